import random

import numpy as np
import pytest

from qmul_cli import verify
from qmul_cli.circuit.rows import AND, MEASURE
from qmul_cli.generating.arithmetic.trees import Tree, Walks, look_up_at_once
from qmul_cli.generating.builder import Builder
from qmul_cli.generating.lowering import lower
from qmul_cli.generating.pool import OverBudget
from qmul_cli.jobs.options import Options
from qmul_cli.jobs.spec import Spec
from tests.oracle import simulate

BITS, WIDTH = 9, 7
ADDRESS, OUT = np.arange(BITS, dtype=np.int32), BITS + np.arange(WIDTH, dtype=np.int32)


def random_tree(rng, bit=BITS):
    if not bit or rng.random() < 0.25 * (bit < BITS):
        return Tree(rng.getrandbits(WIDTH))
    bit -= 1 + (bit > 1 and rng.random() < 0.1)
    return Tree(bit=bit, children=[random_tree(rng, bit), random_tree(rng, bit)])


def entry(tree, address):
    return entry(tree.children[address >> tree.bit & 1], address) if tree.children else tree.entry


def walked(c, tree, measures):
    walks = Walks(c, tree, ADDRESS, wires := c.allocate(WIDTH), measures, measures)
    walks.load(c)
    return wires


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("way", ["walk", "flags", "shallow"])
def test_every_address_gets_its_entry(way, seed):
    tree, c = random_tree(random.Random(seed)), Builder(BITS + WIDTH)
    with c.computed(
        lambda c: (
            walked(c, tree, False)
            if way == "walk"
            else look_up_at_once(c, tree, ADDRESS, WIDTH, shallow=way == "shallow")
        )
    ) as wires:
        c.cx(wires, OUT)
    addresses = range(2**BITS)
    assert simulate(c, addresses) == [x | entry(tree, x) << BITS for x in addresses]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("spare", [0, 2, BITS])
def test_a_measured_entry_leaves_no_phase_on_any_outcome(spare, seed):
    tree = random_tree(random.Random(seed))
    c = Builder(BITS + 1, limit=WIDTH + tree.flags + spare)
    with c.computed(walked, tree, True):
        pass
    nothing = Options(Spec(BITS, constant=0, product_bits=1), uncompute="measure")
    verdict = verify(lower(c, nothing))
    assert (verdict.ok, verdict.proved, verdict.outcomes) == (True, True, "all")
    forks, counts = len([*tree.forks()]), c.counts()
    assert counts[AND] < 1.6 * forks
    assert (counts[MEASURE] > WIDTH) == (tree.flags + spare <= tree.depth)


def test_a_walk_needs_room_for_some_flags():
    tree = random_tree(random.Random(0))
    with pytest.raises(OverBudget):
        walked(Builder(BITS, limit=WIDTH + tree.flags - 1), tree, True)
