"""Frames, and the rules that take a frame through its gates.

A frame runs some gates on variables. It knows a literal for what each qubit holds, the rows that
are still to run, and the checks and phases that they have left. The proof of a claim has one frame
for the whole circuit. A lemma is a smaller frame: it runs some of the gates on free variables, so
its facts hold for whatever values the same gates meet elsewhere.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....circuit.rows import NONE
from ..stall import Stalled, require
from .cones import always_false
from .facts import Fact
from .guide import Guide
from .quantities import Quantity, Symbol, word
from .settling import constant_phase, settled
from .tracing.controlled import FindLadders, trace_by_runs
from .tracing.gates import Trace, trace
from .tracing.graph import (
    AND_OF,
    INPUT,
    KIND,
    LEFT,
    ORIGIN,
    RIGHT,
    XOR,
    XOR_OF,
    ZERO,
    Graph,
    Literals,
)
from .tracing.keys import Keys
from .tracing.rebuilding import FindCarries, compacted, rippled, without
from .tracing.stretch import Stretch
from .truth import Truth

Qubits = Sequence[int] | NDArray[np.integer]


class Frame:
    """The `gates` run from the literals `start`. `ends` are the literals so far.

    Each of `constants` adds one more variable, which no qubit starts as and which has that value.
    Once the frame is settled, `phase` has the eighths of a turn that it adds on every input.
    """

    def __init__(
        self, gates: Stretch, start: Literals, keys: Keys, constants: Sequence[int] = ()
    ) -> None:
        require((len(start) == gates.program.wires or not len(gates)) and start.min(initial=0) >= 0)
        self.gates, self.start, self.rest = gates, start.copy(), gates
        first = int(start.max(initial=0)) // 2 + 1
        self.constants = {node: value & 1 for node, value in enumerate(constants, first)}
        self.graph = Graph(first - 1 + len(constants), keys)
        self.phase: int | None = None
        self.assumes = False  # whether its facts may rest on a bound for its inputs
        self._state, self._turns = Trace.at(self.graph, start.copy()), 0
        self._truths: dict[tuple[int, ...], Truth] = {}
        self._false: list[int] = []  # literals that `equate` has shown to be false
        self._can_settle = True  # unless it has skipped gates whose checks were not shown
        self._trusted = 0  # the steps after which `ends` are right only if it can be settled
        self._undoings = 0

    @property
    def ends(self) -> Literals:
        return self._state.ends

    def truth(self, leaves: Sequence[int]) -> Truth:
        """Return the truth tables over these nodes, with those that look-ups have made."""
        return self._truths.get(tuple(leaves)) or Truth(self.graph, leaves)

    def follow(self, rows: int, find_ladders: FindLadders | None = None) -> None:
        """Trace the next rows into the graph; with `find_ladders`, in runs under one control."""
        gates, rest = self.rest.split(rows)
        if find_ladders is None:
            self._state = trace(self._state, gates) if rows else self._state
        elif state := trace_by_runs(self._state, gates, find_ladders):
            self._state = state
        else:
            raise Stalled("its gates are not long runs under one control", gates.start)
        self.rest = rest

    def look_up(self, gates: Stretch, leaves: Sequence[int]) -> None:
        """Run the next gates on every value of some nodes, on which alone their qubits depend."""
        rest = self._after(gates)
        truth = self._truths.setdefault(tuple(leaves), self.truth(leaves))
        self.ends[gates.qubits] = truth.run(gates, self.ends[gates.qubits])
        self.rest = rest

    def add_false(self, qubits: Qubits) -> None:
        """XOR onto each qubit a literal of one of the constants, which is false."""
        false = np.array([2 * node + value for node, value in self.constants.items()], np.int32)
        require(len(qubits) == len(false))
        self.ends[qubits] = self.graph.xors(self.ends[qubits], false)

    def follow_as(
        self,
        lemma: "Frame",
        gates: Stretch,
        beside: tuple[Qubits, Qubits] = ((), ()),
        follow: Callable[[int], None] | None = None,
    ) -> "Instance":
        """Trace the next gates, which are the lemma's on other qubits. Return that instance of it.

        `beside` pairs off more of its qubits and ours, which the gates do not touch. The search
        may `follow` the rows by other rules, as long as those take nothing on trust. A claim's own
        frame may, since its facts count only once it is settled.
        """
        rest, trusted = self._after(gates), self._trusted
        require(lemma.phase is not None or not lemma._trusted)
        theirs, ours = _paired(lemma, gates, beside)
        images = _images(lemma.start[theirs], self.ends[ours])
        (follow or self.follow)(len(gates))
        require(self.rest == rest and (self._trusted == trusted or self.assumes))
        return Instance(
            lemma, self, _images(lemma.ends[theirs], self.ends[ours], check=False) | images
        )

    def skip_as(
        self,
        lemma: "Frame",
        gates: Stretch,
        beside: tuple[Qubits, Qubits] = ((), ()),
        *,
        inverse: bool = False,
    ) -> "Instance":
        """Pass over the next gates, which are the lemma's, and give what they make new variables.

        Their checks and their phase are the lemma's, so this frame can be settled only if that is.

        The lemma may be about their `inverse`, if it starts from a variable of its own on each
        qubit that it changes. It then permutes the values of those qubits, so whatever they hold
        now is what it makes from some start, and that start is what these gates leave.
        """
        rest = self._after(gates)
        theirs, ours = _paired(lemma, gates.inverse() if inverse else gates, beside)
        known, made = lemma.start[theirs], lemma.ends[theirs]
        if inverse:
            changed = known[known != made] >> 1
            require(lemma.phase is not None and changed.all())
            require(np.isin(known >> 1, changed).sum() == len(set(changed.tolist())))
            images = _images(known[known == made], self.ends[ours][known == made])
            known, made = made, known
        else:
            images = _images(known, self.ends[ours])
        new = [node for node in np.unique(made >> 1).tolist() if node not in images]
        images |= zip(new, self.graph.new_inputs(len(new)).tolist(), strict=True)
        if inverse:
            images = _images(known, self.ends[ours], check=False) | images
        self.ends[ours] = [images[x >> 1] ^ x & 1 for x in made.tolist()]
        if lemma.phase is None:
            self._can_settle, self._trusted = False, self._trusted + lemma._trusted
        self._turns, self.rest = self._turns + (lemma.phase or 0), rest
        return Instance(lemma, self, images)

    @contextmanager
    def undoing(self, rows: int, cleared: Qubits) -> Iterator[None]:
        """Show that the next rows clear some qubits, by running their inverse from there.

        Inside the block, the frame's gates are that inverse. It must arrive at what the qubits
        held before, and `settle` checks that it did.
        """
        require(self.phase is None)
        gates, rest = self.rest.split(rows)
        self._trusted += 1
        before, after = self.ends.copy(), self.ends.copy()
        after[cleared] = 0
        self._state.ends, self.rest = after.copy(), gates.inverse()
        self._undoings += 1  # which stays if the block fails
        yield
        require(not len(self.rest))
        differ = np.flatnonzero(self.ends != before)
        gaps = self.graph.xors(self.ends[differ], before[differ], gates.start)
        checks = np.column_stack(np.broadcast_arrays(gaps, ZERO, gates.start)).astype(np.int32)
        self._state = Trace(self.graph, after, np.concatenate([self._state.marks, checks]))
        self.rest, self._undoings = rest, self._undoings - 1

    def equate(
        self, fact: Fact, old: Sequence[int], new: Sequence[int], qubits: Qubits = ()
    ) -> None:
        """Use a fact that two words are equal, and so are their bits.

        If some qubits hold the old word, they get the new one. Otherwise `settle` takes the XOR of
        each pair of bits to be false.
        """
        require(fact.graph is self.graph and not fact.given and not fact.promised)
        require(len(old) == len(new) and fact.quantity == word(old) - word(new))
        require(fact.is_exact and not fact.modulus % (1 << len(old)))
        if len(qubits):
            require(self.ends[qubits].tolist() == [*old])
            self.ends[qubits] = new
        else:
            self._false += self.graph.xors(old, new).tolist()

    def drop_checks(self, is_leaf: Callable[[int], bool]) -> None:
        """Drop the checks that hold whatever values some nodes have."""
        marks = self._state.marks
        is_check = marks[:, 1] == ZERO
        false = always_false(self.graph, marks[is_check, 0].tolist(), is_leaf)
        self._state.marks = marks[~(is_check & np.isin(marks[:, 0], false))]

    def settle(self, wanted: Literals, guide: Guide, kept: Sequence[int] = ()) -> "View":
        """Show that the qubits end as `wanted`, that all checks hold and the phase is constant.

        A wanted literal is a constant, a first input, or what the qubit holds anyway. The search
        simplifies the graph on the way, so it gets the `kept` literals in that form.
        """
        require(not len(self.rest) and self._can_settle and not self._undoings)
        differ = np.flatnonzero(self.ends != wanted)
        require(wanted.min(initial=0) >= 0 and (wanted[differ] >> 1 <= self.graph.inputs).all())
        state = Trace(
            self.graph, np.append(self.ends[differ], kept).astype(np.int32), self._state.marks
        )
        if len(state.ends) or len(state.marks):
            state = without(state, self._false) if self._false else state
            state = settled(state, wanted[differ], differ, guide)
        turns = constant_phase(state, guide) + sum(x.phase() for x in self._truths.values())
        self._state = Trace(self.graph, wanted.copy(), self._state.marks)
        self.phase = (self._turns + turns) % 8
        return View(self, kept, state)

    def view(self, literals: Sequence[int]) -> "View":
        return View(self, literals, Trace.at(self.graph, np.array(literals, np.int32)))

    def suppose(self, value: Quantity, literal: int) -> Fact:
        """Return that a quantity equals a simpler one, given that a literal is true.

        In that one the literal is replaced by true, in every node that is made from it.
        """
        require(literal > 1)
        used: list[int] = [literal]
        value.renamed(lambda x: used.append(x) or x)  # type: ignore[func-returns-value]
        images = 2 * np.arange(max(used) // 2 + 1, dtype=np.int32)
        images[literal >> 1] = 1 ^ literal & 1
        self._copy_nodes(self.graph, images, _made_after(self.graph, used, literal >> 1))
        simpler = value.renamed(lambda x: int(images[x >> 1]) ^ x & 1)
        return Fact(self.graph, value - simpler, given=frozenset([literal]))

    def copy_of(self, lemma: "Frame", inputs: Sequence[int]) -> "Instance":
        """Make a lemma's nodes again in our graph, with these literals for its inputs."""
        graph = lemma.graph
        (own,) = np.nonzero(graph.nodes[1:, KIND] == INPUT)
        require(not lemma.constants and len(inputs) == len(own) == graph.inputs)
        images = np.zeros(graph.size, np.int32)
        images[own + 1] = inputs
        self._copy_nodes(graph, images, np.flatnonzero(graph.nodes[1:, KIND] != INPUT) + 1)
        return Instance(lemma, self, dict(enumerate(images.tolist())))

    def _copy_nodes(self, graph: Graph, images: Literals, made: NDArray[np.intp]) -> None:
        """Make some of a graph's XORs and ANDs again in ours, in order.

        `images` has our literal for each of its other nodes, and gains those for these.
        """
        nodes = graph.nodes
        op = np.where(nodes[made, KIND] == XOR, XOR_OF, AND_OF)
        rows = np.column_stack([op, nodes[made, LEFT], nodes[made, RIGHT], made])
        self.graph.run(rows.astype(np.int32), nodes[made, ORIGIN], images)

    def _after(self, gates: Stretch) -> Stretch:
        """Check that these gates are the next to run, and return the rest."""
        first, rest = self.rest.split(len(gates))
        require(first == gates)
        return rest


