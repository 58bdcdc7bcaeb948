"""The forms of a multiplication. Most are steps that take a Way to multiply and return one."""
