"""No circuit grows in the figure that was asked for, and the paper's multiplier keeps its gates."""

import hashlib
import re

import pytest

from qmul_cli import multiplier, to_qasm
from tests.frozen import counted, grid, recorded

# The start of the SHA-256 of each file without its comments, as released.
DIGESTS = {5: "fa62913e3e2fcdaf", 16: "77b841d985697c0f", 33: "d315c71e0f7eb62e"}


@pytest.mark.only(ci=10)
@pytest.mark.slow
@pytest.mark.parametrize(("options", "figure"), [*grid()])
def test_no_circuit_is_worse_than_it_was(options, figure):
    assert counted(options)[figure] <= int(recorded()[options][figure])


@pytest.mark.parametrize("n", DIGESTS)
def test_the_papers_multiplier_keeps_its_gates(n):
    gates = re.sub("//.*", "", to_qasm(multiplier(n)))
    assert hashlib.sha256(gates.encode()).hexdigest().startswith(DIGESTS[n])
