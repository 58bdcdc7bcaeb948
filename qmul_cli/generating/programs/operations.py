"""The operation for each kind of word in a program."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from ...circuit.hints import Fields
from ...circuit.rows import Wires
from ...jobs.programs import words as kinds
from ...jobs.programs.scaling import Scaling
from ...jobs.programs.statements import qubit_of, register_of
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
from ..plans.operations import Operation, Site
from ..plans.placing import InnerJobs
from . import digits, logic, shifting


class Surroundings(NamedTuple):
    """A program's words and the qubits of its registers; and how its formulas are chosen.

    In a first half, no word is undone at the end. `results` are then the registers that change.
    """

    words: Mapping[int, PlannedWord]
    registers: Mapping[str, Wires]
    formulas: InnerJobs
    figure: str
    is_half: bool
    results: Collection[str]


class ProgramWord(Operation):
    """The word with this `number`. A `home` is where it is made, for good and with no scratch."""

    def __init__(
        self, number: int, around: Surroundings, adding: Adding, home: Wires | None = None
    ) -> None:
        self.number, self.word = number, around.words[number]
        super().__init__(self.word.parts)
        self._around, self._adding, self._home = around, adding, home
        self._width, self.stays = self.word.layout.width, home is not None

    def compute(self, c: Builder, site: Site) -> Bits:
        return self.noted(c, self._bits(c, site))

    def noted(self, c: Builder, bits: Bits) -> Bits:
        """Tell the proof where the word is, and return its bits."""
        c.note("value", number=self.number, of=self.word.text(), **as_fields(bits))
        return bits

    @abstractmethod
    def _bits(self, c: Builder, site: Site) -> Bits:
        """Add the word's gates, and return its bits."""

    def _parts(self, site: Site) -> list[Bits]:
        return [site.words[k] for k in self.word.parts]

    def _as_wide(self, site: Site, k: int, width: int) -> Bits:
        return extended(site.words[k], width, self._around.words[k].layout.signed)

    def _signed_by(self, c: Builder, flag: int, bits: Bits) -> Bits:
        """Return a number where the flag is 1, and else its complement plus 1."""
        with row(c) as hint:
            out = c.allocate(len(bits)) if self._home is None else self._home
            xor_onto(c, bits, out)
            flip_if(c, flag ^ 1, out)
            if self._adding.lean:
                self._adding.add_row(c, Addend([flag ^ 1], 0, 1), out)
            else:
                out = self._adding.onto(c, copied(c, [flag ^ 1]), out)
            hint["qubits"] = out
        return bits_on(out)


class _Register(ProgramWord):
    def __init__(
        self, number: int, around: Surroundings, adding: Adding, home: Wires | None = None
    ) -> None:
        super().__init__(number, around, adding, home)
        self.register = qubit_of(register_of(self.word.label))

    def _bits(self, c: Builder, site: Site) -> Bits:
        assert self.register
        bits = bits_on(self._around.registers[self.register])
        if self._around.is_half and self.register in self._around.results:
            return bits_on(copied(c, bits))  # since a word may leave its parts changed
        return bits


class _Constant(ProgramWord):
    def _bits(self, c: Builder, site: Site) -> Bits:
        return constant_bits(int(self.word.numbers[0] / self.word.layout.unit), self._width)


class _TopBits(ProgramWord):
    """As many of its first part's top bits as it has itself, which may be all of them."""

    def _bits(self, c: Builder, site: Site) -> Bits:
        return site.words[self.word.parts[0]][-self._width :]


