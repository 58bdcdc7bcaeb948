"""The gates of a program, from its plan."""
