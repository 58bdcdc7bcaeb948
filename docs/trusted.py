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


def trusted_files() -> set[Path]:
    found: set[Path] = set()
    waiting = [*KERNEL.rglob("*.py")]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += imported_by(path)
    return found


if __name__ == "__main__":
    lines: Counter[str] = Counter()
    for path in trusted_files():
        folder = path.parent.relative_to(PACKAGE).as_posix()
        lines[folder] += len(path.read_text().splitlines())
    for folder, count in [*sorted(lines.items()), ("in all", lines.total())]:
        print(f"{count:6,} {folder}")
