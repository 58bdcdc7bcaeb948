"""The argument for a program, which follows the words of its plan."""