class _Sum(ProgramWord):
    def _bits(self, c: Builder, site: Site) -> Bits:
        terms, constant = self._terms(site)
        if found := without_gates(terms, constant, self._width):
            return found
        addends, more = addends_of(terms, self._width)
        return self._adding.total(c, addends, constant + more, self._width, self._home)

    def _terms(self, site: Site) -> tuple[list[tuple[int, Bits, bool]], int]:
        """Return its terms and its constant, in its own unit."""
        constant, *weights = (number / self.word.layout.unit for number in self.word.numbers)
        terms = []
        for k, weight in zip(self.word.parts, weights, strict=True):
            layout = self._around.words[k].layout
            factor = weight * layout.unit
            assert factor.denominator == constant.denominator == 1
            terms.append((int(factor), site.words[k], layout.signed))
        return terms, int(constant)

    def on_first_row(self, c: Builder, site: Site) -> Bits:
        """Compute it on the qubits of its first row, if no other row needs those."""
        (terms, constant), width = self._terms(site), self._width
        addends, more = addends_of(terms, width)
        uses = Counter(bit >> 1 for addend in addends for bit in addend.bits)
        own = (x for x in addends if not x.shift and all(uses[bit >> 1] == 1 for bit in x.bits))
        first = next((x for x in own if min(x.bits) > TRUE), None)
        if not first or without_gates(terms, constant, width):
            return self.compute(c, site)
        constant += more
        with row(c) as hint:
            out = np.append(wires_of(first.bits), c.allocate(width - len(first.bits)))
            hint["qubits"] = out
            xor_onto(c, [bit & 1 for bit in first.bits], out[: len(first.bits)])
            if first.sign < 0:
                c.x(out)
                constant += 1
            rows = [x for x in addends if x is not first]
            if constant := constant % (1 << width):
                shift = (constant & -constant).bit_length() - 1
                rows.append(Addend(constant_bits(constant, width)[shift:], shift, 1))
            for addend in rows:
                self._adding.add_row(c, addend, out)
        return self.noted(c, bits_on(out))


class _Sign(ProgramWord):
    def _bits(self, c: Builder, site: Site) -> Bits:
        (k,) = self.word.parts
        return [site.words[k][-1] ^ 1 if self._around.words[k].layout.signed else TRUE]


class SignOfSum(ProgramWord):
    """The sign of a sum that is needed for nothing else. Only the sign is kept."""

    def __init__(self, number: int, around: Surroundings, adding: Adding) -> None:
        super().__init__(number, around, adding)
        self._sum = _Sum(self.word.parts[0], around, adding)
        self.parts = self._sum.parts

    def _bits(self, c: Builder, site: Site) -> Bits:
        flag = c.allocate(1)
        with c.computed(self._sum.on_first_row, site) as bits:
            xor_onto(c, [bits[-1] ^ 1], flag)
        return bits_on(flag)


class _Equality(ProgramWord):
    def _bits(self, c: Builder, site: Site) -> Bits:
        if not self._adding.lean:
            return [logic.equal(c, *self._parts(site))]
        flag = c.allocate(1)
        with c.computed(logic.equal, *self._parts(site)) as bit:
            xor_onto(c, [bit], flag)
        return bits_on(flag)


class _Selection(ProgramWord):
    def _bits(self, c: Builder, site: Site) -> Bits:
        (flag,), if_true, if_false = self._parts(site)
        shallow = self._adding.adders.shallow and self._home is None
        return logic.select(
            c, flag, if_true, if_false, site.selections, self._home, shallow=shallow
        )


class _Negation(ProgramWord):
    def _bits(self, c: Builder, site: Site) -> Bits:
        flag, part = self.word.parts
        return self._signed_by(c, site.words[flag][0], self._as_wide(site, part, self._width))


class _Division(ProgramWord):
    def _bits(self, c: Builder, site: Site) -> Bits:
        top, bottom = self.word.parts[-2:]
        bits, divisor = self._as_wide(site, top, self._width), site.words[bottom]
        if self.word.numbers[0] < len(divisor):  # the divisor is a power of 2
            return bits
        return digits.divide(c, self._adding, bits, divisor, self.word.layout.signed, self._home)


class _Remainder(ProgramWord):
    def _bits(self, c: Builder, site: Site) -> Bits:
        (k,) = self.word.parts
        division = self._around.words[k]
        bits = extended([*site.words[k][: int(division.numbers[0])], FALSE], self._width, False)
        if len(division.parts) == 2:
            return bits
        return self._signed_by(c, site.words[division.parts[2]][0], bits)


class _Root(ProgramWord):
    def _bits(self, c: Builder, site: Site) -> Bits:
        bits = self._as_wide(site, self.word.parts[0], 2 * self._width)
        return digits.root(c, self._adding, bits)


