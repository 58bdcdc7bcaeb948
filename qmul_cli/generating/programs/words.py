"""The gates for each kind of word in a plan."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...circuit.hints import Fields
from ...circuit.rows import Wires
from ...jobs.programs import words as kinds
from ...jobs.programs.planning import ProgramPlan
from ...jobs.programs.scaling import Scaling
from ...jobs.programs.statements import register_of
from ...jobs.programs.words import PlannedWord, WordType
from ..arithmetic.adding import Addend, Adding, addends_of, row, without_gates
from ..arithmetic.bits import (
    FALSE,
    TRUE,
    Bits,
    as_fields,
    bits_on,
    constant_bits,
    copied,
    extended,
    flip_if,
    on_qubits,
    wires_of,
    xor_onto,
)
from ..arithmetic.tables import look_up
from ..builder import Builder
from . import digits, logic, shifting
from .inner import InnerFormulas

Terms = list[tuple[int, Bits, bool]]


class Manner(NamedTuple):
    """How one word is made. A `home` is where it is made, for good and with no scratch.

    A formula is chosen for the least of `figure`, and may take this `share` of the room.
    """

    adding: Adding
    figure: str
    home: Wires | None = None
    share: float = 1


class WordMaker:
    """`bits` has the words that are on qubits now, and `selections` the bits that they chose."""

    def __init__(
        self, plan: ProgramPlan, registers: dict[str, Wires], inner: InnerFormulas
    ) -> None:
        self._words, self._registers, self._inner = plan.words, registers, inner
        self.bits: dict[int, Bits] = {}
        self.selections: logic.Selections = {}

    def make(self, c: Builder, k: int, manner: Manner) -> None:
        """Make a word whose parts are made, and tell the proof where it is."""
        word = self._words[k]
        self.noted(c, k, _MAKERS[word.kind](self, c, word, manner))

    def noted(self, c: Builder, k: int, bits: Bits) -> None:
        self.bits[k] = bits
        c.note("value", number=k, of=self._words[k].text(), **as_fields(bits))

    def _parts(self, word: PlannedWord) -> list[Bits]:
        return [self.bits[k] for k in word.parts]

    def _as_wide(self, k: int, width: int) -> Bits:
        return extended(self.bits[k], width, self._words[k].layout.signed)

    def _register(self, c: Builder, word: PlannedWord, manner: Manner) -> Bits:
        return bits_on(self._registers[register_of(word.label)])

    def _near(self, c: Builder, word: PlannedWord, manner: Manner) -> Bits:
        return constant_bits(int(word.numbers[0] / word.layout.unit), word.layout.width)

    def _cut(self, c: Builder, word: PlannedWord, manner: Manner) -> Bits:
        return self.bits[word.parts[0]][-word.layout.width :]

    def _bounded(self, c: Builder, word: PlannedWord, manner: Manner) -> Bits:
        return self.bits[word.parts[0]]

    def _terms(self, word: PlannedWord) -> tuple[Terms, int]:
        """Return a sum's terms and its constant, in its own unit."""
        constant, *weights = (number / word.layout.unit for number in word.numbers)
        terms = []
        for k, weight in zip(word.parts, weights, strict=True):
            layout = self._words[k].layout
            factor = weight * layout.unit
            assert factor.denominator == constant.denominator == 1
            terms.append((int(factor), self.bits[k], layout.signed))
        return terms, int(constant)

    def _sum(self, c: Builder, word: PlannedWord, manner: Manner) -> Bits:
        (terms, constant), width = self._terms(word), word.layout.width
        if found := without_gates(terms, constant, width):
            return found
        addends, more = addends_of(terms, width)
        return manner.adding.total(c, addends, constant + more, width, manner.home)

    def _sign(self, c: Builder, word: PlannedWord, manner: Manner) -> Bits:
        (k,) = word.parts
        if not self._words[k].layout.signed:
            return [TRUE]
        if k in self.bits:
            return [self.bits[k][-1] ^ 1]
        # The sum is needed for nothing else, so only its sign is kept.
        flag = c.allocate(1)
        with c.computed(self._borrowing_sum, k, manner.adding) as bits:
            xor_onto(c, [bits[-1] ^ 1], flag)
        del self.bits[k]
        return bits_on(flag)

    def _borrowing_sum(self, c: Builder, k: int, adding: Adding) -> Bits:
        """Make a sum on the qubits of its first row, if no other row needs those."""
        word = self._words[k]
        (terms, constant), width = self._terms(word), word.layout.width
        addends, more = addends_of(terms, width)
        uses = Counter(bit >> 1 for addend in addends for bit in addend.bits)
        own = (x for x in addends if not x.shift and all(uses[bit >> 1] == 1 for bit in x.bits))
        first = next((x for x in own if min(x.bits) > TRUE), None)
        if not first or without_gates(terms, constant, width):
            self.make(c, k, Manner(adding, ""))
            return self.bits[k]
        constant += more
        with row(c) as hint:
            out = hint["word"] = np.append(
                wires_of(first.bits), c.allocate(width - len(first.bits))
            )
            xor_onto(c, [bit & 1 for bit in first.bits], out[: len(first.bits)])
            if first.sign < 0:
                c.x(out)
                constant += 1
            rows = [x for x in addends if x is not first]
            if constant := constant % (1 << width):
                shift = (constant & -constant).bit_length() - 1
                rows.append(Addend(constant_bits(constant, width)[shift:], shift, 1))
            for addend in rows:
                adding.add_row(c, addend, out)
        self.noted(c, k, bits_on(out))
        return self.bits[k]

    def _equal(self, c: Builder, word: PlannedWord, manner: Manner) -> Bits:
        if not manner.adding.lean:
            return [logic.equal(c, *self._parts(word))]
        flag = c.allocate(1)
        with c.computed(logic.equal, *self._parts(word)) as bit:
            xor_onto(c, [bit], flag)
        return bits_on(flag)

    def _select(self, c: Builder, word: PlannedWord, manner: Manner) -> Bits:
        (flag,), if_true, if_false = self._parts(word)
        shallow = manner.adding.adders.shallow and manner.home is None
        return logic.select(
            c, flag, if_true, if_false, self.selections, manner.home, shallow=shallow
        )

    def _negate(self, c: Builder, word: PlannedWord, manner: Manner) -> Bits:
        flag, part = word.parts
        return _signed_by(c, self.bits[flag][0], self._as_wide(part, word.layout.width), manner)

    def _divide(self, c: Builder, word: PlannedWord, manner: Manner) -> Bits:
        top, bottom = word.parts[-2:]
        bits, width = self._as_wide(top, word.layout.width), int(word.numbers[0])
        if width < len(self.bits[bottom]):  # the divisor is 2^width
            return bits
        return digits.divide(
            c, manner.adding, bits, self.bits[bottom], word.layout.signed, manner.home
        )

    def _quotient(self, c: Builder, word: PlannedWord, manner: Manner) -> Bits:
        return self.bits[word.parts[0]][-word.layout.width :]

    def _remainder(self, c: Builder, word: PlannedWord, manner: Manner) -> Bits:
        division = self._words[word.parts[0]]
        bits = [*self.bits[word.parts[0]][: int(division.numbers[0])], FALSE]
        bits = extended(bits, word.layout.width, False)
        if len(division.parts) == 2:
            return bits
        return _signed_by(c, self.bits[division.parts[2]][0], bits, manner)

    def _root(self, c: Builder, word: PlannedWord, manner: Manner) -> Bits:
        return digits.root(c, manner.adding, self._as_wide(word.parts[0], 2 * word.layout.width))

    def _entry(self, c: Builder, word: PlannedWord, manner: Manner) -> Bits:
        low, high, *entries = word.numbers
        (address,), layout = self._parts(word), word.layout
        table = [int(entries[int(low)] / layout.unit)] * (1 << len(address))
        for index in range(int(low), int(high) + 1):
            table[index % len(table)] = int(entries[index] / layout.unit)
        wires, shallow = on_qubits(c, address), manner.adding.adders.shallow
        with c.hinted("lookup", of=wires) as hint:
            hint["word"] = look_up(c, wires, table, layout.width, shallow=shallow)
        return bits_on(hint["word"])

    def _formula(self, c: Builder, word: PlannedWord, manner: Manner) -> Bits:
        out = c.allocate(word.layout.width) if manner.home is None else manner.home
        if manner.home is None:
            self.formula_onto(c, word, self.operands(c, word), out, manner)
        else:
            with c.computed(self.operands, word) as operands:
                self.formula_onto(c, word, operands, out, manner)
        return bits_on(out)

    def _scaled(self, c: Builder, word: PlannedWord, manner: Manner) -> Bits:
        """Make a power of a scaled part. That is shifted in place until this word is undone."""
        scaling, (wires,) = Scaling(*map(int, word.numbers[:3])), self.operands(c, word)
        flags = shifting.normalise(c, wires, scaling)
        out = c.allocate(word.layout.width - scaling.room)
        formula = PlannedWord(kinds.FORMULA, (), WordType(len(out)), piece=word.piece)
        self._place(c, formula, [WordType(len(wires))], [wires, out], manner)
        return bits_on(shifting.shifted(c, out, flags, scaling))

    def operands(self, c: Builder, word: PlannedWord) -> list[Wires]:
        parts = self._parts(word)
        wires = on_qubits(c, [bit for bits in parts for bit in bits])
        return np.split(wires, np.cumsum([*map(len, parts)])[:-1])

    def formula_onto(
        self, c: Builder, word: PlannedWord, operands: list[Wires], out: Wires, manner: Manner
    ) -> None:
        layouts = [self._words[k].layout for k in word.parts]
        self._place(c, word, layouts, [*operands, out], manner)

    def _place(
        self,
        c: Builder,
        word: PlannedWord,
        layouts: list[WordType],
        on: list[Wires],
        manner: Manner,
    ) -> None:
        """Place a formula's gates.

        One mod N is always clean, since the proof undoes it by its value.
        """
        assert word.piece
        formula = word.piece.as_formula(layouts, word.layout)
        clean = manner.adding.lean or manner.home is not None or bool(formula.modulus)
        room = c.room if clean or c.room == np.inf else int(c.room * manner.share)
        types = [str(layout.as_type) for layout in layouts]
        fields: Fields = {"of": word.text(), "types": types, "on": on, "clean": clean}
        with c.hinted("formula", **fields, stays=manner.home is not None):
            self._inner.place(c, formula, on, manner.figure, room, clean=clean)


