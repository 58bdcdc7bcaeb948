"""Sequential loops that Python interprets for small jobs and numba compiles for large ones."""

import sys
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

# Loading numba takes as long as interpreting about this many rows.
_BREAK_EVEN = 200_000


class Kernel:
    """A function of arrays and integers, in the subset of Python that numba compiles."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.interpreted = function
        self._work = 0

    @cached_property
    def compiled(self) -> Callable[..., Any]:
        """The machine code, cached on disk where some folder can be written."""
        return jit(self.interpreted)

    def __call__(self, work: int, *arguments: Any, work_ahead: int = 0) -> Any:
        """Run on `work` rows: interpreted, unless the rows so far or ahead would pay for numba."""
        self._work += work
        if pays_to_compile(max(self._work, work_ahead)):
            return self.compiled(*arguments)
        # A memoryview yields plain integers, several times faster than numpy scalars.
        return self.interpreted(*(a.data if isinstance(a, np.ndarray) else a for a in arguments))


def pays_to_compile(rows: int) -> bool:
    """Whether machine code is the quicker way through this many rows."""
    return rows > (_BREAK_EVEN // 10 if "numba" in sys.modules else _BREAK_EVEN)


def jit(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function with numba when it is first called."""
    import numba

    compiled: Callable[..., Any]
    try:
        compiled = numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # nowhere to keep the cache
        compiled = numba.njit(nogil=True)(function)
    return compiled
