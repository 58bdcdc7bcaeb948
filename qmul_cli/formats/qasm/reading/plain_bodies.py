"""Long definitions of plain gates, as `--as-gate` writes them, taken out of the parsers' way.

The parsers would be slow on them, and would drop their step comments.
"""

import re
from typing import NamedTuple

from ....circuit.gateset import ALIASES, SHAPES
from .definitions import Body, GateUse
from .language import STEP_COMMENT, STRING_OR_COMMENT, newlines

_LEAST_CALLS = 100  # a shorter body costs the parsers little
_NAME = r"[A-Za-z_]\w*+"
_NAMES = rf"{_NAME}(?:\s*+,\s*+{_NAME})*+"
_PART = re.compile(rf"\s*+(?://{STEP_COMMENT}\n|({_NAME})\s++({_NAMES})\s*+;)", re.ASCII)
# Strings and comments are matched too, so that a definition inside one is passed over.
_DEFINITION = re.compile(
    rf"{STRING_OR_COMMENT.pattern}|\bgate\s++(?P<name>{_NAME})\s++(?P<qubits>{_NAMES})\s*+\{{"
    r"(?P<body>(?:[^{}/]++|//[^\n]*+)*+)\}",
    re.S | re.ASCII,
)


class Emptied(NamedTuple):
    """A text whose plain definitions are empty, on the same lines; and their bodies by name."""

    text: str
    bodies: dict[str, Body]


def emptied(text: str) -> Emptied:
    """Take the plain bodies out of a text that has no comments but those of steps."""
    bodies: dict[str, Body] = {}
    own = set(re.findall(r"\b(?:gate|opaque)\s+(\w+)", text))

    def empty(found: re.Match[str]) -> str:
        if not found["name"] or found["name"] in bodies:
            return found[0]
        body = _body(found["qubits"], found["body"], own)
        if body is None or not (body.steps or len(body.calls) >= _LEAST_CALLS):
            return found[0]
        bodies[found["name"]] = body
        return f"{text[found.start() : found.start('body')]}{newlines(found['body'])}}}"

    return Emptied(_DEFINITION.sub(empty, text) if own else text, bodies)


def _body(qubits: str, text: str, own: set[str]) -> Body | None:
    """Return a body whose statements are all right uses of known gates.

    Any other body gives None and is left to the parsers, so that its errors keep their lines.
    """
    numbers = {name.strip(): k for k, name in enumerate(qubits.split(","))}
    body, at = Body([], []), 0
    while found := _PART.match(text, at):
        step, name, operands = found.groups()
        at = found.end()
        if step is not None:
            body.steps.append((len(body.calls), step))
            continue
        wires = [numbers.get(operand.strip(), -1) for operand in operands.split(",")]
        is_known = name not in own and name not in numbers and len(wires) <= 3
        if not is_known or SHAPES.get(ALIASES.get(name, name)) != (0, len(set(wires) - {-1})):
            return None
        if len(set(wires)) < len(wires) or -1 in wires:
            return None
        body.calls.append(GateUse(name, (), wires))
    return None if text[at:].strip() else body