def _signed_by(c: Builder, flag: int, bits: Bits, manner: Manner) -> Bits:
    """Return a number where the flag is 1, and else its complement plus 1."""
    with row(c) as hint:
        out = c.allocate(len(bits)) if manner.home is None else manner.home
        xor_onto(c, bits, out)
        flip_if(c, flag ^ 1, out)
        if manner.adding.lean:
            manner.adding.add_row(c, Addend([flag ^ 1], 0, 1), out)
        else:
            out = manner.adding.onto(c, copied(c, [flag ^ 1]), out)
        hint["word"] = out
    return bits_on(out)


# What makes each kind of word that is on qubits.
_MAKERS: dict[str, Callable[[WordMaker, Builder, PlannedWord, Manner], Bits]] = {
    kinds.REGISTER: WordMaker._register,
    kinds.SUM: WordMaker._sum,
    kinds.CUT: WordMaker._cut,
    kinds.NEAR: WordMaker._near,
    kinds.SIGN: WordMaker._sign,
    kinds.EQUAL: WordMaker._equal,
    kinds.SELECT: WordMaker._select,
    kinds.NEGATE: WordMaker._negate,
    kinds.DIVIDE: WordMaker._divide,
    kinds.QUOTIENT: WordMaker._quotient,
    kinds.REMAINDER: WordMaker._remainder,
    kinds.ROOT: WordMaker._root,
    kinds.ENTRY: WordMaker._entry,
    kinds.FORMULA: WordMaker._formula,
    kinds.BOUNDED: WordMaker._bounded,
    kinds.DECIDED: WordMaker._bounded,
    kinds.SCALED: WordMaker._scaled,
}
