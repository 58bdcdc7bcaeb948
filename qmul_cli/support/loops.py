"""Sequential loops that Python interprets for small jobs and numba compiles for large ones."""

import inspect
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import numpy as np

# Loading numba takes as long as interpreting about this many rows.
_BREAK_EVEN = 200_000


class Loop:
    """A function of arrays and integers, in the subset of Python that numba compiles."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.interpreted = function
        self._work, self._names = 0, [*inspect.signature(function).parameters]

    @cached_property
    def compiled(self) -> Callable[..., Any]:
        """The machine code, cached on disk where some folder can be written."""
        return jit(self.interpreted)

    def expect(self, work: int) -> None:
        """Say that so many rows will come, though in small lots."""
        self._work = max(self._work, work)

    def __call__(self, work: int, *arguments: Any, work_ahead: int = 0, **named: Any) -> Any:
        """Run on `work` rows: interpreted, unless the rows so far or ahead would pay for numba."""
        self._work += work
        arguments += tuple(named[name] for name in self._names[len(arguments) :])
        if pays_to_compile(max(self._work, work_ahead)):
            return self.compiled(*arguments)
        # A memoryview yields plain integers, several times faster than numpy scalars.
        return self.interpreted(*(a.data if isinstance(a, np.ndarray) else a for a in arguments))


def pays_to_compile(rows: int) -> bool:
    """Say whether machine code is the quicker way through this many rows."""
    return rows > (_BREAK_EVEN // 10 if "numba" in sys.modules else _BREAK_EVEN)


def jit(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function with numba when it is first called, through its cache if that works."""
    import numba

    fresh = numba.njit(nogil=True)(function)
    try:
        cached = numba.njit(cache=True, nogil=True)(function)
        files = CacheFiles(cached.stats.cache_path, function)
        files.discard_if_damaged()
    except (RuntimeError, OSError):  # nowhere to keep a cache, or no way to mend it
        return cast(Callable[..., Any], fresh)

    def call(*arguments: Any) -> Any:
        if fresh.overloads:
            return fresh(*arguments)
        known = len(cached.overloads)
        try:
            result = cached(*arguments)
        except Exception:  # from loading or saving, since a loop raises nothing once it runs
            with suppress(OSError):
                files.discard()
            return fresh(*arguments)
        if len(cached.overloads) > known and cached.stats.cache_misses:
            files.seal()
        return result

    return call


class CacheFiles:
    """What numba has cached of one function, with a checksum, since numba itself runs any bytes."""

    def __init__(self, folder: str, function: Callable[..., Any]) -> None:
        self._folder = Path(folder)
        self._stem = f"{function.__module__.rpartition('.')[2]}.{function.__name__}-"
        self._python = "py{}{}".format(*sys.version_info)
        self._seal = self._folder / f"{self._stem}{self._python}.crc"

    def discard_if_damaged(self) -> None:
        if not self._seal.exists() or self._seal.read_bytes() != self._checksum():
            self.discard()

    def discard(self) -> None:
        for path in self._files():
            path.unlink(missing_ok=True)

    def seal(self) -> None:
        with suppress(OSError):
            self._seal.write_bytes(self._checksum())

    def _files(self) -> list[Path]:
        return sorted(self._folder.glob(f"{self._stem}*.{self._python}*.nb[ic]"))

    def _checksum(self) -> bytes:
        return b" ".join(b"%x" % zlib.crc32(path.read_bytes()) for path in self._files())