class _Entry(ProgramWord):
    def _bits(self, c: Builder, site: Site) -> Bits:
        low, high, *entries = self.word.numbers
        (address,), unit = self._parts(site), self.word.layout.unit
        table = [int(entries[int(low)] / unit)] * (1 << len(address))
        for index in range(int(low), int(high) + 1):
            table[index % len(table)] = int(entries[index] / unit)
        wires, shallow = on_qubits(c, address), self._adding.adders.shallow
        with c.hinted("lookup", of=wires) as hint:
            hint["word"] = look_up(c, wires, table, self._width, shallow=shallow)
        return bits_on(hint["word"])


class FormulaWord(ProgramWord):
    """A formula on its parts, by the circuit that is chosen for it as a job of its own."""

    is_job = True

    def _bits(self, c: Builder, site: Site) -> Bits:
        if self._home is not None:
            self.init(c, site, self._home)
            return bits_on(self._home)
        out = c.allocate(self._width)
        self._place(c, self.word, self._layouts, [*self._operands(c, site), out], site.share)
        return bits_on(out)

    def put(self, c: Builder, site: Site, out: Wires) -> None:
        self.init(c, site, out)
        if self.is_direct:  # it has added to a register, which the proof takes for its word
            self.noted(c, bits_on(out))

    def init(self, c: Builder, site: Site, out: Wires) -> None:
        """Run the formula with these qubits for its result, and leave no scratch."""
        with c.computed(self._operands, site) as operands:
            self._place(c, self.word, self._layouts, [*operands, out], 1, stays=True)

    @property
    def _layouts(self) -> list[WordType]:
        return [self._around.words[k].layout for k in self.word.parts]

    def _operands(self, c: Builder, site: Site) -> list[Wires]:
        parts = self._parts(site)
        wires = on_qubits(c, [bit for bits in parts for bit in bits])
        return np.split(wires, np.cumsum([*map(len, parts)])[:-1])

    def _place(
        self,
        c: Builder,
        word: PlannedWord,
        layouts: list[WordType],
        on: list[Wires],
        share: float,
        *,
        stays: bool = False,
    ) -> None:
        """Place a formula's gates.

        One mod N is always clean, since the proof undoes it by its value.
        """
        assert word.piece
        formula, around = word.piece.as_formula(layouts, word.layout), self._around
        clean = self._adding.lean or stays or bool(formula.modulus and not around.is_half)
        types = [str(layout.as_type) for layout in layouts]
        fields: Fields = {"of": word.text(), "types": types, "on": on, "clean": clean}
        with c.hinted("formula", **fields, stays=stays):
            around.formulas.place(c, formula, on, around.figure, clean=clean, share=share)


class _ScaledPower(FormulaWord):
    """A power of a part that is shifted into a short range first, and in place."""

    moves_part = True

    def _bits(self, c: Builder, site: Site) -> Bits:
        scaling, (wires,) = Scaling(*map(int, self.word.numbers[:3])), self._operands(c, site)
        flags = shifting.normalise(c, wires, scaling)
        out = c.allocate(self._width - scaling.room)
        formula = PlannedWord(kinds.FORMULA, (), WordType(len(out)), piece=self.word.piece)
        self._place(c, formula, [WordType(len(wires))], [wires, out], site.share)
        return bits_on(shifting.shifted(c, out, flags, scaling))


# The operation for each kind of word that is on qubits.
OPERATIONS: dict[str, type[ProgramWord]] = {
    kinds.REGISTER: _Register,
    kinds.SUM: _Sum,
    kinds.CUT: _TopBits,
    kinds.NEAR: _Constant,
    kinds.SIGN: _Sign,
    kinds.EQUAL: _Equality,
    kinds.SELECT: _Selection,
    kinds.NEGATE: _Negation,
    kinds.DIVIDE: _Division,
    kinds.QUOTIENT: _TopBits,
    kinds.REMAINDER: _Remainder,
    kinds.ROOT: _Root,
    kinds.ENTRY: _Entry,
    kinds.FORMULA: FormulaWord,
    kinds.BOUNDED: _TopBits,
    kinds.DECIDED: _TopBits,
    kinds.SCALED: _ScaledPower,
}
