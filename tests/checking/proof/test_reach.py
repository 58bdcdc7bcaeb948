import inspect
import os
import re
import shlex
import sys
from dataclasses import replace
from random import Random

import pytest

from qmul_cli import QmulError, costs, from_qasm, multiplier, read, to_qasm, verify
from qmul_cli.checking.proof.kernel.tracing.keys import Keys
from qmul_cli.checking.proof.search import answers
from qmul_cli.checking.proof.stall import Stalled
from qmul_cli.checking.verification import inputs
from tests.checking.proof.proofs import is_proved, prove
from tests.helpers import LOWERINGS, SIX, from_text, long, qmul, qmul_json, sections, slow

WIDTHS = [{}, {"m": 7}, {"product_bits": 24}, {"product_bits": 37}, {"product_bits": 55}]
FORMS = [
    {**shape, "signed": signed, "accumulate": accumulate, "controlled": controlled}
    for shape in [*WIDTHS, {"square": True}, {"constant": 0xC90FDA}, {"constant": -0x5A827B}]
    for signed in (False, True)
    for accumulate in (False, True)
    for controlled in (False, True)
    if signed or shape.get("constant", 0) >= 0
]


def with_detour(n, **options):
    """It does nothing, since the product's top bit needs that of a. But the proof cannot see so."""
    end = f"x a[{n - 1}];\n"
    return (
        f"{to_qasm(multiplier(n, **options))}{end}ccx a[{n - 1}], prod[{2 * n - 1}], anc[0];\n{end}"
    )


def bare(circuit):
    return from_text(re.sub(r"//.*", "", to_qasm(circuit)))


@pytest.mark.parametrize("method", SIX)
@pytest.mark.parametrize(
    "widths",
    [(1, 2, 3, 4, 5, 9, 17), slow((6, 7, 8, 15, 16, 31, 33, 64)), long(range(6, 65)), long((97,))],
    ids=str,
)
def test_every_width_is_proved(method, widths):
    assert [n for n in widths if not is_proved(multiplier(n, method=method))] == []


@pytest.mark.slow
@pytest.mark.parametrize("method", SIX)
def test_every_lowering_is_proved_without_comments(method):
    for lowering in LOWERINGS:
        assert is_proved(bare(multiplier(10, method=method, **lowering)))


@pytest.mark.only(quick=1, ci=6)
@pytest.mark.parametrize("method", SIX)
@pytest.mark.parametrize("forms", [FORMS[5::23], slow(FORMS[::3]), long(FORMS)], ids=len)
def test_every_form_is_proved(method, forms):
    assert [form for form in forms if not is_proved(multiplier(24, method=method, **form))] == []


@pytest.mark.slow
@pytest.mark.parametrize("seeds", [range(10), slow(range(10, 100))], ids=str)
def test_any_constant_and_any_short_result_is_proved(seeds):
    for rng in map(Random, seeds):
        form = rng.choice(FORMS[:8]) | {"product_bits": rng.choice([None, rng.randint(1, 50)])}
        form |= rng.choice([{"square": True}, {"constant": rng.getrandbits(rng.randint(2, 24))}])
        assert is_proved(multiplier(24, method=rng.choice(SIX), **form)), form


@pytest.mark.slow
@pytest.mark.parametrize("method", SIX)
def test_the_inverse_is_proved_in_every_lowering(method):
    for lowering in LOWERINGS:
        assert is_proved(multiplier(9, method=method, inverse=True, **lowering)), lowering


@pytest.mark.only(quick=1)
@pytest.mark.parametrize("method", SIX)
def test_the_default_proves_32_bits(method):
    assert verify(multiplier(32, method=method), samples=0).proved


def test_compiled_and_interpreted_agree(both_speeds):
    assert is_proved(multiplier(9, gates="clifford-t", uncompute="measure"))


def table_of_reach():
    rows = re.findall(
        r"^\| .* \| (proved|sampled) \| `(.*)` \|$", sections("docs/verifying.md")["Proofs"], re.M
    )
    assert {answer for answer, _ in rows} == {"proved", "sampled"}
    return [row if row[0] == "proved" else long(*row) for row in rows]


