"""A program's text with its local includes spliced in, and the way back to files and lines."""

import os
import re
from bisect import bisect_right
from collections.abc import Sequence
from pathlib import Path

from ....support import limits
from ....support.errors import QmulError, located, place, printable
from ...source import Source, open_source
from .language import (
    KNOWN_INCLUDES,
    STRING_OR_COMMENT,
    check_version,
    newlines,
    version_of,
    without_comments,
)

# Strings and comments are matched too, so that an include inside one is passed over.
_INCLUDE = re.compile(
    STRING_OR_COMMENT.pattern + r"""|\binclude\s*(?P<quote>["'])(?P<name>[^\n]*?)(?P=quote)\s*;""",
    re.S,
)


class ProgramText:
    """The whole of `source` as `text`, in OpenQASM `version`.

    A file may include what lies in or below its own folder or one of `folders`, with all links
    resolved. So a file from a stranger cannot make qmul quote, in an error, from anywhere else.
    """

    def __init__(self, source: Source, text: str, folders: Sequence[Path]) -> None:
        self.name, self._folders = source.name, folders
        self.version = _stated_version(source.name, without_comments(text)) or 3
        self._parts: list[str] = []
        self._starts: list[int] = []  # the first line of each part in `text`
        self._origins: list[tuple[str, int]] = []  # and in its own file
        self._lines, self._bytes, self._included = 1, source.size, 0
        self._splice(source.name, text, [source.path] if source.path else [])
        self.text = "".join(self._parts)

    def place(self, line: int | None) -> str:
        """Return the file and line that a line of `text` came from."""
        if not line:
            return self.name
        k = bisect_right(self._starts, line) - 1
        name, first = self._origins[k]
        return place(name, first + line - self._starts[k])

    def error(self, line: int | None, problem: object) -> QmulError:
        return QmulError(f"{self.place(line)}: {problem}")

    def _splice(self, name: str, text: str, open_files: list[Path]) -> None:
        at, line = 0, 1
        for found in _INCLUDE.finditer(text) if "include" in text else ():
            if found["name"] is None or found["name"] in KNOWN_INCLUDES:
                continue
            self._append(text[at : found.start()] + "\n", name, line)
            line += text.count("\n", at, found.start())
            try:
                path, inner = self._load(found["name"], open_files)
            except QmulError as error:
                problem = f"cannot include '{printable(found['name'])}': {error}"
                raise located(name, line, problem) from None
            self._splice(printable(found["name"]), inner + "\n", [*open_files, path])
            at, line = found.end(), line + found[0].count("\n")
        self._append(text[at:], name, line)

    def _append(self, part: str, name: str, line: int) -> None:
        self._parts.append(part)
        self._starts.append(self._lines)
        self._origins.append((name, line))
        self._lines += part.count("\n")

    def _load(self, name: str, open_files: list[Path]) -> tuple[Path, str]:
        """Return an included file's real path, and its text without the version.

        Of its comments, only those of steps are kept.
        """
        if "\0" in name:
            raise QmulError("that is no file's name")
        folders = [*(path.parent for path in open_files[-1:]), *self._folders]
        if not folders:
            raise QmulError(
                "this text is not from a file, so it has no folder to look in; "
                "give one with --include-dir"
            )
        paths = [Path(os.path.realpath(folder / name)) for folder in folders]
        if not (allowed := [path for path in paths if any(map(path.is_relative_to, folders))]):
            raise QmulError(
                "it lies outside the including file's folder; allow its own with --include-dir"
            )
        if (path := next(filter(os.path.isfile, allowed), None)) is None:
            others = " or under --include-dir" if self._folders else ""
            raise QmulError(f"there is no such file in the including file's folder{others}")
        if path in open_files:
            raise QmulError("the includes form a cycle")
        self._included += 1
        limits.check(self._included, limits.INCLUDES, "included files")
        limits.check(len(open_files), limits.NESTING, "nested includes")
        with open_source(path) as source:
            text = without_comments(source.whole(), keep_steps=True)
        bare = without_comments(text)
        self._bytes += source.size
        limits.check(self._bytes, limits.REFERENCE_BYTES, "bytes with all includes")
        if stated := version_of(bare):
            if (version := check_version(stated[1])) != self.version:
                raise QmulError(f"it is OpenQASM {version}, and this file is {self.version}")
            bare = bare[stated.end() :]
            text = re.sub(r"OPENQASM\s+[\d.]+\s*;?", lambda x: newlines(x[0]), text, count=1)
        if "/*" in bare or not re.search(r"(\A|[;}]|pragma[^\n]*)\Z", bare.rstrip()):
            raise QmulError("it ends in the middle of a statement or a comment")
        return path, text


def _stated_version(name: str, bare: str) -> int | None:
    if not (stated := version_of(bare)):
        return None
    try:
        return check_version(stated[1])
    except QmulError as error:
        raise located(name, bare.count("\n", 0, stated.start(1)) + 1, error) from None