class Instance:
    """A lemma, with a literal of a frame in place of each node that its qubits start or end as."""

    def __init__(self, lemma: Frame, frame: Frame, images: dict[int, int]) -> None:
        self.lemma, self.frame, self._images = lemma, frame, images

    def image(self, literal: int) -> int:
        if (found := self._images.get(literal >> 1, NONE)) == NONE:
            raise Stalled("a lemma speaks of a bit that is on no qubit")
        return found ^ literal & 1

    def export(self, fact: Fact) -> Fact:
        """Return what a fact of the lemma says of the frame."""
        require(fact.graph is self.lemma.graph and not (fact.promised or self.lemma.assumes))
        require(all(x.is_renamed for x in fact.quantity.variables if isinstance(x, Symbol)))
        return replace(
            fact,
            graph=self.frame.graph,
            quantity=fact.quantity.renamed(self.image),
            given=frozenset(map(self.image, fact.given)),
        )


class View:
    """Some literals of a frame, and a trace whose ends are the same functions in another form."""

    def __init__(self, frame: Frame, literals: Sequence[int], state: Trace) -> None:
        self.frame, self.literals, self.state = frame, [*literals], state

    def rippled(self, find_carries: FindCarries) -> "View":
        """Return a view with ripple carries for fast ones, and only the nodes that are needed."""
        bare = Trace.at(self.state.graph, self.state.ends)
        return View(self.frame, self.literals, rippled(bare, find_carries)[0])

    def with_inputs_first(self) -> Trace:
        graph = self.state.graph
        has_later = (graph.nodes[graph.inputs + 1 :, KIND] == INPUT).any()
        return compacted(self.state) if has_later else self.state


