"""This module is the kernel's Guide."""

from .borrowing import find_borrowings
from .leaves import leaves_below
from .runs import find_carries
from .steps import simplify
from .witnesses import guesses

__all__ = ["find_borrowings", "find_carries", "guesses", "leaves_below", "simplify"]
