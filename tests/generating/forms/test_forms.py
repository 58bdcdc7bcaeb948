import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qmul_cli import QmulError, costs, multiplier, to_qasm, verify
from qmul_cli.generating.multipliers import METHODS
from qmul_cli.jobs.spec import Spec
from tests.helpers import LOWERINGS, SIX, by_method, reread
from tests.oracle import check_multiplier

FLAGS = ("signed", "accumulate", "controlled")
FACTORS = [
    *({"m": m} for m in (1, 2, 3)),
    {"square": True},
    *({"constant": k} for k in (0, 1, 4, 7, -1, -6)),
]


def small_forms(n):
    for factor, flags in itertools.product(FACTORS, itertools.product([False, True], repeat=3)):
        form = factor | dict(zip(FLAGS, flags, strict=True))
        if form["signed"] or form.get("constant", 0) >= 0:
            full = Spec(n, **form).prod_bits
            for width in dict.fromkeys([None, 1, full - 1, full + 1]):
                yield form | {"product_bits": width}


@pytest.mark.only(ci=6)
@pytest.mark.slow
@pytest.mark.parametrize(("method", "n"), by_method([1], [3], [2]))
def test_every_combination_on_every_input(method, n):
    for k, form in enumerate(small_forms(n)):
        # At two bits every form meets every lowering; at the other widths they take turns.
        first, *others = LOWERINGS if n == 2 else [LOWERINGS[k % 5 % 4]]
        circuits = [check_multiplier(Spec(n, **form), method, most=1 << 15, **first)]
        circuits += (multiplier(n, method=method, **form, **lowering) for lowering in others)
        for circuit in circuits:
            verdict = verify(circuit)
            assert verdict.exhaustive, form
            assert verdict.ok, (circuit.options, verdict.fault)


@st.composite
def larger_forms(draw):
    form = {flag: draw(st.booleans()) for flag in FLAGS}
    lowest = -(2**40) if form["signed"] else 0
    constants = st.integers(lowest, 2**40) | st.integers(0, 40).map(lambda k: 2**k)
    factors = {"m": st.integers(1, 40), "square": st.just(True), "constant": constants}
    factor = draw(st.sampled_from(sorted(factors)))
    form |= {factor: draw(factors[factor]), "n": draw(st.integers(1, 40))}
    return form | {"product_bits": draw(st.none() | st.integers(1, 100))}


@pytest.mark.only(ci=2)
@pytest.mark.slow
@pytest.mark.parametrize("method", SIX)
@settings(max_examples=25)
@given(form=larger_forms(), lowering=st.sampled_from(LOWERINGS))
def test_larger_forms_through_the_file(method, form, lowering):
    verdict = verify(
        reread(check_multiplier(Spec(**form), method, most=64, **lowering)), samples=200
    )
    assert verdict.ok, verdict.fault


@pytest.mark.only(quick=16)
@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize(("n", "m"), [(1, 200), (200, 1), (3, 150), (150, 3), (130, 37), (37, 130)])
@pytest.mark.parametrize("method", METHODS)
def test_lopsided_widths(method, n, m, signed):
    check_multiplier(Spec(n, m, signed=signed), method, most=32)


@pytest.mark.slow
@pytest.mark.parametrize(
    "form",
    [
        {"square": True},
        {"signed": True},
        {"product_bits": 133},
        {"square": True, "product_bits": 190},
    ],
    ids=str,
)
@pytest.mark.parametrize("method", ["karatsuba", "adder-tree"])
def test_forms_where_large_widths_change_the_construction(method, form):
    assert verify(multiplier(133, method=method, **form), samples=500).ok


@pytest.mark.slow
@pytest.mark.parametrize(
    ("form", "ratio"),
    [
        ({"square": True}, 0.65),
        ({"product_bits": 64}, 0.65),
        ({"constant": 0x9E3779B97F4A7C15}, 0.65),
        ({"constant": 0xAAAAAAAAAAAAAAAB}, 0.65),  # the most signed digits
        ({"signed": True}, 1.1),
        ({"controlled": True}, 1.1),
        ({"accumulate": True}, 1.4),
        ({"accumulate": True, "signed": True, "controlled": True}, 1.4),
    ],
    ids=str,
)
def test_what_a_form_costs(form, ratio):
    def figures(method, **form):
        return costs(multiplier(64, method=method, uncompute="measure", **form))

    assert (
        figures("carry-save", **form).toffoli_count <= ratio * figures("carry-save").toffoli_count
    )
    for method in METHODS:
        assert figures(method, **form).toffoli_depth <= 3 * figures(method).toffoli_depth, method


def test_numpy_values_give_the_same_file():
    found = multiplier(np.int64(3), constant=np.int64(2**62), signed=np.True_, controlled=0)
    assert to_qasm(found) == to_qasm(multiplier(3, constant=2**62, signed=True))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 5000}, "--n is 5000; the largest width is 4096"),
        ({"n": 0}, "smallest width is 1"),
        ({"n": 2.5}, "whole number"),
        ({"n": True}, "whole number"),
        ({"m": 0}, "--m is 0"),
        ({"product_bits": 16385}, "largest width is 16384"),
        ({"square": True, "constant": 3}, "choose one"),
        ({"square": True, "m": 3}, "--square has no b"),
        ({"constant": 0, "m": 3}, "--constant has no b"),
        ({"constant": -3}, "needs --signed"),
        ({"constant": "three"}, "whole number"),
        ({"constant": 2**5000}, "limit is 4,096"),
        ({"signed": "no"}, "True or False"),
        ({"method": "fast"}, "choose from adder-tree"),
        ({"gates": None}, "choose from toffoli"),
        ({"format": "braket", "uncompute": "measure"}, "--uncompute unitary, or --format qasm3"),
    ],
)
def test_bad_options_are_refused_with_the_reason(options, message):
    with pytest.raises(QmulError, match=message):
        multiplier(**{"n": 4} | options)
