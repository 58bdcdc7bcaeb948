"""A circuit that has been built but not yet lowered, and its figures."""

import hashlib
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property

from ..circuit.model import Circuit
from ..circuit.rows import STEP, as_rows
from ..counting.counting import Costs, Tally, costs, plain_number
from ..counting.figures import DEPTHS
from ..jobs.options import ROTATION_COST, ChosenOptions, Options, Settings
from ..jobs.spec import Spec
from ..support import limits
from ..support.errors import QmulError
from .builder import Builder
from .composing import composed_depth
from .halves import Half, first_half
from .log import TURN
from .lowering import form_for, lower


class Built:
    """The gates that some options give, with the three kinds of Toffoli not yet lowered.

    Toffoli figures are those of the Toffoli form, and T figures those of the Clifford+T form.
    A `roomy` circuit is a wide one that no budget has cut into tiles. If it is one half of a
    computation, `kept` ancillas stay in use between the halves.
    """

    def __init__(
        self, gates: Builder, options: Settings, *, roomy: bool = False, kept: int = 0
    ) -> None:
        self.gates, self.options, self.roomy, self.kept = gates, options, roomy, kept
        self._costs: dict[str, Costs] = {}
        self._bounds: dict[str, int] = {}  # on its depths, if it has gadgets
        self._whole, self._half = gates, Half(gates, 0)

    @classmethod
    def candidate(cls, gates: Builder, options: Settings, *, roomy: bool = False) -> "Built":
        """Return a circuit to be compared with others. With --keep-scratch, it is both halves."""
        if not options.keep_scratch:
            return cls(gates, options, roomy=roomy)
        results = [options.spec.layout[name] for name in options.spec.results]
        half = first_half(gates, results, measures=options.uncompute == "measure")
        built = cls(half.gates.and_back(), options, roomy=roomy)
        built._whole, built._half = gates, half
        return built

    @property
    def whole(self) -> Builder:
        """A candidate's gates as they were built, to go into a larger circuit."""
        return self._whole

    def as_written(self) -> "Built":
        """Return what a candidate is written as: itself, or with --keep-scratch its first half."""
        if not self.options.keep_scratch:
            return self
        return Built(self._half.gates, self.options, kept=self._half.kept)

    def circuit(self, gates: str | None = None) -> Circuit:
        """Return the circuit as it is written; or in these gates, without its hints, to count."""
        if self._has_gadgets:  # any other circuit is in memory, and so far below the limits
            qubits, count = self.gates.num_qubits, self.estimate("gates")
            if qubits > limits.QUBITS or count > limits.GATES:
                raise too_large(f"{qubits:,} qubits and about {round(count, -7):,} gates")
        circuit = lower(self.gates, replace(self.options, gates=gates or self.options.gates))
        if gates is None:
            circuit.hints, circuit.built = self.gates.hints(), self
        return circuit

    def with_options(self, options: Settings) -> "Built":
        """Return the same gates under another header. The options must lower them alike."""
        other = Built(self.gates, options, roomy=self.roomy, kept=self.kept)
        other._costs = self._costs
        return other

    def undone(self, options: Settings) -> "Built":
        """Return the mirror image, in which each AND is an erasure and each erasure an AND."""
        return Built(self.gates.mirror_image(), options, roomy=self.roomy, kept=self.kept)

    def costs(self, gates: str) -> Costs:
        if gates not in self._costs:
            self._costs[gates] = costs(self.circuit(gates), self._rotation_cost)
        return self._costs[gates]

    @property
    def _rotation_cost(self) -> int:
        options = self.options
        return options.rotation_cost if isinstance(options, ChosenOptions) else ROTATION_COST

    def in_both_gate_sets(self) -> Costs:
        """Return all figures: those of Toffolis and of T gates each from their own gate set."""
        toffoli, clifford_t = self.costs("toffoli"), self.costs("clifford-t")
        return replace(
            self.costs(self.options.gates),
            toffoli_count=toffoli.toffoli_count,
            toffoli_depth=toffoli.toffoli_depth,
            toffoli_equivalent=toffoli.toffoli_equivalent,
            t_count=clifford_t.t_count,
            t_depth=clifford_t.t_depth,
            t_estimate=clifford_t.t_estimate,
        )

    @cached_property
    def _has_gadgets(self) -> bool:
        return self.gates.has_gadgets

    @cached_property
    def _counts(self) -> list[int]:
        """How many rows it has of each opcode."""
        return [*self.gates.counts().tolist()]

    def figure(self, name: str) -> int:
        """Return one figure. Only a depth, or a count of gadgets' gates, takes a pass."""
        if name in DEPTHS or (name == "gates" and self._has_gadgets):
            return int(getattr(self.costs(form_for(name, self.options)), name))
        return self._summed(name)

    def _summed(self, name: str) -> int:
        """Return a figure that does not depend on the order of the gates."""
        if name == "volume":
            return self.figure("qubits") * self.figure("toffoli_count")
        if name == "qubits":
            return self.gates.num_qubits
        if name == "ancillas":
            return self.gates.ancillas
        # Any other figure is a sum over the gates, so one gate of each kind is lowered and counted.
        uncompute, format = self.options.uncompute, self.options.format
        each = Options(
            Spec(1), gates=form_for(name, self.options), uncompute=uncompute, format=format
        )
        counts = enumerate(self._counts)
        used: Counter[tuple[int, int | None]] = Counter(
            {(op, None): count for op, count in counts if count and op != TURN}
        )
        # All phases that are not in eighths of a turn cost the same.
        turns = self.gates.turns if self._counts[TURN] else []
        used.update((TURN, min(turn.denominator, 16)) for turn in turns)
        ones = {key: _costs_of_one(*key, each, self._rotation_cost) for key in used}
        total: int = plain_number(sum(n * getattr(ones[key], name) for key, n in used.items()))
        return total

    def price(self, name: str) -> float:
        """Return a figure to choose by.

        One that counts Toffolis or T gates has the rotations too.
        """
        if not self._counts[TURN]:
            return self.estimate(name)
        if name == "toffoli_count":
            return self.figure("toffoli_equivalent")
        if name == "volume":
            return self.figure("qubits") * self.figure("toffoli_equivalent")
        rotations = self.figure("rotations") if name in ("t_count", "t_estimate") else 0
        return self.estimate(name) + self._rotation_cost * rotations

    def estimate(self, name: str) -> int:
        """Return a figure without building any gadget.

        It is exact for qubits, Toffolis, T gates and measurements, and for any circuit without
        gadgets. For Toffoli depth it is an upper bound.
        """
        if name not in DEPTHS:
            return self._summed(name)
        if not self._has_gadgets:
            return self.figure(name)
        if name not in self._bounds:
            self._bounds[name] = composed_depth(self.gates, name, self.options.uncompute)
        return self._bounds[name]

    def exceeds(self, name: str, most: float) -> bool:
        """Return whether a figure is over a bound. The count of a depth stops as soon as it is."""
        if name in DEPTHS and (gates := form_for(name, self.options)) not in self._costs:
            circuit = self.circuit(gates)
            tally = Tally(circuit, self._rotation_cost)
            for block in circuit.walk("counting"):
                tally.add(block)
                if getattr(tally.costs(), name) > most:
                    return True
            self._costs[gates] = tally.costs()
        return self.figure(name) > most

    def digest(self) -> bytes:
        """Return a hash that two circuits share only if they have the same gates."""
        found = hashlib.sha1(usedforsecurity=False)
        for block in self.gates.blocks():
            found.update(block[block[:, 0] != STEP].data)
        return found.digest()


def too_large(size: str) -> QmulError:
    """Return the error for a circuit that no file can hold."""
    return QmulError(
        f"the circuit has {size}; a file's limits are {limits.QUBITS:,} qubits and "
        f"{limits.GATES:,} gates. `qmul compare` with the same options counts it"
    )


@cache
def _costs_of_one(op: int, part: int | None, options: Options, rotation_cost: int) -> Costs:
    """Return the costs of one gate, once it is lowered. A TURN is by 1/`part` of a turn."""
    one = Builder(options.spec.data_qubits)
    if part:
        one.add_turning(as_rows([(op, 0)]), [Fraction(1, part)])
    else:
        one.add(as_rows([(op, 0, 1, 2)]))
    one.new_outcomes(3)
    return costs(lower(one, options), rotation_cost)
