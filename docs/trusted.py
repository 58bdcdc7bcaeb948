"""Count the lines that a proof rests on: the kernel, and all of qmul that it imports.

Imports inside functions and those for type checking count too. Comments and blank lines count.
"""

import ast
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent / "qmul_cli"
KERNEL = PACKAGE / "checking/proof/kernel"


def imported_by(path: Path) -> Iterator[Path]:
    """Yield the files of the package that one of its files imports."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            module = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for name in [module, *(module / alias.name for alias in node.names)]:
                if name.with_suffix(".py").exists():
                    yield name.with_suffix(".py")


def trusted_files(*, with_programs: bool = True) -> set[Path]:
    """Return the kernel's files, perhaps without those for programs, and all that they import."""
    found: set[Path] = set()
    waiting = [x for x in KERNEL.rglob("*.py") if with_programs or x.parent != KERNEL / "programs"]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += imported_by(path)
    return found


def lines_in(path: Path) -> int:
    return len(path.read_text().splitlines())


if __name__ == "__main__":
    lines: Counter[str] = Counter()
    for path in trusted_files():
        lines[path.parent.relative_to(PACKAGE).as_posix()] += lines_in(path)
    without = sum(map(lines_in, trusted_files(with_programs=False)))
    totals = [("for a product, a formula or a power", without), ("in all", lines.total())]
    for name, count in [*sorted(lines.items()), *totals]:
        print(f"{count:6,} {name}")
