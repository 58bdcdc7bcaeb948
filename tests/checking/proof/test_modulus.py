import re
from random import Random

import pytest

from qmul_cli import multiplier, to_qasm, verify
from qmul_cli.checking.proof.kernel.truth import Truth
from qmul_cli.checking.proof.search import words
from tests.checking.proof.mutants import in_any_way, mutant, outcomes
from tests.checking.proof.proofs import is_proved
from tests.helpers import LOWERINGS, SIX, from_text, long, slow

FORMS = [
    {},
    {"accumulate": True, "controlled": True},
    {"square": True},
    {"constant": 7},
    {"inverse": True},
    {"constant": 7, "in_place": True},
    {"constant": 7, "in_place": True, "controlled": True},
]
# Of no special form; just below and just above a power of 2; even; sparse; and a power of 2.
MODULI = [1000003, 2**19 - 1, 2**16 + 1, 10**6, 2**32 - 2**16 + 2**8 - 1, 2**16]
STEP = re.compile(r"^// step \d+: (.*)\n", re.M)


@pytest.mark.only(quick=3, ci=4)
@pytest.mark.parametrize("method", SIX)
@pytest.mark.parametrize("count", [1, slow(10), long(len(FORMS) * len(MODULI))])
def test_every_form_is_proved(method, count):
    cases = [{"modulus": modulus, **form} for modulus in MODULI for form in FORMS]
    cases = Random(method).sample(cases, count)
    assert [case for case in cases if not is_proved(multiplier(method=method, **case))] == []


@pytest.mark.slow
@pytest.mark.parametrize("method", ["carry-save", *(slow(x) for x in SIX if x != "carry-save")])
def test_every_lowering_is_proved(method):
    for lowering in LOWERINGS[1:]:
        for form in FORMS[0], FORMS[-1]:
            assert is_proved(multiplier(modulus=4093, method=method, **form, **lowering)), lowering


@pytest.mark.slow
def test_a_look_up_that_resembles_a_carry_does_not_stop_the_proof():
    assert is_proved(multiplier(modulus=237658007621373, method="shift-add"))


@pytest.mark.parametrize(("method", "modulus"), [("shift-add", 1046), ("add-subtract", 541864)])
def test_an_even_modulus_whose_last_subtraction_grows_by_two_bits_is_proved(method, modulus):
    assert is_proved(multiplier(modulus=modulus, method=method))


@pytest.mark.parametrize(
    ("method", "form"),
    [
        ("carry-save", {"accumulate": True}),
        ("adder-tree", {"constant": 4097, "in_place": True}),
    ],
)
def test_a_modulus_with_many_factors_of_2_is_proved(method, form):
    assert is_proved(multiplier(modulus=3 << 11, method=method, **form))


@pytest.mark.slow
def test_a_wrong_guess_at_a_sign_is_dropped_before_its_tables_are_made(monkeypatch):
    """Here the right sign is the fifth guess, and the fourth would take 9.6 million entries."""
    sizes, start = [], Truth.__init__

    def counted(self, graph, leaves):
        sizes.append(1 << len(leaves))
        start(self, graph, leaves)

    monkeypatch.setattr(Truth, "__init__", counted)
    assert is_proved(multiplier(modulus=3 << 11, method="karatsuba", accumulate=True))
    assert 0 < sum(sizes) < 10**6


@pytest.mark.slow
@pytest.mark.parametrize("curve", ["secp256k1", long("p256")])
def test_a_curves_prime_is_proved(curve):
    assert is_proved(multiplier(modulus=curve, method="karatsuba"))


def small_text(rng):
    form = rng.choice(FORMS)
    moduli = [11, 13, 15, 16] if form.get("accumulate") else [13, 17, 30, 31, 32, 43, 57]
    return in_any_way(rng, modulus=rng.choice(moduli), **form)


def with_false_hints(text, rng):
    """A mutant with one step renamed or moved; or the circuit without a step and its undoing."""
    names = STEP.findall(text)
    name = rng.choice(names)
    if rng.random() < 0.3:
        name = re.sub(r"^(undo|redo) | \(erasing\)$", "", name)
        return re.sub(
            rf"^// step \d+: (undo |redo )?{name}\b.*\n(?:[^/].*\n)*", "", text, flags=re.M
        )
    lines = mutant(text, rng).splitlines()
    at = rng.choice([k for k, line in enumerate(lines) if line.startswith("// step")])
    if rng.random() < 0.5:
        lines[at] = f"{lines[at].partition(':')[0]}: {name}"
    else:
        lines.insert(at + rng.randint(1, 5), lines.pop(at))
    return "\n".join(lines)


@pytest.mark.slow
@pytest.mark.parametrize("change", [mutant, with_false_hints])
@pytest.mark.parametrize("seeds", [range(2), slow(range(2, 9)), long(range(9, 65))], ids=str)
def test_no_mutant_is_proved_that_trying_every_input_refutes(seeds, change):
    counts = outcomes(seeds, small_text, change)
    assert min(counts[True], counts[False]) >= len(seeds) // 5


@pytest.mark.parametrize("seeds", [slow(range(5)), long(range(5, 25))], ids=str)
def test_no_mutant_is_proved_wrongly_where_low_bits_are_handed_on(seeds):
    def text(rng):
        return in_any_way(rng, modulus=rng.choice([12, 24, 40]), **rng.choice([FORMS[1], FORMS[5]]))

    counts = outcomes(seeds, text)
    assert min(counts[True], counts[False]) >= len(seeds) // 5


@pytest.mark.parametrize("claim", [{"modulus": 4091}, {"constant": 8}, {"inverse": True}])
def test_another_claim_is_not_proved(claim):
    circuit = multiplier(modulus=4093, constant=7, in_place=True, method="carry-save")
    assert is_proved(circuit)
    assert not is_proved(circuit, **claim)


def test_a_phase_on_the_control_alone_is_found():
    """Each value of the control is proved by itself, so their phases must be compared."""
    text = to_qasm(multiplier(modulus=4093, constant=7, in_place=True, controlled=True))
    circuit = from_text(text + "z ctl[0];")
    assert not is_proved(circuit)
    assert verify(circuit).fault.kind == "phase"


@pytest.mark.slow
def test_a_products_low_bits_are_not_taken_for_the_whole(monkeypatch):
    """One bit is hidden from the reduction. If it is the top one, the rest is a*b mod 2^7."""
    text, find = to_qasm(multiplier(modulus=13, method="carry-save")), words.product
    monkeypatch.setattr(words, "product", lambda *args: find(*args)[:-1])
    text = text.replace("// step 1:", "qubit spare;\n// step 1:")
    adder = text.partition(": final_adder")[2].partition("// step")[0]
    for bit in sorted(set(re.findall(r"anc\[\d+\]", adder))):
        step = r"^(?=// step \d+: (look_ups|undo final_adder)$)"
        hidden = re.sub(f"(?m){step}", f"// step 0: hide\nswap {bit}, spare;\n", text)
        assert not is_proved(from_text(hidden))
