import pytest

from qmul_cli import QmulError, multiplier, to_qasm
from qmul_cli.checking.proof.search import blocks, cuts, in_place
from qmul_cli.checking.proof.search.exact import ExactClaim
from qmul_cli.checking.proof.search.substituting import Ledger
from qmul_cli.checking.proof.stall import Stalled
from tests.checking.proof.mutants import outcomes
from tests.checking.proof.proofs import is_proved
from tests.helpers import LOWERINGS, from_text, long, slow

METHODS = ["adder-tree", "carry-save", "carry-save-wide"]
FORMS = [
    {},
    {"signed": True},
    {"accumulate": True},
    {"controlled": True},
    {"square": True},
    {"constant": 0xC90FDA},
    {"inverse": True},
    {"product_bits": 30},
    LOWERINGS[-1],
]


@pytest.fixture
def only_in_tiles(monkeypatch):
    for way in "_as_written", "_with_free_constant", "_by_runs":
        monkeypatch.setattr(ExactClaim, way, stall)


def stall(case):
    raise Stalled("not this way")


@pytest.mark.only(ci=3)
@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("budgets", "forms"), [([500], FORMS[:2]), slow([160, 250, 500], FORMS)], ids=["few", "all"]
)
def test_a_budgeted_product_is_proved(method, budgets, forms):
    cases = [{"max_ancillas": budget, **form} for budget in budgets for form in forms]
    assert [case for case in cases if not is_proved(multiplier(24, method=method, **case))] == []


def test_tiles_that_are_alike_are_proved_once(only_in_tiles, monkeypatch):
    proved, tile = [], in_place.prove_tile
    monkeypatch.setattr(
        in_place, "prove_tile", lambda *x, **more: proved.append(x) or tile(*x, **more)
    )
    assert is_proved(multiplier(40, method="shift-add"))
    assert 0 < len(proved) < 5


@pytest.mark.parametrize(
    "form",
    [{"method": "add-subtract"}, {"method": "shift-add", "square": True, "accumulate": True}],
    ids=str,
)
def test_rows_share_a_few_lemmas(form, monkeypatch):
    """The first has a signed sum, and the second has its rows inside the lemma for a product."""
    proved, tile = [], in_place.prove_tile
    monkeypatch.setattr(
        in_place, "prove_tile", lambda *x, **more: proved.append(x) or tile(*x, **more)
    )
    monkeypatch.setattr(ExactClaim, "_rewritten", lambda *_: pytest.fail("it took them whole"))
    assert is_proved(multiplier(30, **form))
    assert 0 < len(proved) < 10


def test_the_fact_of_a_row_has_as_many_terms_at_any_width(only_in_tiles, monkeypatch):
    """A term for each cell makes the proof of `shift-add` at 1024 bits several times as slow."""
    facts, add = [], blocks.follow_addition
    monkeypatch.setattr(blocks, "follow_addition", lambda *x: facts.append(add(*x)) or facts[-1])
    monkeypatch.setattr(Ledger, "reduced", lambda *_, **__: pytest.fail("it went back bit by bit"))
    assert is_proved(multiplier(40, method="shift-add"))
    # Its terms are the new word, the old word and the row.
    assert sum(len(fact.quantity.terms) == 3 for fact in facts) >= 38


@pytest.mark.slow
def test_a_tile_that_only_looks_like_an_earlier_one_is_not_proved(only_in_tiles):
    lines = to_qasm(multiplier(12, method="shift-add")).splitlines()
    for k in [k for k, line in enumerate(lines) if "a[3]" in line and "a[4]" not in line][-12:]:
        changed = [*lines[:k], lines[k].replace("a[3]", "a[4]"), *lines[k + 1 :]]
        assert not is_proved(from_text("\n".join(changed)))
    swapped = "\n".join(lines).replace("b[9]", "b[10]")
    assert not is_proved(from_text(swapped))


def small_text(rng):
    for _ in range(50):
        form = rng.choice([{}, {}, *FORMS[1:5], *FORMS[6::2]])
        n = 4 if "accumulate" in form else rng.randint(5, 7)
        try:
            budget = rng.randint(3 * n, 7 * n)
            circuit = multiplier(
                n, method=rng.choice([*METHODS, "shift-add"]), max_ancillas=budget, **form
            )
        except QmulError:
            continue
        if is_proved(circuit):
            return to_qasm(circuit)
    pytest.fail("no small circuit is proved in tiles")


@pytest.mark.parametrize("seeds", [range(3), slow(range(3, 8)), long(range(8, 36))], ids=str)
def test_no_mutant_is_proved_that_trying_every_input_refutes(only_in_tiles, seeds):
    counts = outcomes(seeds, small_text)
    assert min(counts[True], counts[False]) >= len(seeds) // 5


def test_a_tile_may_not_overflow_its_bits(only_in_tiles):
    """Each tile adds 1 to bit 0 alone, so together they add 0 and not 2."""
    tile = "cx a[0], anc[0]; cx anc[0], prod[0]; cx a[0], anc[0];"
    text = (
        f'OPENQASM 3.0; include "stdgates.inc"; qubit[1] a; qubit[2] prod; qubit[1] anc; {tile * 2}'
    )
    carried = tile + tile.replace("cx anc[0]", "ccx anc[0], prod[0], prod[1]; cx anc[0]")
    assert is_proved(from_text(text.replace(tile * 2, carried)), constant=2)
    assert not is_proved(from_text(text), constant=2)


def test_a_false_guess_at_a_tiles_range_stops_the_proof(only_in_tiles, monkeypatch):
    circuit, guess = multiplier(24, method="karatsuba", max_ancillas=150), cuts.span_of_gain
    assert is_proved(circuit)
    monkeypatch.setattr(cuts, "span_of_gain", lambda *args: (0, guess(*args)[1] // 2))
    assert not is_proved(circuit)