def _made_after(graph: Graph, literals: Sequence[int], first: int) -> NDArray[np.intp]:
    """Return the XORs and ANDs after some node that these literals are made from, in order."""
    nodes: Any = graph.nodes.data
    found, waiting = set(), [literal >> 1 for literal in literals]
    while waiting:
        if (node := waiting.pop()) > first and node not in found and nodes[node, KIND] != INPUT:
            found.add(node)
            waiting += nodes[node, LEFT] >> 1, nodes[node, RIGHT] >> 1
    return np.array(sorted(found), np.intp)


def _paired(
    lemma: Frame, gates: Stretch, beside: tuple[Qubits, Qubits]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the qubits of a finished lemma, and those that take their places in these gates."""
    require(not len(lemma.rest) and not lemma._undoings and lemma.gates.program is gates.program)
    touched: tuple[Qubits, Qubits] = gates.qubits, gates.qubits
    if lemma.gates != gates:
        require(lemma.gates.pattern[0] == gates.pattern[0])
        touched = lemma.gates.pattern[1], gates.pattern[1]
    theirs, ours = (np.append(x, y).astype(np.intp) for x, y in zip(touched, beside, strict=True))
    require(len(theirs) == len(ours))
    require(all(x.min(initial=0) >= 0 and len(set(x.tolist())) == len(x) for x in (theirs, ours)))
    return theirs, ours


def _images(general: Literals, special: Literals, *, check: bool = True) -> dict[int, int]:
    """Return a literal for each node of the first literals, which turns them into the second."""
    nodes, images = general >> 1, special ^ general & 1
    found = dict(zip(nodes.tolist(), images.tolist(), strict=True)) | {0: 0}
    if check and [found[node] for node in nodes.tolist()] != images.tolist():
        raise Stalled("a qubit that some gates take to be 0 may not be")
    return found
