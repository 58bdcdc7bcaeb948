"""That a program computes a product of powers mod N on every input.

The parts are taken in turn, and between them each qubit has a name for what it holds: 0, a bit of
the input, an OR of such bits, a bit of a word with a known Value, or scratch. Each part has a
constant phase, with its mirror image if it has one.
"""

import itertools
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from ....circuit.rows import CX
from ....jobs.formulas.formula import Formula
from ....jobs.formulas.powers import as_powers, check_fit
from ....support import progress
from ...simulation.program import Program
from ..kernel.guide import Guide
from ..kernel.tracing.keys import Keys
from ..stall import Stalled, require
from ..theorem import Places, gates_of
from ..tiles import Tiles
from .addresses import LookUp
from .contracts import Part
from .leaves import Leaves, digest
from .multiplying import Step, factors_of, rows_of
from .values import CONTROL, Value, of_table

Names = NDArray[np.int64]


class PowerTheorem:
    """A circuit for `-=`, or an inverse, is right if its gates are right backwards."""

    def __init__(
        self,
        program: Program,
        formula: Formula,
        starts: Places,
        ends: Places,
        keys: Keys,
        guide: Guide,
    ) -> None:
        self.gates = gates_of(program, (), backwards=formula.is_reversed)
        self._starts, self._ends = (ends, starts) if formula.is_reversed else (starts, ends)
        self._formula, self._powers = formula, as_powers(formula)
        check_fit(formula, self._powers)
        self._modulus, self._count = self._powers.modulus, itertools.count(CONTROL + 1)
        self._leaves, self._tiles = (
            Leaves(self._modulus, keys, guide),
            Tiles(program.wires, keys, guide),
        )

        self._held: Names = np.zeros(program.wires, np.int64)  # a name below 0 is for scratch
        self._inputs = {
            name: [CONTROL] if name == "ctl" else self._new_names(width)
            for name, width in formula.inputs.items()
        }
        for name, names in self._inputs.items():
            self._held[self._starts[name]] = names
        self._ors = {x: frozenset([x]) for name in formula.operands for x in self._inputs[name]}
        self._flags: dict[frozenset[int], list[int]] = {}
        self._words: dict[tuple[Value, Hashable], list[int]] = {}
        self._values: dict[tuple[int, ...], Value] = {}
        self._sums: dict[tuple[tuple[int, ...], ...], list[int]] = {}
        # Parts that await their mirror images: their qubits, and the names after and before.
        self._open: list[tuple[Part, NDArray[np.int32], Names, Names]] = []

    def prove(self, parts: Sequence[Part]) -> None:
        """Return if the promise is kept. Else raise Stalled."""
        rest = self.gates
        with progress.bar("proving: parts", len(rest), " gates") as advance:
            for part in parts:
                gates, rest = rest.split(len(part.gates))
                qubits = [qubit for register in part.registers for qubit in register]
                require(gates == part.gates and len({*qubits}) == len(qubits))
                try:
                    self._take(part)
                except Stalled as stall:
                    stall.inputs = []  # they are about the part's own inputs
                    stall.origin = gates.start if stall.origin is None else stall.origin
                    raise
                advance(len(gates))
        require(not len(rest) and not self._open)
        self._check_the_end()

    def _take(self, part: Part) -> None:
        if part.kind == "copy":
            self._copy(part)
        elif part.kind == "add":
            self._add(part)
        elif part.kind == "multiply":
            self._multiply(part)
        elif part.mirror is None:
            self._undo(part)
        else:
            self._compute(part)

    def _copy(self, part: Part) -> None:
        for op, source, target, _ in (row for x, _ in part.gates.blocks() for row in x.tolist()):
            if (
                op != CX
                or self._held[source] < 0
                or self._held[target] not in (0, self._held[source])
            ):
                raise Stalled("a copy is not onto 0 or onto the same bit")
            self._held[target] ^= self._held[source]

    def _add(self, part: Part) -> None:
        require(len(part.registers) == 2)
        addend, target = part.registers
        touched = part.gates.qubits()
        self._check_zeros(touched, [*addend, *target])
        qubits, gain = self._tiles.gain(
            part.gates, np.intersect1d(touched, addend), target, len(target)
        )
        found = {tuple(qubits[k - 1] for k in m): w << gain.low for m, w in gain.polynomial.items()}
        if gain.high != len(target) or found != {(x,): 1 << k for k, x in enumerate(addend)}:
            raise Stalled("the result does not gain the word")
        self._held[target] = self._sum(self._held[target].tolist(), self._held[addend].tolist())

    def _multiply(self, part: Part) -> None:
        """Undone, the gates clear the product if their inverse, from there, makes it again."""
        require(len(part.registers) == 5)
        window, word, quotient, product, sign = part.registers
        total, rest, steps = [*quotient, *product, *sign], part.gates, []
        require(len(product) == self._powers.width and len(sign) == 1)
        for length in part.rows:
            gates, rest = rest.split(length)
            steps.append(gates)
        require(not len(rest))
        value, before = self._value(word), self._held[product].tolist()
        if part.undone:
            steps, self._held[product] = [gates.inverse() for gates in reversed(steps)], 0
        require(not self._held[total].any())
        step = Step(window, word, total, part.guard, self._modulus)
        factors = factors_of(step, rows_of(step, steps, self._tiles, self._held != 0))
        names = self._word(value.times(self._table(factors, window)))
        if not part.undone:
            self._held[product] = names
        elif before != names:
            raise Stalled("a word is not the product that would erase it")

    def _compute(self, part: Part) -> None:
        """Until the mirror image, all that the two touch is scratch, but for the word."""
        assert part.mirror is not None
        inputs, word = [x for register in part.registers for x in register], [*part.word]
        touched = np.concatenate([part.gates.qubits(), part.mirror.qubits(), inputs, word])
        touched = np.unique(touched).astype(np.int32)
        self._check_zeros(touched, inputs)
        require(len({*word}) == len(word))
        if part.kind == "table":
            table = LookUp(part.gates, part.mirror, inputs)
            entries = table.sums(word, [1 << k for k in range(len(word))])
            names = self._word(self._table(entries, inputs))
        elif part.kind == "any":
            require(len(word) == 1)
            self._leaves.check_or(part)
            names = self._flag(self._held[inputs].tolist())
        else:
            require(len(part.registers) == 2)
            value = self._value(part.registers[0]).times(self._value(part.registers[1]))
            self._leaves.check_product(part)
            if part.loose:  # the same gates on the same words give the same number
                origin = digest(part, part.gates), *self._held[inputs].tolist()
                names = self._word(value, origin, len(word))
            else:
                names = self._word(value)
        require(len(names) == len(word))
        before = self._held[touched]
        self._held[touched], self._held[word] = -next(self._count), names
        self._open.append((part, touched, self._held[touched], before))

    def _undo(self, part: Part) -> None:
        require(self._open and self._open[-1][0].mirror == part.gates)
        _, touched, after, before = self._open.pop()
        if (self._held[touched] != after).any():
            raise Stalled("a mirror image does not find the qubits as they were left")
        self._held[touched] = before

    def _check_zeros(self, touched: NDArray[np.int32], inputs: list[int]) -> None:
        if self._held[np.setdiff1d(touched, inputs)].any():
            raise Stalled("a part uses a qubit that is not free")

    def _check_the_end(self) -> None:
        formula, powers = self._formula, self._powers
        factors = [(self._inputs[name][k], f) for (name, k), f in powers.factors.items()]
        word = self._word(Value.of(self._modulus, powers.constant, factors, formula.controlled))
        wanted, result = np.zeros_like(self._held), self._ends[formula.result]
        for name, names in self._inputs.items():
            wanted[self._ends[name]] = names
        out = result[formula.types[formula.result].places :]
        word = word[: len(out)]  # either the sum wraps there, or the value fits
        if formula.accumulates:
            wanted[out] = self._sum(wanted[out].tolist(), word)
        else:
            wanted[out[: len(word)]] = word
        if (self._held[out] != wanted[out]).any():
            raise Stalled("the result is not the claimed product of powers")
        if (self._held != wanted).any():
            raise Stalled("an operand or an ancilla does not end as it began")

    def _table(self, entries: list[int], address: list[int]) -> Value:
        return of_table(entries, self._held[address].tolist(), self._ors, self._modulus)

    def _value(self, qubits: list[int]) -> Value:
        if (value := self._values.get(tuple(self._held[qubits].tolist()))) is None:
            raise Stalled("a number is not where the hints say")
        return value

    def _word(self, value: Value, origin: Hashable = None, width: int = 0) -> list[int]:
        """Without an origin, it is the residue below N."""
        if (value, origin) not in self._words:
            self._words[value, origin] = names = self._new_names(width or self._powers.width)
            self._values[tuple(names)] = value
        return self._words[value, origin]

    def _flag(self, bits: list[int]) -> list[int]:
        require(all(bit in self._ors for bit in bits))
        members = frozenset().union(*(self._ors[bit] for bit in bits))
        if members not in self._flags:
            self._flags[members] = self._new_names(1)
            self._ors[self._flags[members][0]] = members
        return self._flags[members]

    def _sum(self, target: list[int], addend: list[int]) -> list[int]:
        require(min([0, *target, *addend]) == 0)
        return self._sums.setdefault((tuple(target), tuple(addend)), self._new_names(len(target)))

    def _new_names(self, count: int) -> list[int]:
        return [*itertools.islice(self._count, count)]