@pytest.mark.slow
@pytest.mark.parametrize(("answer", "options"), table_of_reach())
def test_the_table_of_reach_is_true(answer, options):
    assert is_proved(from_text(qmul("generate", *shlex.split(options)).stdout)) == (
        answer == "proved"
    )


def test_a_pass_says_whether_it_is_proved():
    text = to_qasm(multiplier(16))
    assert "proved for all 2^32 inputs" in qmul("verify", "-", input=text).stdout
    assert qmul_json("verify", "-", "--prove", "--seed", 5, input=text)["proved"]
    text = (
        to_qasm(multiplier(9, m=8))
        + "rz(0.1) a[0]; c3x a[1], a[2], a[3], anc[0];" * 2
        + "rz(-0.2) a[0];"
    )
    said = " ".join(qmul("verify", "-", input=text).stdout.split())
    assert "sampled, not proved: the proof stopped, since it takes only gates that" in said
    assert "the proof stopped" in qmul("verify", "-", "--prove", input=text, status=2).stderr


@pytest.mark.slow
def test_a_pass_without_a_proof_says_that_none_was_tried():
    text = qmul("generate", "--n", 64).stdout
    unproved = qmul_json("verify", "-", "--samples", 0, input=text)["unproved"]
    assert "past 60,000 gates, a proof is tried only with --prove" in unproved


@pytest.mark.parametrize(
    "options",
    [
        "--formula y=(a+b)%65521 --var a,b:u16",
        "--formula y=(a*b+c)%251 --var a,b,c:u8",
        "--n 8 --signed --accumulate --controlled --keep-scratch",
        slow("--n 24 --method karatsuba --max-ancillas 600"),
        slow("--modulus 65521 --max-ancillas 150"),
        slow("--formula y=a*b+c --var a,b,c:u128"),
        slow("--n 128 --method toom-cook"),
        long("--n 256 --minimize toffoli-count --uncompute measure"),
        long("--formula y=pow(7,e,1009) --var e:u4096 --minimize qubits"),
    ],
)
def test_blocks_that_are_joined_are_proved(options):
    prove(from_text(qmul("generate", *options.split()).stdout))


@pytest.mark.slow
@pytest.mark.parametrize("reader", ["auto", "reference"])
@pytest.mark.parametrize("format", ["qasm3", "qasm2", "kickmix"])
def test_a_stall_names_its_line_and_qubits(format, reader, both_speeds, tmp_path):
    # Its measurements make rows, gates and lines all differ.
    options = {"method": "add-subtract", "uncompute": "measure", "m": 2}
    lines = to_qasm(multiplier(15, **options, format=format)).splitlines()
    stalling = "Z_POW q15 0.1" if format == "kickmix" else "rz(0.1) b[0];"
    lines[-20:] = ["", stalling, *lines[-20:], stalling.replace("0.1", "-0.1")]
    wanted = rf"stopped at .*test.qasm, line {len(lines) - 21} \((p on q15|rz on b\[0\])\)"
    (path := tmp_path / "test.qasm").write_text("\n".join(lines))
    with pytest.raises(QmulError, match=wanted):
        verify(read(path, reader), prove=True, samples=0)


@pytest.mark.slow
def test_a_stall_in_the_algebra_names_its_line(few_samples):
    text = with_detour(16, gates="clifford-t", uncompute="measure")
    line = len(text.splitlines()) - 1
    with pytest.raises(QmulError, match=rf"line {line} \(ccx on a\[15\], prod\[31\], anc\[0\]\)"):
        verify(from_qasm(text), prove=True)


@pytest.mark.slow
def test_without_a_file_a_stall_gives_the_gates_number(few_samples):
    circuit = replace(from_qasm(with_detour(16, uncompute="measure")), locate=None)
    with pytest.raises(QmulError, match=f"at gate {costs(circuit).gates - 1:,} "):
        verify(circuit, prove=True)


