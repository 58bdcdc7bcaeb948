"""Running gates while the outcomes of measurements are unknowns.

A qubit, a bit and the phase are then polynomials in the outcomes, over GF(2). Each coefficient is
either TRUE or a function of the input, which a wire holds. Every operation comes down to reversible
gates on those wires. Measuring a qubit in the X basis adds (outcome * qubit) to the phase.

Once no bit holds an outcome, nothing can depend on it any more. Its coefficients are then checked:
those of a qubit must be 0, and those of the phase the same on every input. If all checks hold, the
circuit does the same under every outcome as with all of them 0, up to a global phase.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

from ...circuit.rows import CCX, CX, CZ, ERASE, IF, Row, X
from .polynomials import ALWAYS, ONE, Monomial, Polynomial, in_eighths, points, times
from .traceable import SETTLE

# By monomial: a wire, or TRUE.
Value = dict[Monomial, int]
# A qubit, and the value on which it makes a gate act.
Control = tuple[int, bool]

TRUE = -2
# Besides the qubits, these own a value: the phase's three bits, in eighths of a turn, from the
# lowest; what a measurement takes out of a qubit; and the classical bits, counting down.
_DIGITS, _TAKEN, _FIRST_BIT = (-1, -2, -3), -4, -5


class Wires(Protocol):
    """Where the gates go."""

    def add(self, op: int, *wires: int) -> None: ...
    def turn(self, wire: int, eighths: int) -> None: ...
    def check(self, op: int, wire: int, monomial: Monomial) -> None: ...
    def settled_value(self) -> bool:
        """Return the value that the last check, a SETTLE, asks for."""

    def borrow(self) -> int: ...
    def give_back(self, wire: int) -> None: ...
    def set_busy(self, qubit: int, busy: bool) -> None:
        """Mark a qubit as busy, which it is unless its own wire simply holds it."""


class Unknowns:
    """Each method acts where the polynomial `when` is 1. `end_operation` must follow."""

    def __init__(self, wires: Wires) -> None:
        self._wires = wires
        self._values: dict[int, Value] = {}
        self._holders: Counter[int] = Counter()  # by outcome: the TRUE coefficients that have it
        self._filed: dict[int, set[tuple[int, Monomial]]] = defaultdict(set)  # and the others
        self._lent: dict[int, Monomial] = {}  # the qubits whose wire holds part of the phase
        self._changed_outcomes: set[int] = set()
        self._changed_owners: set[int] = set()

    @property
    def is_idle(self) -> bool:
        return not self._values

    def is_busy(self, qubit: int) -> bool:
        return qubit in self._values

    def condition(self, tests: Iterable[Row]) -> Polynomial:
        when = ALWAYS
        for op, bit, value, _ in tests:
            if op == IF:
                held = frozenset(self._values.get(_FIRST_BIT - bit, ()))
                when = times(when, held if value else held ^ ALWAYS)
            else:
                when ^= ALWAYS
        return when

    def flip(self, target: int, controls: Sequence[Control], when: Polynomial) -> None:
        for factors, polynomial in self._product(controls, when, exclusive=False):
            for monomial in polynomial:
                if factors:
                    self._flip_wire(self._wire(target, monomial), factors)
                else:
                    self._toggle(target, monomial)

    def turn(self, controls: Sequence[Control], eighths: int, when: Polynomial) -> None:
        for factors, polynomial in self._product(controls, when, exclusive=eighths != 4):
            if not factors:  # this phase is the same on every input
                continue
            for monomial, weight in in_eighths(polynomial, eighths).items():
                if monomial:
                    self._count(monomial, weight, factors)
                elif len(factors) == 2 and weight == 4:
                    self._wires.add(CZ, *factors)
                else:
                    with self._conjunction(factors) as wire:
                        self._wires.turn(wire, weight)

    def draw(self, qubit: int, outcome: int, when: Polynomial) -> None:
        """Apply H to a qubit that is measured next."""
        for monomial, wire in self._take(qubit, when).items():
            if wire != TRUE:
                self._set(_DIGITS[2], monomial | {outcome}, wire)
            if wire == qubit:
                self._lent[qubit] = monomial | {outcome}
        for monomial in when:
            self._toggle(qubit, monomial | {outcome})

    def reset(self, qubit: int, when: Polynomial) -> None:
        for monomial, wire in self._take(qubit, when).items():
            if wire != TRUE:
                self._check(SETTLE, wire, monomial)

    def measure(self, qubit: int, when: Polynomial) -> Polynomial:
        """Return what is seen, which must not depend on the input."""
        seen = set()
        for monomial, wire in self._take(qubit, when).items():
            if wire != TRUE:
                self._check(SETTLE, wire, monomial)
            if wire == TRUE or self._wires.settled_value():
                seen.add(monomial)
        for monomial in seen:
            self._toggle(qubit, monomial)
        return frozenset(seen)

    def flip_bit(self, bit: int, when: Polynomial) -> None:
        for monomial in when:
            self._toggle(_FIRST_BIT - bit, monomial)

    def clear_bit(self, bit: int, when: Polynomial = ALWAYS) -> None:
        self.flip_bit(bit, times(when, frozenset(self._values.get(_FIRST_BIT - bit, ()))))

    def end_operation(self) -> None:
        """Check the coefficients of each outcome that is no longer held."""
        while self._changed_outcomes:
            if self._holders[outcome := self._changed_outcomes.pop()]:
                continue
            for owner, monomial in sorted(self._filed[outcome], key=_lowest_first):
                self._check(
                    ERASE if owner >= 0 else SETTLE, self._values[owner][monomial], monomial
                )
                self._set(owner, monomial, None)
            self._changed_outcomes.discard(outcome)
            del self._holders[outcome], self._filed[outcome]
        for owner in self._changed_owners:
            if owner < 0 and not self._values[owner]:
                del self._values[owner]
            elif owner >= 0 and owner not in self._lent and not any(self._values[owner]):
                del self._values[owner]
                self._wires.set_busy(owner, False)
        self._changed_owners.clear()

    def end(self, garbage: Container[int]) -> None:
        """Finish after the last operation, when only garbage may still hold an outcome."""
        for owner, value in list(self._values.items()):
            for monomial in [monomial for monomial, wire in value.items() if wire == TRUE]:
                if owner < 0 or owner in garbage:
                    self._set(owner, monomial, None)
                else:
                    self._wire(owner, monomial)
        self.end_operation()

    def _value(self, owner: int) -> Value:
        if owner not in self._values:
            self._values[owner] = {ONE: owner} if owner >= 0 else {}
            if owner >= 0:
                self._wires.set_busy(owner, True)
        self._changed_owners.add(owner)
        return self._values[owner]

    def _set(self, owner: int, monomial: Monomial, new: int | None) -> None:
        value = self._value(owner)
        old = value.pop(monomial, None)
        if new is not None:
            value[monomial] = new
        for outcome in monomial:
            self._holders[outcome] += (new == TRUE) - (old == TRUE)
            if new is None or new == TRUE:
                self._filed[outcome].discard((owner, monomial))
            else:
                self._filed[outcome].add((owner, monomial))
        self._changed_outcomes |= monomial

    def _wire(self, owner: int, monomial: Monomial) -> int:
        """Put a coefficient on a wire. A qubit's constant term is always on the qubit's own."""
        old = self._value(owner).get(monomial)
        if old is not None and old != TRUE:
            return old
        if owner < 0 or monomial:
            wire = self._wires.borrow()
        elif (wire := owner) in self._lent:
            spare = self._wires.borrow()
            self._set(_DIGITS[2], self._lent.pop(wire), spare)
            self._wires.add(CX, wire, spare)
            self._wires.add(CX, spare, wire)
        if old == TRUE:
            self._wires.add(X, wire)
        self._set(owner, monomial, wire)
        return wire

    def _toggle(self, owner: int, monomial: Monomial) -> None:
        old = self._value(owner).get(monomial)
        if old not in (None, TRUE) or (owner >= 0 and not monomial):
            self._wires.add(X, self._wire(owner, monomial))
        else:
            self._set(owner, monomial, None if old else TRUE)

    def _take(self, qubit: int, when: Polynomial) -> Value:
        """Move `when` times the qubit out of it."""
        owner = qubit
        if when != ALWAYS:
            owner = _TAKEN
            self.flip(_TAKEN, [(qubit, True)], when)
            self.flip(qubit, [(_TAKEN, True)], ALWAYS)
        taken = dict(self._value(owner))
        for monomial in taken:
            self._set(owner, monomial, None)
        return taken

    def _check(self, op: int, wire: int, monomial: Monomial) -> None:
        self._wires.check(op, wire, monomial)
        if self._lent.pop(wire, None):
            self._value(wire)
        self._wires.give_back(wire)

    def _product(
        self, controls: Sequence[Control], when: Polynomial, *, exclusive: bool
    ) -> Iterator[tuple[list[int], Polynomial]]:
        """Yield `when` times the controls, as terms to be joined by XOR.

        Each term is the AND of some wires, times a polynomial.

        With `exclusive`, no two polynomials are 1 together. The wires last until the next term.
        """
        values = [dict(self._value(qubit)) for qubit, _ in controls]
        if [value for _, value in controls] == [True] and not exclusive:
            for monomial, wire in values[0].items():
                yield [] if wire == TRUE else [wire], times(when, frozenset([monomial]))
            return
        for point, there in points(when, [monomial for value in values for monomial in value]):
            sums = [
                [wire for monomial, wire in value.items() if monomial <= point]
                + ([] if on else [TRUE])
                for value, (_, on) in zip(values, controls, strict=True)
            ]
            varying = [terms for terms in sums if any(term != TRUE for term in terms)]
            if all(len(terms) % 2 for terms in sums if terms not in varying):
                factors = [x[0] if len(x) == 1 else self._wires.borrow() for x in varying]
                made = [pair for pair in zip(factors, varying, strict=True) if len(pair[1]) > 1]
                for wire, terms in made:
                    self._add_sum(wire, terms)
                yield factors, there
                for wire, terms in made:
                    self._add_sum(wire, terms)
                    self._wires.give_back(wire)

    def _add_sum(self, wire: int, terms: list[int]) -> None:
        for term in terms:
            self._flip_wire(wire, [] if term == TRUE else [term])

    def _count(self, monomial: Monomial, weight: int, factors: list[int]) -> None:
        """Add weight times an AND to the three bits of one coefficient of the phase."""
        for low in (k for k in range(3) if weight >> k & 1):
            wires = [self._wire(digit, monomial) for digit in _DIGITS[low:]]
            while wires:
                self._flip_wire(wires.pop(), factors + wires)

    def _flip_wire(self, wire: int, factors: list[int]) -> None:
        if len(factors) <= 2:
            self._wires.add((X, CX, CCX)[len(factors)], *factors, wire)
            return
        with self._conjunction(factors[1:]) as rest:
            self._wires.add(CCX, factors[0], rest, wire)

    @contextmanager
    def _conjunction(self, factors: list[int]) -> Iterator[int]:
        ladder, held = [], factors[0]
        for factor in factors[1:]:
            ladder.append((held, factor, self._wires.borrow()))
            self._wires.add(CCX, *ladder[-1])
            held = ladder[-1][2]
        yield held
        for rung in reversed(ladder):
            self._wires.add(CCX, *rung)
            self._wires.give_back(rung[2])


def _lowest_first(coefficient: tuple[int, Monomial]) -> tuple[int, list[int], int]:
    owner, monomial = coefficient
    return len(monomial), sorted(monomial), owner
