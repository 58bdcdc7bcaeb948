"""The modulus, in place and the inverse: right on every input, and within their budgets."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from qmul_cli import QmulError, costs, from_qasm, multiplier, to_qasm, verify
from qmul_cli.checking.verification import inputs
from qmul_cli.circuit.rows import IF, MEASURE
from qmul_cli.generating.multipliers import METHODS
from qmul_cli.jobs.formulas.spellings import CURVES
from qmul_cli.jobs.spec import spec_for
from tests.helpers import LOWERINGS, SIX, by_method, reread, slow
from tests.oracle import check_modular


def coprime(rng, modulus):
    while math.gcd(constant := rng.randint(-2 * modulus, 2 * modulus), modulus) > 1:
        pass
    return constant


def forms(rng, modulus):
    """Each kind of product, with the other options drawn at random."""
    width = (modulus - 1).bit_length()
    other_width = {"n": rng.randint(1, width + 2)}
    for form in (
        {},
        other_width | {"m": rng.randint(1, width + 2)},
        rng.choice([{}, other_width]) | {"square": True},
        rng.choice([{}, other_width]) | {"constant": rng.randint(-modulus, 3 * modulus)},
        {"constant": coprime(rng, modulus), "in_place": True},
    ):
        flags = ["controlled", "inverse"] + ["accumulate"] * ("in_place" not in form)
        yield {"modulus": modulus} | form | {flag: rng.random() < 0.4 for flag in flags}


@pytest.mark.only(quick=3, ci=30)
@pytest.mark.parametrize("modulus", [*range(2, 34), *map(slow, range(34, 65))])
def test_every_small_modulus_on_every_input(modulus):
    rng = random.Random(modulus)
    for k, form in enumerate(forms(rng, modulus)):
        method = SIX[(modulus + k) % len(SIX)]
        circuit = check_modular(spec_for(**form), method, most=1 << 10, **rng.choice(LOWERINGS))
        verdict = verify(reread(circuit), exhaustive=True)
        assert verdict.proved, (method, form, verdict.fault)


@pytest.mark.only(ci=3)
@pytest.mark.parametrize(
    ("method", "moduli"), by_method([], [range(2, 24)], [range(24, 65)]), ids=str
)
def test_every_small_modulus_with_every_method(method, moduli):
    rng = random.Random(method)
    for modulus in moduli:
        for form in forms(rng, modulus):
            check_modular(spec_for(**form), method, most=1 << 9)


@pytest.mark.only(quick=1, ci=6)
@pytest.mark.usefixtures("samples_only")
@pytest.mark.parametrize(("method", "k"), by_method([9], [17], [32, 65]))
def test_moduli_of_special_forms(method, k):
    rng = random.Random(k)
    for modulus in (
        2**k - 1,
        2**k + 1,
        2**k,
        3 * 2**k,
        rng.getrandbits(k) | 1,
        6 * rng.getrandbits(k),
    ):
        for form in forms(rng, modulus):
            verdict = verify(check_modular(spec_for(**form), method, most=32), samples=100)
            assert verdict.ok, (form, verdict.fault)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_operands_far_wider_or_narrower_than_the_modulus(method):
    for form in ({"n": 90, "m": 70, "modulus": 3}, {"n": 200, "constant": 5, "modulus": 14}):
        check_modular(spec_for(**form), method, most=32)
    for n, m in ((2, 3), (40, 30), (64, 70), (70, 50)):
        check_modular(spec_for(n, m=m, modulus=0xC90FDAA22168C235), method, most=32)


@pytest.mark.slow
@pytest.mark.parametrize("method", SIX)
def test_in_place_without_a_modulus(method):
    for n, constant, controlled in itertools.product((1, 2, 5, 20), (1, 3, -5, 2**21 + 7), (0, 1)):
        spec = spec_for(n, constant=constant, in_place=True, controlled=controlled, signed=n == 5)
        check_modular(spec, method, most=64)


@pytest.mark.slow
@pytest.mark.parametrize("curve", ["secp256k1", *map(slow, list(CURVES)[1:])])
@pytest.mark.parametrize("method", ["karatsuba", "add-subtract"])
def test_the_curves(method, curve):
    assert pow(3, CURVES[curve] - 1, CURVES[curve]) == 1
    assert verify(multiplier(modulus=curve, method=method), samples=50).ok


FORMS = [{}, {"square": True}, {"constant": 5}, {"m": 2, "accumulate": True, "controlled": True}]
FORMS += [form | {"modulus": 7} for form in FORMS]
FORMS += [{"signed": True}, {"product_bits": 4}, {"signed": True, "product_bits": 8}]
FORMS += [
    {"constant": 3, "in_place": True},
    {"constant": 3, "in_place": True, "modulus": 7, "controlled": True},
]


@pytest.mark.only(quick=1, ci=8)
@pytest.mark.parametrize(("method", "lowering"), by_method(LOWERINGS[3:], LOWERINGS[:3]), ids=str)
def test_a_circuit_and_then_its_inverse_do_nothing(method, lowering):
    for form in FORMS:
        there, back = (multiplier(3, method=method, inverse=i, **form, **lowering) for i in (0, 1))
        assert verify(reread(back)).proved, form
        rows = np.concatenate([np.empty((0, 4), np.int32), *back.blocks()])
        rows[rows[:, 0] == IF, 1] += there.num_bits
        rows[rows[:, 0] == MEASURE, 3] += there.num_bits
        bits = [replace(r, size=there.num_bits + back.num_bits) for r in (there.bits or back.bits)]
        both = replace(there, blocks=[*there.blocks(), rows].copy, bits=bits)
        # Adding 0*a, or multiplying by 1, is the claim that nothing changes.
        nothing = {"constant": 1} if "in_place" in form else {"constant": 0}
        operands = ",".join(r.name for r in there.qubits if r.name in ("a", "b"))
        assert verify(both, a=operands, **nothing).proved, form


ODD_256 = random.Random(0).getrandbits(256) | 1 << 255 | 1


def figures(method, modulus=ODD_256, **form):
    return costs(multiplier(modulus=modulus, method=method, uncompute="measure", **form))


@pytest.mark.slow
@pytest.mark.parametrize("modulus", [ODD_256, slow(3**161), slow(2**256 - 5**109)], ids="abc")
def test_costs_at_256_bits(modulus):
    assert figures("karatsuba", modulus).toffoli_count <= 45_500
    narrow = figures("add-subtract", modulus)
    assert narrow.toffoli_count <= 133_000
    assert narrow.ancillas <= 5 * 256
    wide = figures("carry-save-wide", modulus, gates="clifford-t")
    assert wide.t_depth <= 56
    assert wide.depth <= 4 * figures("carry-save-wide", None, n=256, gates="clifford-t").depth
    assert (
        figures("adder-tree", modulus).toffoli_depth
        <= 3 * figures("adder-tree", None, n=256).toffoli_depth
    )
    shor = figures("add-subtract", modulus, constant=7**90, in_place=True, controlled=True)
    assert shor.toffoli_count <= 31_000
    assert shor.ancillas <= 5 * 256


@pytest.mark.slow
def test_a_sparse_modulus_needs_no_tables():
    for modulus in ("secp256k1", "p256", 2**256 - 189):
        assert figures("karatsuba", modulus).toffoli_count <= 36_000


def test_samples_lie_round_the_multiples_of_the_modulus():
    modulus = 0xC90FDAA3
    for form in ({}, {"constant": 77}, {"accumulate": True}, {"constant": 77, "in_place": True}):
        spec = spec_for(modulus=modulus, **form)
        drawn = [
            dict(zip(spec.inputs, values, strict=True)) for values in inputs.samples(spec, 500, 0)
        ]
        assert {modulus - 1, 0, 1} <= {spec.expected(**values) for values in drawn}
        assert all(values[name] < bound for values in drawn for name, bound in spec.bounds.items())
    assert {(modulus - 1, modulus), (modulus + 1, 1)} <= set(
        inputs.corners(spec_for(modulus=modulus))
    )


def test_the_claim_of_a_modular_file():
    text = to_qasm(multiplier(modulus=21, method="karatsuba"))
    assert "// qmul format 4\n" in text
    assert (verify(from_qasm(text)).inputs, verify(from_qasm(text), modulus=23).ok) == (
        32**2,
        False,
    )
    bare = from_qasm(text.replace("// qmul format", "//"))
    assert (verify(bare, modulus="0x15").inputs, verify(bare).ok) == (21**2, False)
    assert verify(bare, modulus=21, prod="prod,anc[0]").ok
    with pytest.raises(QmulError, match="a is 21; it must start below the modulus"):
        verify(bare, modulus=21, input={"a": 21})
    assert not verify(multiplier(3), inverse=True, accumulate=True).ok
    fault = verify(multiplier(modulus=21, constant=2, in_place=True), inverse=True).fault
    assert (fault.kind, fault.input, fault.detail) == ("product", {"a": 1}, "a ends as 2, not 11")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"modulus": 1}, "--modulus is 1; the smallest modulus is 2"),
        ({"modulus": 0}, "--modulus is 0"),
        ({"modulus": "p255"}, "'p255'; .* or one of secp256k1, p256"),
        ({"modulus": 7.0}, "whole number"),
        ({"modulus": 2**4096 + 1}, "the limit is 4,096"),
        ({"modulus": 7, "signed": True}, "drop --signed"),
        ({"modulus": 7, "product_bits": 3}, "--product-bits is 3"),
        ({"modulus": 21, "constant": 14, "in_place": True}, "the factor 7 in common"),
        ({"n": 4, "constant": 6, "in_place": True}, r"2\^4 have the factor 2"),
        ({"n": 4, "modulus": 21, "constant": 2, "in_place": True}, "needs --n 5"),
        ({"modulus": 21, "in_place": True}, "give K with --constant"),
        ({"n": 4, "constant": 3, "in_place": True, "accumulate": True}, "--accumulate is about"),
        ({}, "Missing option '--n'"),
    ],
)
def test_bad_options_are_refused_with_what_would_work(options, message):
    with pytest.raises(QmulError, match=message):
        multiplier(**options)


def test_a_wide_product_on_few_qubits_is_erased_by_halves():
    circuit = check_modular(spec_for(modulus=2**127 - 1), "add-subtract", most=8)
    assert "difference" in circuit.steps
