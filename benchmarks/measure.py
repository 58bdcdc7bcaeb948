"""Timing whole qmul processes, and printing results beside their targets."""

import os
import subprocess
import sys
import time
from math import inf
from pathlib import Path
from typing import NamedTuple


class Run(NamedTuple):
    seconds: float
    megabytes: float


def qmul(*arguments: object, repeats: int = 1) -> Run:
    """The quickest of some runs of the command, start-up included, and its peak memory."""
    command = [str(Path(sys.executable).with_name("qmul")), *map(str, arguments)]
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"{' '.join(command)} ended with status {process.returncode}")
        unit = 1 if sys.platform == "darwin" else 1024
        runs.append(Run(time.perf_counter() - start, usage.ru_maxrss * unit / 1e6))
    return min(runs)


def gates_in(path: Path) -> int:
    with path.open("rb") as file:
        return sum(chunk.count(b"];\n") for chunk in iter(lambda: file.read(1 << 22), b""))


def report(job: str, value: float, unit: str, *, least: float = 0, most: float = inf) -> None:
    """One line of results. A missed target is marked, and is no error."""
    target = f"at least {least:g}" if least else f"at most {most:g}" if most < inf else ""
    missed = not least <= value <= most
    print(f"{job:<54}{value:>8.1f} {unit:<3}{target}{'  MISSED' if missed else ''}", flush=True)
