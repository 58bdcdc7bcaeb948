import re
from random import Random

import pytest

from qmul_cli import multiplier, to_qasm, verify
from qmul_cli.checking.proof.search import answers, runs
from qmul_cli.checking.proof.search.steps import Search
from qmul_cli.checking.proof.stall import Stalled
from tests.checking.proof.mutants import outcomes
from tests.checking.proof.proofs import is_proved, prove
from tests.helpers import from_text, long, slow


@pytest.mark.parametrize("seeds", [range(4), slow(range(4, 40)), long(range(40, 230))], ids=str)
def test_no_mutant_is_proved_that_trying_every_input_refutes(seeds):
    counts = outcomes(seeds)
    assert min(counts[True], counts[False]) > len(seeds) // 3


@pytest.mark.slow
def test_bad_advice_proves_nothing_false(monkeypatch):
    rng = Random(0)

    def exclusive(self, node):
        x, y = self._graph.left[node], self._graph.right[node]
        pair = x ^ rng.getrandbits(1), y ^ rng.getrandbits(1)
        return [(*pair, self._adders.advice(pair, True))]

    def carry(self, node, factor):
        return [rng.randrange(2 * node)] * rng.getrandbits(1), rng.choice((1, -1))

    monkeypatch.setattr(Search, "exclusive", exclusive)
    monkeypatch.setattr(Search, "carry", carry)
    assert outcomes(range(500, 515))[False]


def test_a_carry_that_is_wrongly_matched_stops_the_proof(monkeypatch):
    def find_carries(graph, roots):
        needed, found = runs.find_carries(graph, roots)
        found.carries[-1:, 2] ^= 1  # the carry into its run
        return needed, found

    monkeypatch.setattr(answers, "find_carries", find_carries)
    with pytest.raises(Stalled, match="not what it seemed"):
        prove(multiplier(9))


@pytest.mark.parametrize(
    ("gate", "kind"), [("x prod[70]", "product"), ("x anc[0]", "ancilla"), ("z b[3]", "phase")]
)
@pytest.mark.parametrize("method", [slow("carry-save"), long("adder-tree")])
def test_a_fault_on_one_value_of_64_bits_is_found(method, gate, kind):
    value = 0x9E3779B97F4A7C15
    flips = [f"x a[{k}];" for k in range(64) if not value >> k & 1]
    chain = ["ccx a[0], a[1], anc[2];"]
    chain += [f"ccx a[{k}], anc[{k}], anc[{k + 1}];" for k in range(2, 64)]
    fault = "c{} anc[64], {};".format(*gate.split())
    text = to_qasm(multiplier(64, method=method))
    circuit = from_text("\n".join([text, *flips, *chain, fault, *chain[::-1], *flips]))
    assert not is_proved(circuit)
    found = verify(circuit, prove=True, samples=0).fault
    assert (found.kind, found.input["a"]) == (kind, value)


@pytest.mark.parametrize("claim", [{"signed": True}, {"accumulate": True}, {"a": "a[8:-1:0]"}])
def test_another_claim_is_not_proved(claim):
    assert not is_proved(multiplier(9), **claim)


def borrowing(n):
    """Shift-and-add, whose top carries borrow a qubit of `b` in place of the ancilla."""

    def borrowed(found):
        u, v, control, target = found.groups()
        return f"ccx {control}, {v}, b[0];\nccx b[0], {u}, {target};\n" * 2

    pattern = r"ccx (\S+), (\S+), anc\[0\];\nccx (b\S+), anc\[0\], (\S+);\nccx \1, \2, anc\[0\];\n"
    text, count = re.subn(pattern, borrowed, to_qasm(multiplier(n, method="shift-add")))
    assert count == n - 1
    return text


@pytest.mark.slow
def test_a_borrowed_qubit_is_seen_through_but_not_on_the_searchs_word(monkeypatch):
    def find_borrowings(graph):
        found = own(graph)
        found[:, 1] ^= 1
        return found

    assert is_proved(from_text(borrowing(16)))
    assert outcomes(range(6), lambda rng: borrowing(4))[False]
    own = answers.find_borrowings
    monkeypatch.setattr(answers, "find_borrowings", find_borrowings)
    with pytest.raises(Stalled, match="lacked a premise"):
        prove(from_text(borrowing(4)))


@pytest.mark.slow
def test_leaves_that_the_search_makes_up_prove_nothing_false(monkeypatch):
    rng = Random(0)

    def leaves_below(graph, x, y):
        yield from ([x >> 1], [y >> 1], [0], [x >> 1] * 2, [], [-1])
        for _ in range(5):
            yield rng.choices(range(graph.size), k=8)

    monkeypatch.setattr(answers, "leaves_below", leaves_below)
    assert outcomes(range(600, 610))[False]