def test_a_stall_names_no_bit_as_if_it_were_a_qubit(few_samples):
    # So many outcomes in one condition are past what the proof follows.
    tangle = "qubit[20] w; bit[20] c;\nh w; c = measure w; reset w;\nif (c != 0) z w[0];"
    text = to_qasm(multiplier(16)) + tangle
    with pytest.raises(QmulError, match=rf"line {len(text.splitlines()) - 1} \(h on w\[0\]\)"):
        verify(from_qasm(text), prove=True, samples=0)


@pytest.mark.slow
def test_every_input_is_not_tried_where_outcomes_are_only_sampled(few_samples, monkeypatch):
    tangle = "qubit[20] w; bit[20] c; h w; c = measure w; reset w; if (c != 0) z w[0];"
    monkeypatch.setattr(inputs, "everything", lambda spec: pytest.fail("tried every input"))
    with pytest.raises(QmulError, match="the proof stopped"):
        verify(from_qasm(to_qasm(multiplier(9)) + tangle), prove=True, samples=0)


def test_a_bug_in_the_search_is_not_taken_for_a_stall(monkeypatch):
    monkeypatch.setattr(answers, "find_carries", lambda graph, roots: [][0])
    with pytest.raises(IndexError):
        verify(multiplier(16))


def test_a_search_that_argues_nothing_proves_nothing(monkeypatch):
    monkeypatch.setattr("qmul_cli.checking.verification.proving.argue", lambda theorem, _: None)
    assert not verify(multiplier(16)).proved


def test_trying_every_input_stands_in_for_a_stalled_proof():
    circuit = from_text(with_detour(9))
    assert not verify(circuit).proved
    verdict = verify(circuit, prove=True)
    assert (verdict.proved, verdict.exhaustive) == (True, True)


def test_one_input_is_no_proof():
    assert not verify(multiplier(16), input={"a": 3}).proved
    with pytest.raises(QmulError, match="choose one"):
        verify(multiplier(16), input={"a": 3}, prove=True)


def test_work_is_capped(monkeypatch):
    monkeypatch.setattr("qmul_cli.support.limits.PROOF_GATES", 1000)
    with pytest.raises(Stalled, match="the limit is 1,000"):
        prove(multiplier(16))


def test_a_proof_stops_before_its_keys_may_mislead_it(monkeypatch):
    monkeypatch.setattr("qmul_cli.checking.proof.kernel.tracing.keys.MOST_PAIRS", 1 << 30)
    with pytest.raises(Stalled, match="too many keys"):
        prove(multiplier(16))


def test_keys_are_fresh_unless_a_seed_is_given(monkeypatch):
    drawn, urandom, circuit = [], os.urandom, multiplier(9)
    monkeypatch.setattr(os, "urandom", lambda size: drawn.append(size) or urandom(size))
    assert verify(circuit, seed=0).proved
    assert not drawn
    assert verify(circuit).proved
    assert drawn


def linear_complexity(bits):
    """The length of the shortest linear recurrence over GF(2) (Berlekamp and Massey)."""
    current = before = 1
    length, gap, window = 0, 1, 0
    for k, bit in enumerate(bits):
        window = window << 1 | bit
        if (current & window).bit_count() % 2:
            current, last = current ^ before << gap, current
            if 2 * length <= k:
                length, before, gap = k + 1 - length, last, 0
        gap += 1
    return length


@pytest.mark.slow
@pytest.mark.parametrize("lots", [1, 5000])
def test_no_short_linear_recurrence_holds_among_seeded_keys(lots):
    count, keys, twister = 50_000, Keys(7), Random(7)
    drawn = [int(key) & 1 for _ in range(lots) for key in keys.fresh(count // lots)[:, 0]]
    assert linear_complexity(drawn) > count // 2 - 50
    assert linear_complexity([twister.getrandbits(128) & 1 for _ in range(count)]) == 19937


@pytest.mark.slow
def test_a_carry_may_be_longer_than_pythons_stack():
    circuit, limit = multiplier(64, method="add-subtract"), sys.getrecursionlimit()
    assert is_proved(circuit)  # which also imports all that is needed
    sys.setrecursionlimit(len(inspect.stack()) + 60)
    try:
        proved = is_proved(circuit)
    finally:
        sys.setrecursionlimit(limit)
    assert proved
