"""That a program keeps a formula's promise on every input."""

import itertools
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ....circuit.rows import as_rows
from ....jobs.formulas.analysis import Analysis
from ....jobs.formulas.polynomials import Polynomial
from ....jobs.formulas.products import as_product
from ....support.errors import QmulError
from ...simulation.program import Program
from ..kernel.guide import Guide
from ..kernel.nodes import Nodes
from ..kernel.settling import constant_phase, settled
from ..kernel.tracing.gates import Trace
from ..kernel.tracing.graph import AND_OF, XOR_OF, Graph, variables
from ..kernel.tracing.keys import Keys
from ..stall import Stalled, require
from ..theorem import Places, Theorem, gates_of
from .combining import Keyed, Word, word_of
from .contracts import Contract, Ending, Table
from .leaves import Walk
from .rounding import Errors


class FormulaTheorem:
    """A circuit for `-=`, or an inverse, is right if its gates are right backwards.

    One that accumulates may instead be followed `forwards`, and must then subtract.
    """

    def __init__(
        self,
        program: Program,
        analysis: Analysis,
        starts: Places,
        ends: Places,
        keys: Keys,
        garbage: Sequence[int],
        forwards: bool = False,
    ) -> None:
        self._analysis, self._keys, self._garbage = analysis, keys, garbage
        self._program, self._places = program, (starts, ends)
        formula = self._formula = analysis.formula
        self._kind = formula.types[formula.result]
        self._subtracts = formula.is_reversed and formula.accumulates and forwards
        backwards = formula.is_reversed and not self._subtracts
        self.gates = gates_of(program, garbage, backwards=backwards)
        self.starts, self.ends = (ends, starts) if backwards else (starts, ends)

    def as_product(self) -> Theorem | None:
        """A theorem about a plain product that implies this one, if there is one."""
        if not (found := as_product(self._analysis)):
            return None
        starts, ends = (
            {role: places[name][at] for role, (name, at) in found.places.items()}
            for places in self._places
        )
        # That theorem takes all other qubits to start at 0, so no gate may touch the rest of ours.
        covered = {qubit for qubits in starts.values() for qubit in qubits}
        pairs = (
            zip(*(x[name] for x in self._places), strict=True) for name in self._formula.registers
        )
        others = {start: end for start, end in itertools.chain(*pairs) if start not in covered}
        is_touched = any(np.isin(rows[:, 1:], [*others]).any() for rows, _ in self.gates.blocks())
        if is_touched or any(start != end for start, end in others.items()):
            return None
        self._check_fit()
        return Theorem(self._program, found.spec, starts, ends, self._keys, self._garbage)

    def prove(self, contracts: Sequence[Contract | Table], ending: Ending, guide: Guide) -> None:
        """Return if the promise is kept. Else raise Stalled."""
        formula, kind = self._formula, self._kind
        holders = [qubit for name in formula.inputs for qubit in self.starts[name]]
        values = variables(self._program.wires, holders)
        graph = Graph(
            len(holders), 3 * len(self.gates) + 8 * kind.width + 64, self._keys, merge=True
        )
        walk = Walk(Trace.at(graph, values), self.gates, guide, ending.look_ups)
        leaves = [leaf for part in (*contracts, ending) for leaf in part.leaves]
        read = {id(leaf): walk.read(leaf) for leaf in sorted(leaves, key=lambda leaf: leaf[:2])}
        *readings, added = ([read[id(x)] for x in part.leaves] for part in (*contracts, ending))
        state = walk.finish()
        start, end = values[self.starts[formula.result]], state.ends[self.ends[formula.result]]
        start, end = (end, start) if self._subtracts else (start, end)
        gain = Word(Fraction(0), self._typed(end.tolist()) + self._typed(start.tolist(), -1))

        given = None
        if ending.polynomial is None:
            if not contracts or isinstance(contracts[-1], Table):
                raise Stalled("its hints end before the result")
            word = word_of(contracts[-1], readings[-1])
            given = self._delivered(graph, word, values, clamps=ending.clamps)
        operands = {name: self._operand(name, values) for name in formula.operands}
        keys = Keyed(graph.keys(), self._keys)
        errors, excess = Errors(self._analysis, operands, keys), None
        for contract, own in zip(contracts, readings, strict=True):
            if isinstance(contract, Table):
                errors.look_up(contract, own, walk.apart(contract))
            else:
                excess = errors.make(contract, own, is_last=bool(given) and own is readings[-1])

        turn = Fraction(2**kind.whole * formula.accumulates)
        if given:
            errors.words["(given)"] = given
        goal = ending.polynomial or Polynomial.linear("(given)")
        error, modulus = errors.residue(gain, goal, added, ending.grain, turn)
        if modulus != turn or (given and error.size):
            raise Stalled("the result is not the last value that the steps make")
        if not given:
            require(formula.accumulates and not formula.controlled)
            excess = errors.excess(error, goal)
        window = self._analysis.window(kind.unit)
        if not (excess and window.low < excess.low and excess.high < window.high):
            raise Stalled("the error that it can bound is larger than the claim allows")
        require(not ending.clamps or excess.high <= 2**kind.whole)
        self._check_the_rest(state, values, guide)

    def _typed(self, literals: list[int], sign: int = 1) -> list[tuple[Fraction, int]]:
        return [(sign * Fraction(self._kind.value(1 << k)), x) for k, x in enumerate(literals)]

    def _operand(self, name: str, values: np.ndarray) -> Word:
        """Within its range, an operand is what its low bits say."""
        kind = self._formula.narrowed(name)
        literals = values[self.starts[name]].tolist()[: kind.width]
        literals[-1] ^= kind.signed
        return Word.of(literals, kind.unit, kind.least)

    def _delivered(self, graph: Graph, word: Word, values: np.ndarray, *, clamps: bool) -> Word:
        """The word, clamped to the result's type and switched by the control as need be."""
        kind = self._kind

        def made(op: int, x: int, y: int) -> int:
            wires = np.array([x, y, 0], np.int32)
            graph.run(as_rows([(op, 0, 2, 2)]), np.zeros(1, np.int32), wires)
            return int(wires[2])

        if clamps:  # the top two bits are 00 below the type, 01 in it, and 10 above
            self._check_fit()
            require(
                len(word.bits) >= 2 and not (self._formula.accumulates or self._formula.modulus)
            )
            *low, (size, inside), (_, above) = word.bits
            require(
                size == 2**kind.whole
                and word.offset == kind.least - size
                and len(low) <= kind.width
            )
            bits = [
                made(XOR_OF, above, made(AND_OF, inside, made(XOR_OF, above, x))) for _, x in low
            ]
            word = Word.of([above] * (kind.width - len(low)) + bits, kind.unit, kind.least)
        if not self._formula.controlled:
            return word
        if word.offset:
            require(word.bits and word.offset == -word.bits[-1][0])
            word = Word(Fraction(0), [*word.bits[:-1], (word.offset, word.bits[-1][1] ^ 1)])
        control = int(values[self.starts["ctl"][0]])
        return Word(word.offset, [(weight, made(AND_OF, control, x)) for weight, x in word.bits])

    def _check_fit(self) -> None:
        try:
            if not self._formula.accumulates:
                self._analysis.check_fit(self._kind)
        except QmulError as error:
            raise Stalled(str(error)) from None

    def _check_the_rest(self, state: Trace, values: np.ndarray, guide: Guide) -> None:
        """On every input, even outside the ranges: operands, ancillas, erasures and phase."""
        wanted, free = np.zeros_like(values), [*self.ends[self._formula.result], *self._garbage]
        for name, qubits in self.starts.items():
            wanted[self.ends[name]] = values[qubits]
        wanted[free] = state.ends[free]
        state = settled(state, state.ends, wanted, [], guide)
        constant_phase(Nodes(state.graph), state, guide)
