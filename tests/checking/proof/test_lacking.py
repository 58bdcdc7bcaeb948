"""A stalled proof names its step, and the fact that it lacked."""

import re

import pytest

from qmul_cli import QmulError, formula, from_qasm, multiplier, to_qasm, verify

pytestmark = pytest.mark.usefixtures("no_search_for_faults")


def stall_of(text, **claim):
    with pytest.raises(QmulError) as error:
        verify(from_qasm(text), prove=True, samples=0, **claim)
    return str(error.value)


def with_a_rare_fault(circuit, target):
    """Flip a qubit on one pattern of a, which no edge case has."""
    pattern = "".join(f"x a[{k}];\n" for k in (1, 2, 7, 11, 12, 17))
    controls = ", ".join(f"a[{k}]" for k in range(20))
    return f"{to_qasm(circuit)}{pattern}ctrl(20) @ x {controls}, {target};\n{pattern}"


@pytest.fixture
def no_search_for_faults(monkeypatch):
    monkeypatch.setattr("qmul_cli.checking.verification.proving._as_input", lambda *_: None)
    monkeypatch.setattr("qmul_cli.checking.verification.proving._MORE_SAMPLES", 0)


@pytest.mark.slow
def test_it_names_the_ancilla_that_may_be_left_dirty():
    said = stall_of(with_a_rare_fault(multiplier(20, method="shift-add"), "anc[0]"))
    assert "It lacked the fact that anc[0] ends as it should." in said


def test_it_gives_the_error_that_it_could_bound():
    text = to_qasm(formula("y = a*b", "a,b,y:u0.20"))
    said = stall_of(text, error=2**-20 * 0.95)
    found = re.search(r"the error of y is within .* only from (\S+) to (\S+)\. ", said)
    assert 0.95 < max(abs(float(x)) for x in found.groups()) * 2**20 < 1


def test_it_states_the_sum_that_it_could_not_show_to_be_zero():
    text = to_qasm(formula("y = min(a, b) + 3", "a,b:u20"))
    said = stall_of(text.replace('[{"/":3},', '[{"/":4},'))
    assert re.search(r"in the step '\[1\] y = min\(a, b\) \+ 3': in statement 1, ", said)
    assert re.search(
        r"lacked the fact that .*\[21-bit word\].* is 0 mod 2097152; it has only", said
    )
