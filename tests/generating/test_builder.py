from dataclasses import dataclass
from random import Random

import numpy as np
import pytest

from qmul_cli.circuit.rows import AND, CX, ERASE
from qmul_cli.generating.builder import Builder
from qmul_cli.generating.building import Built
from qmul_cli.generating.gadgets import Gadget
from qmul_cli.generating.pool import OverBudget
from qmul_cli.jobs.options import Options
from qmul_cli.jobs.spec import Spec
from tests.oracle import simulate

A, B, OUT = np.arange(3, dtype=np.int32).reshape(3, 1)


def test_a_computed_block_is_mirrored_and_its_ancillas_are_reused():
    c = Builder(3)
    for _ in range(2):
        with c.computed(Builder.new_and, A, B) as both:
            c.cx(both, OUT)
    once = [[AND, 0, 1, 3], [CX, 3, 2, -1], [ERASE, 0, 1, 3]]
    assert np.concatenate(list(c.blocks())).tolist() == once * 2
    assert c.num_qubits == 4


def test_freed_qubits_return_first_in_first_out():
    c = Builder(0)
    with c.scope():
        c.allocate(3)
    with c.scope():
        assert c.allocate(2).tolist() == [0, 1]
    assert c.allocate(4).tolist() == [2, 0, 1, 3]


def test_an_ancilla_may_not_outlive_a_computed_block():
    c = Builder(3)
    with pytest.raises(AssertionError, match="outlives"), c.computed(Builder.new_and, A, B):
        c.allocate(1)


@dataclass(frozen=True)
class Conjunction(Gadget):
    """The AND of two qubits: `passing` times for a moment, and then `kept` times in a row."""

    kept: int
    passing: int

    def build(self, content):
        c, word = Builder(2), B
        with c.computed(Builder.new_and, A.repeat(self.passing), B):
            pass
        for _ in range(self.kept):
            word = c.new_and(A, word)
        return c, word


def random_nest(c, rng, depth, only_names):
    """Toggle OUT by A AND B an odd number of times; or only name as many qubits as that takes."""

    def word(c):
        gadget, on_stack = Conjunction(rng.randint(1, 4), rng.randint(0, 6)), rng.random() < 0.6
        c.x(c.allocate(rng.randint(0, 3)))
        if not only_names:
            return c.use(gadget, A, B, on_stack=on_stack)
        size = max(gadget.kept, gadget.passing)
        c.allocate(size if on_stack else gadget.kept)
        with c.scope():
            c.allocate(0 if on_stack else size - gadget.kept)
        return A

    with c.computed(word) as found:
        for _ in range(2 if depth else 0):
            random_nest(c, rng, depth - 1, only_names)
        c.cx(found, OUT)


@pytest.mark.parametrize("seed", range(12))
def test_gadgets_on_the_stack_take_no_more_qubits_than_named_ones_and_never_collide(seed):
    c, named = Builder(4), Builder(4)
    random_nest(c, Random(seed), 3, False)
    random_nest(named, Random(seed), 3, True)
    assert c.num_qubits == named.num_qubits
    inserted = Builder(4)
    inserted.insert(c, np.append(np.arange(4), inserted.allocate(c.ancillas)[::-1]))
    for gates in c, c.mirror_image(), inserted:
        assert simulate(gates, range(4)) == [0, 1, 2, 7]
        built = Built(gates, Options(Spec(1)))
        assert built.estimate("toffoli_count") == built.costs("toffoli").toffoli_count
        assert built.estimate("toffoli_depth") >= built.figure("toffoli_depth")


def test_more_qubits_are_counted_than_a_wire_can_name():
    c = Builder(3)
    for _ in range(5_000):
        c.use(Conjunction(1, 1_000_000), A, B, on_stack=True)
    assert c.ancillas == 5 * 10**9
    assert c.allocate(1).tolist() == [5_003]


def test_the_stack_counts_towards_the_limit():
    c = Builder(3, limit=5)
    c.use(Conjunction(1, 5), A, B, on_stack=True)
    with pytest.raises(OverBudget):
        c.allocate(1)
