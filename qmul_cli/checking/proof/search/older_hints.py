"""Translating the hints in a format 3 header, which count steps, into blocks of rows."""

import json
from collections.abc import Sequence
from typing import Any

from ....circuit.hints import runs_text
from ....support import limits
from ....support.arguments import whole
from ...simulation.traceable import Traceable
from .hints import Hint, reading_hints


def header_hints(lines: Sequence[str], program: Traceable, *, is_reversed: bool) -> list[Hint]:
    """Return format 3's hints, from the header, as hints among the gates.

    They count the steps of the circuit that computes the value, which an inverse mirrors.
    """
    with reading_hints():
        fields = [dict(json.loads(line)) for line in lines]
        if any("forwards" in own for own in fields):
            return [Hint("subtracts", {}, 0, 0), *_Translator(program, False).formula(fields)]
        translator = _Translator(program, is_reversed)
        is_power = any("part" in own for own in fields)
        found = translator.powers(fields) if is_power else translator.formula(fields)
        return found[::-1] if is_reversed else found


class _Translator:
    """It gives its hints in the order in which the value is computed."""

    def __init__(self, program: Traceable, is_reversed: bool) -> None:
        self._marks = [row for row, _ in program.steps] + [program.row_count]
        self._is_reversed = is_reversed
        if is_reversed:
            self._marks.reverse()

    def powers(self, parts: list[dict[str, Any]]) -> list[Hint]:
        found, done = [], 0
        for part in parts:
            first, done = done + 1, done + whole("steps", part["steps"], 1, len(self._marks))
            fields = part | {
                "on": "/".join(map(_runs, part["on"])),
                "word": _runs(part.get("word", ())),
            }
            kind = {"product": "times", "add": "sum"}.get(part["part"], part["part"])
            if kind == "sum":
                fields["addend"], fields["qubits"] = map(_runs, part["on"])
            found.append(self._block(kind, fields, first, done))
            found[-1].undone ^= bool(part.get("undone"))
        return found

    def formula(self, parts: list[dict[str, Any]]) -> list[Hint]:
        """Translate a formula's hints. Words and tables come last, as they only name results."""
        blocks: list[Hint] = []
        notes: list[Hint] = []
        last = len(self._marks) - 1
        for part in parts:
            name = part.get("word", "")
            part = {"near" if key == "is" else key: value for key, value in part.items()}
            if "table" in part:
                held = [*part["coefficients"], *filter(None, [part.get("variable")])]
                for own in held:
                    fields = own | {"qubits": runs_text(own["qubits"])}
                    blocks.append(self._block("held", fields, own["step"] + 1, own["step"]))
                blocks.append(self._block("address", part, part["step"], part["step"] - 1))
                names = {"coefficients": "/".join(own["word"] for own in part["coefficients"])}
                names["variable"] = part.get("variable", {}).get("word")
                notes.append(self._block("table", part | names, last + 1, last))
                continue
            for own in part.get("sums", ()):
                fields = own | {"of": name, "qubits": runs_text(own["qubits"])}
                blocks.append(self._block("sum", fields, *own["steps"]))
            if "steps" in part:
                fields = {"of": name, "word": runs_text(part["qubits"])}
                blocks.append(self._block("product", fields, *part["steps"]))
            if "forwards" not in part:
                notes.append(self._block("word" if name else "result", part, last + 1, last))
            if part.get("clamps"):
                notes.append(self._block("clamps", {}, last + 1, last))
        sign = -1 if self._is_reversed else 1
        blocks.sort(key=lambda x: sorted([sign * x.start, sign * x.stop]))
        return blocks + notes

    def _block(self, kind: str, fields: dict[str, Any], first: int, last: int) -> Hint:
        """Return a hint for some steps, counted from 1. It is empty if `last` is first - 1."""
        last = whole("step", last, 0, len(self._marks) - 1)
        first = whole("step", first, 1, last + 1)
        start, stop = sorted([self._marks[first - 1], self._marks[last]])
        steps = range(first - 1, last)
        if self._is_reversed:
            steps = range(len(self._marks) - 1 - last, len(self._marks) - first)
        return Hint(kind, fields, start, stop, self._is_reversed, steps=steps)


def _runs(runs: Any) -> str:
    limits.check(len(runs), limits.PRODUCT_BITS, "qubits")
    return ",".join(f"{int(first)}:{int(last)}" for first, last in runs)
