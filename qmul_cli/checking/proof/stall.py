"""How a proof ends when it cannot tell."""

import sys
from typing import Any


class Stalled(Exception):
    """The proof cannot go on. `origin` is the program's row at which it stopped, if any.

    The reason says what is in doubt. Where that is a fact, `lacked` states the one that was needed,
    and `known` may have the interval and the modulus that were found instead.
    Where it is that a qubit ends as it should, that is `qubit`.
    """

    def __init__(
        self, reason: str, origin: int | None = None, lacked: str | None = None, known: Any = None
    ) -> None:
        super().__init__(reason)
        self.origin, self.lacked, self.known = origin, lacked, known
        self.qubit: int | None = None
        self.inputs: list[list[int]] = []  # guesses at a failing input, as its bits that are 1


def require(holds: object) -> None:
    """Check a premise of the rule that calls this. Unlike `assert`, it survives `python -O`."""
    if not holds:
        rule = sys._getframe(1).f_code.co_qualname.removesuffix(".__init__")
        raise Stalled(f"the kernel's rule {rule} lacked a premise")
