"""A program's text as people save it, taken apart into declarations and statements."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ...support import limits
from ...support.arguments import file_name
from ...support.errors import QmulError, printable
from ..formulas.fixed_point import Type
from ..formulas.parser import NAME, Mistake, check_name, parse_number, placed, pointing
from ..formulas.spellings import in_ascii

_DECLARATION = re.compile(rf" *({NAME}(?: *, *{NAME})*) *:(?!=)([^;]*)")
_BYTE_ORDER_MARK = "\N{ZERO WIDTH NO-BREAK SPACE}"
# The most bytes that one character takes, in any encoding that is read.
_BYTES_A_CHARACTER = 4


@dataclass
class Listing:
    """A program's text, and the types and ranges that it declares.

    `statements` is `source` with blanks for its comments and declarations, and `;` for the line
    breaks between statements. So an offset means the same place in both.
    """

    name: str
    source: str
    statements: str = ""
    types: dict[str, Type] = field(default_factory=dict)
    ranges: list[str] = field(default_factory=list)

    @contextmanager
    def pointing(self) -> Iterator[None]:
        """Turn a Mistake into an error that shows its line and column."""
        with pointing(self.source, self.name):
            yield


def listing_of(formula: object, program: object = None) -> Listing:
    """Take the text of --formula, or of several in a list; or else of the file --program."""
    if program is not None:
        if formula not in (None, (), []):
            raise QmulError("--program and --formula both state the job; choose one")
        path = file_name(program)
        return _split(printable(path, 200), _text_in(path), is_file=True)
    texts = formula if isinstance(formula, list | tuple) and formula else [formula]
    for text in texts:
        if not isinstance(text, str):
            raise QmulError(f"--formula is {printable(repr(text))}; it must be text")
    return _split("--formula", "\n".join(map(str, texts)), is_file=False)


def _text_in(path: str) -> str:
    most = _BYTES_A_CHARACTER * limits.PROGRAM_LENGTH
    try:
        with open(os.path.expanduser(path), "rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise QmulError(f"cannot read {printable(path, 200)}: {error.strerror}") from None
    if len(data) > most:
        limits.check(len(data), limits.PROGRAM_LENGTH, "or more characters in a program")
    is_wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")
    # Only a comment can rightly hold a byte of another encoding, and comments are dropped.
    return data.decode("utf-16" if is_wide else "utf-8", errors="replace")


def _split(name: str, text: str, *, is_file: bool) -> Listing:
    limits.check(len(text), limits.PROGRAM_LENGTH, f"characters in {name}")
    lines = re.split(r"\r\n|\r|\n", text.removeprefix(_BYTE_ORDER_MARK).rstrip("\x1a"))
    if not is_file and len(lines) == 1:
        lines = [" ".join(lines[0].split())]
    code = [in_ascii(re.sub(r"\s", " ", line.partition("#")[0])) for line in lines]
    listing = Listing(name, "\n".join(code) + ("\n" if is_file else ""))
    limits.check(len(listing.source), limits.PROGRAM_LENGTH, f"characters in {name}")
    parts, at = [], 0
    for part in _with_semicolons(code).split(";"):
        if found := _DECLARATION.fullmatch(part):
            with listing.pointing():
                _declare(listing, found, at)
            part = " " * len(part)
        parts.append(part)
        at += len(part) + 1
    listing.statements = ";".join(parts)
    return listing


def _with_semicolons(lines: list[str]) -> str:
    """Join the lines. A statement goes on inside brackets, and across an operator at a break."""
    joined, depth, is_open = "", 0, False
    for k, line in enumerate(lines):
        goes_on = depth > 0 or is_open or re.match(r" *[-+*/%^=]", line)
        if k > 0:
            joined += " " if goes_on else ";"
        joined += line
        depth += sum(map(line.count, "([")) - sum(map(line.count, ")]"))
        is_open = bool(re.search(r"[-+*/%^=] *$", line)) if line.strip() else is_open
    return joined


def _declare(listing: Listing, found: re.Match[str], at: int) -> None:
    """Take a line such as `x, y: s1.15 in -1..-0.5, 0.5..1`."""
    kind, *ranges = re.split(r"\bin\b", found[2], maxsplit=1)
    names = re.split(r" *, *", found[1])
    with placed(at + found.start(2) + len(kind) - len(kind.lstrip())):
        own = Type.named(kind)
    for name in names:
        with placed(at + found.start(1)):
            check_name(name)
            if name in listing.types:
                raise QmulError(f"{name} is declared twice")
        listing.types[name] = own
    for ends in re.split(r",|\bor\b", ranges[0]) if ranges else ():
        try:
            low, high = ends.split("..")
            parse_number(low, "range"), parse_number(high, "range")
        except ValueError:
            where = at + found.start(2) + len(kind)
            raise Mistake("expected two numbers after in, as in 0..6.3", where) from None
        listing.ranges.append(f"{','.join(names)}={ends.strip()}")
