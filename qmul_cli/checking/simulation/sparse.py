"""The sparse state-vector simulator, for circuits that stay in superposition.

A qubit that is 0 or 1 in every lane is kept as plain bits. The others form clusters of entangled
qubits, each a list of terms with amplitudes, so separate superpositions add up and do not multiply.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...circuit.gateset import matrix
from ...circuit.indexing import ranges
from ...circuit.modifiers import Controls, split_controls
from ...circuit.permutations import Matrix, as_permutation
from ...circuit.rows import CCX, FLIP_BIT, IF, MEASURE, NONE, RESET, SET_BIT, WRITES_BIT, X
from ...circuit.walking import RowOperation, operations
from ...support import limits
from ...support.errors import QmulError
from .lanes import ROUNDING_BUDGET, SUPERPOSED, TOLERANCE, Draws, Lanes, Result
from .program import Program
from .traceable import EXACT, FIRST_TABLE

Mask = NDArray[np.bool_]

# Amplitudes below a cutoff are dropped as rounding errors, from the arithmetic or from the file's
# angles. If they add up to more than the budget, the run starts again with the next cutoff.
_CUTOFFS = (1e-7, 1e-10, 1e-13)
# The chance, in all, of the outcomes that are not followed since each is within the tolerance.
_UNLIKELY = 100 * TOLERANCE**2


class _TooCoarse(Exception):
    pass


class TooWide(QmulError):
    """The terms of all lanes together are past the limit."""


class TooSlow(QmulError):
    """The work allowed is used up."""


def simulate(
    program: Program,
    lanes: Lanes,
    draws: Draws,
    work: float,
    collapse: np.random.Generator | None = None,
) -> Result:
    """Run each lane as `sliced.simulate` does, in at most `work` updates of terms.

    With `collapse`, the one lane's qubits are measured at the end, and none is SUPERPOSED.
    """
    spent = 0
    for cutoff in _CUTOFFS:
        state = _State(program, lanes.start.shape[1], draws, work - spent, cutoff)
        state.values[lanes.wires] = lanes.start
        try:
            for operation in operations(program.blocks):
                state.run(operation)
        except _TooCoarse:
            spent += state.spent
            continue
        while collapse and state.home:
            state.measure(next(iter(state.home)), None, collapse.random)
        return state.result(lanes.ends)._replace(work=spent + state.spent)
    raise QmulError("the circuit cannot be simulated exactly: its rounding errors add up too far")


@dataclass
class _Cluster:
    """Terms in order of lane; each lane has at least one."""

    lane: NDArray[np.intp]
    amplitude: Matrix
    bits: dict[int, NDArray[np.uint8]]

    def take(self, terms: NDArray[np.intp]) -> None:
        self.lane, self.amplitude = self.lane[terms], self.amplitude[terms]
        self.bits = {qubit: column[terms] for qubit, column in self.bits.items()}


class _Gate(NamedTuple):
    """A unitary, and if it makes no superposition: its targets, factors and the bits it changes.

    A wide gate's first qubits are no part of the unitary, which acts where they equal `controls`.
    """

    controls: Controls
    unitary: Matrix
    permutation: tuple[NDArray[np.intp], Matrix] | None
    changes: list[int]


class _State:
    def __init__(
        self, program: Program, lanes: int, draws: Draws, work: float, cutoff: float
    ) -> None:
        self.lanes = lanes
        self.spent = 0
        self.values = np.zeros((program.circuit.num_qubits, lanes), np.uint8)
        self.bits = np.zeros((program.circuit.num_bits, lanes), np.uint8)
        self.amplitude = np.ones(lanes, np.complex128)
        self._dropped = 0.0  # a bound on the norm of all terms dropped from any one lane
        self._unlikely = 0.0  # the chance of all outcomes that were taken to be impossible
        self._told = np.zeros(lanes)  # the squared distance of a lane's outcomes from lane 0's
        self._drawn, self._cutoff = 0, cutoff
        self._seen: list[bool] = []
        self.home: dict[int, _Cluster] = {}
        self._program, self._draws, self._work = program, draws, work
        self._gates: dict[int, _Gate] = {}

    def run(self, operation: RowOperation) -> None:
        op, qubits, bit, condition = operation
        when: Mask | None = np.ones(self.lanes, bool) if condition else None
        for row in condition:
            assert when is not None
            when = when & (self.bits[row[1]] == row[2]) if row[0] == IF else ~when
        if op in (MEASURE, RESET):
            seen = self.measure(qubits[0], when, self._draw)
            if op == RESET:
                self._apply(X, qubits, seen)
            else:
                self.bits[bit] = seen if when is None else np.where(when, seen, self.bits[bit])
                self._seen.append(bool(seen[0]))
        elif op in WRITES_BIT:
            new = self.bits[bit] ^ 1 if op == FLIP_BIT else op == SET_BIT
            self.bits[bit] = np.where(True if when is None else when, new, self.bits[bit])
        elif when is None or when.any():
            self._apply(op, qubits, when)

    def result(self, ends: NDArray[np.intp]) -> Result:
        for qubit in self.home:
            zero, one = self._chances(qubit) > TOLERANCE**2
            self.values[qubit] = np.where(zero & one, SUPERPOSED, one)
        for cluster in {id(cluster): cluster for cluster in self.home.values()}.values():
            largest_first = np.lexsort((-np.abs(cluster.amplitude), cluster.lane))
            firsts = np.searchsorted(cluster.lane, np.arange(self.lanes))
            self.amplitude *= cluster.amplitude[largest_first[firsts]]
        values = self.values[ends]
        self.values[ends] = 0
        dirty = np.where(self.values.any(axis=0), self.values.argmax(axis=0), NONE)
        phase = np.angle(self.amplitude / self.amplitude[0])
        unsettled, revealed = np.zeros(self.lanes, bool), self._told > TOLERANCE**2
        return Result(
            values,
            dirty,
            phase,
            unsettled,
            revealed,
            self.bits[:, 0],
            self._drawn,
            np.array(self._seen, np.uint8),
            dropped=float(self._dropped),
        )

    def _chances(self, qubit: int) -> NDArray[np.float64]:
        """Return each lane's chance that the qubit is 0, and its chance that it is 1."""
        if (cluster := self.home.get(qubit)) is None:
            return np.array([1.0 - self.values[qubit], self.values[qubit]])
        cells = cluster.lane + self.lanes * cluster.bits[qubit].astype(np.intp)
        weights = np.bincount(cells, np.abs(cluster.amplitude) ** 2, 2 * self.lanes).reshape(2, -1)
        chances: NDArray[np.float64] = weights / weights.sum(axis=0)
        return chances

    def _draw(self) -> float:
        self._drawn += 1
        return float(self._draws[self._drawn - 1])

    def measure(self, qubit: int, when: Mask | None, draw: Callable[[], float]) -> Mask:
        """Return the lanes whose outcome is 1. Lanes outside `when` are not measured."""
        acts = np.ones(self.lanes, bool) if when is None else when
        cluster, chances = self.home.get(qubit), self._chances(qubit) * acts
        # Outcomes are recorded apart from each other, so what they tell adds up in squares.
        self._told += ((np.sqrt(chances) - np.sqrt(chances[:, :1])) ** 2).sum(axis=0)
        possible = chances > TOLERANCE**2
        self._unlikely += chances[~possible].max(initial=0)
        self._drop(0)
        seen: Mask = possible[1]
        if (is_open := possible.all(axis=0)).any():
            seen = np.where(is_open, chances[1] > draw(), seen)
        if cluster is not None:
            agrees = cluster.bits[qubit] == seen[cluster.lane]
            cluster.take(np.flatnonzero(agrees | ~acts[cluster.lane]))
            norm = np.bincount(cluster.lane, np.abs(cluster.amplitude) ** 2)
            cluster.amplitude /= np.sqrt(norm)[cluster.lane]
            self._release(cluster, list(cluster.bits))
        return seen

    def _apply(self, op: int, qubits: list[int], when: Mask | None) -> None:
        plain = not any(qubit in self.home for qubit in qubits)
        if plain and when is None and X <= op <= CCX:
            *ones, target = qubits
            self.values[target] ^= self.values[ones[0]] & self.values[ones[-1]] if ones else 1
            return
        gate = self._gate(op, len(qubits))
        controls = dict(zip(qubits, gate.controls, strict=False))
        qubits = qubits[len(controls) :]
        for qubit in controls.keys() - self.home.keys():
            when = (self.values[qubit] == controls.pop(qubit)) & (True if when is None else when)
        cluster = self._joined([*qubits, *controls])
        changed = [qubits[k] for k in gate.changes]
        for qubit in changed:
            if qubit not in cluster.bits:
                cluster.bits[qubit], self.home[qubit] = self.values[qubit][cluster.lane], cluster
        index = np.zeros(len(cluster.lane), np.uint8)
        for k, qubit in enumerate(qubits):
            index |= (
                cluster.bits[qubit] if qubit in cluster.bits else self.values[qubit][cluster.lane]
            ) << k
        acts = None if when is None else when[cluster.lane]
        for qubit, value in controls.items():
            acts = (cluster.bits[qubit] == value) & (True if acts is None else acts)
        if gate.permutation is None:
            self._mix(cluster, gate.unitary, qubits, index, acts)
            changed = list(cluster.bits)
        else:
            targets, factors = gate.permutation[0].take(index), gate.permutation[1].take(index)
            if acts is not None:
                targets, factors = np.where(acts, targets, index), np.where(acts, factors, 1)
            cluster.amplitude *= factors
            for k in gate.changes:
                cluster.bits[qubits[k]] = (targets >> k & 1).astype(np.uint8)
        if not (plain and gate.permutation):
            self._spend(len(cluster.lane) * (1 + len(changed)))
        self._release(cluster, changed)

    def _mix(
        self, cluster: _Cluster, unitary: Matrix, qubits: list[int], index: Any, acts: Mask | None
    ) -> None:
        """Apply a gate to each group of terms that agree on all other qubits."""
        key = cluster.lane.astype(np.int64)
        for k, column in enumerate(col for q, col in cluster.bits.items() if q not in qubits):
            if k % 32 == 31:  # number the keys afresh, before they overflow
                key = np.unique(key, return_inverse=True)[1]
            key = 2 * key + column
        _, firsts, group = np.unique(key, return_index=True, return_inverse=True)
        before = np.zeros((len(firsts), len(unitary)), np.complex128)
        before[group, index] = cluster.amplitude
        after = np.einsum("gj,ij->gi", before, unitary)
        if acts is not None:
            after = np.where(acts[firsts, None], after, before)
        sizes = np.abs(after)
        group, index = np.nonzero(sizes > self._cutoff)
        if len(group) < sizes.size:
            sizes[group, index] = 0
            lost = np.bincount(cluster.lane[firsts], np.einsum("gi,gi->g", sizes, sizes))
            self._drop(np.sqrt(lost.max()))
        self._check_terms(len(group))
        cluster.take(firsts[group])
        cluster.amplitude = after[group, index]
        for k, qubit in enumerate(qubits):
            cluster.bits[qubit] = (index >> k & 1).astype(np.uint8)

    def _joined(self, qubits: list[int]) -> _Cluster:
        """Return one cluster with all of these qubits that are in any, or else an empty one."""
        found = {id(self.home[q]): self.home[q] for q in qubits if q in self.home}
        if not found:
            return _Cluster(np.arange(self.lanes), np.ones(self.lanes, np.complex128), {})
        cluster, *others = found.values()
        for other in others:
            sizes = np.bincount(other.lane)
            pairs = sizes[cluster.lane]
            self._check_terms(int(pairs.sum()))
            other.take(ranges((np.cumsum(sizes) - sizes)[cluster.lane], pairs))
            cluster.take(np.repeat(np.arange(len(pairs)), pairs))
            cluster.amplitude *= other.amplitude
            cluster.bits |= other.bits
            self.home.update(dict.fromkeys(other.bits, cluster))
        return cluster

    def _release(self, cluster: _Cluster, qubits: list[int]) -> None:
        """Take those of these qubits out of the cluster that are 0 or 1 in every lane."""
        if len(cluster.lane) == self.lanes:
            for qubit, column in cluster.bits.items():
                self.values[qubit] = column
                del self.home[qubit]
            self.amplitude *= cluster.amplitude
        elif qubits:
            same_lane = cluster.lane[1:] == cluster.lane[:-1]
            for qubit in qubits:
                column = cluster.bits[qubit]
                if not (same_lane & (column[1:] != column[:-1])).any():
                    self.values[qubit][cluster.lane] = cluster.bits.pop(qubit)
                    del self.home[qubit]

    def _gate(self, op: int, qubits: int) -> _Gate:
        if op not in self._gates:
            controls: Controls = ()
            if op <= FIRST_TABLE:
                unitary = self._program.tables[FIRST_TABLE - op][: 1 << qubits, : 1 << qubits]
            else:
                kind = self._program.circuit.kinds[op]
                if qubits > 3:
                    controls, kind = split_controls(kind)
                unitary = matrix(kind)
            permutation = as_permutation(unitary, EXACT)
            moved = permutation[0] ^ np.arange(len(unitary)) if permutation else np.array([-1])
            changes = [k for k in range(qubits - len(controls)) if (moved >> k & 1).any()]
            self._gates[op] = _Gate(controls, unitary, permutation, changes)
        return self._gates[op]

    def _drop(self, norm: float) -> None:
        self._dropped += norm
        if self._dropped > ROUNDING_BUDGET or self._unlikely > _UNLIKELY:
            raise _TooCoarse

    def _spend(self, updates: int) -> None:
        self.spent += updates
        if self.spent > self._work:
            raise TooSlow(
                "the circuit is too large to simulate: its superpositions need more than "
                f"{limits.SPARSE_WORK:,} updates of amplitudes"
            )

    @staticmethod
    def _check_terms(terms: int) -> None:
        if terms > limits.SPARSE_TERMS:
            raise TooWide(
                "the circuit is too wide to simulate: a superposition has more than "
                f"{limits.SPARSE_TERMS:,} terms"
            )
