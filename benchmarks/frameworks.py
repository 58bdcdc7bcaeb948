"""Frameworks: the time to make and count a bloq, as a ratio to that of writing the same circuit."""

import tempfile
import time
from functools import partial
from pathlib import Path

from measure import report
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value

from qmul_cli import multiplier, read, to_qualtran, write

JOBS = {
    "adder-tree": {},
    "least Toffolis": {"minimize": "toffoli-count"},
    "add-subtract": {"method": "add-subtract"},
}


def seconds(action) -> float:
    """Return the quickest of three runs, so that loading the packages is left out."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def counted(make) -> None:
    bloq = to_qualtran(make())
    get_cost_value(bloq, QECGatesCost())
    get_cost_value(bloq, QubitCount())


def written(make, file: Path) -> None:
    write(make(), file)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "product.qasm")
        for name, options in JOBS.items():
            make = partial(multiplier, 256, uncompute="measure", **options)
            writing = seconds(partial(written, make, file))
            ratio = seconds(partial(counted, make)) / writing
            report(f"{name}: a counted bloq, over the file", ratio, "x", most=3)
            ratio = seconds(partial(counted, partial(read, file))) / writing
            report(f"{name}: the same from that file", ratio, "x")


if __name__ == "__main__":
    main()
