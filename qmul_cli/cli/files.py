"""One command on several files: each has its turn, and the gravest status is the command's."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import click

from ..support.errors import QmulError, printable
from .terminal import emit, emit_json


class FileReport(NamedTuple):
    """What to print of a file as JSON and as text; and whether it earns status 1."""

    data: dict[str, Any]
    text: str
    failed: bool = False


Results = Sequence[tuple[str, FileReport]]


def for_each(
    files: Sequence[str],
    work: Callable[[str], FileReport],
    *,
    as_json: bool,
    together: Callable[[Results], str] | None = None,
    errors: list[str] | None = None,
) -> None:
    """Print each file's result, or one text for all. `work` may raise, or add to `errors`."""
    done: dict[str, FileReport] = {}
    errors = [] if errors is None else errors
    for file in dict.fromkeys(files):  # standard input can be read only once
        try:
            done[file] = work(file)
        except QmulError as error:
            named = len(files) == 1 or any(f"{file}{end}" in str(error) for end in ":,")
            errors.append(str(error) if named else f"{printable(file, 200)}: {error}")
    if results := [(file, done[file]) for file in files if file in done]:
        if together:
            emit(together(results))
        elif as_json:
            listed = [{"file": file, **result.data} for file, result in results]
            emit_json(results[0][1].data if len(files) == 1 else listed)
        else:
            titled = (f"{printable(file, 200)}:\n{result.text}" for file, result in results)
            emit(results[0][1].text if len(files) == 1 else "\n\n".join(titled))
    if errors:
        raise QmulError("\nError: ".join(errors))
    if any(result.failed for result in done.values()):
        click.get_current_context().exit(1)
