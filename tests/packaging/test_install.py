"""A wheel and a git URL each give a working qmul in a new environment, outside the checkout."""

import subprocess
import sys

from tests.helpers import ROOT

USE = """
set -e
qmul --version
qmul generate --n 64 -o big.qasm.gz
qmul verify big.qasm.gz
qmul generate --n 2 | qmul stats - --reader reference
qmul generate --n 2 | qmul draw - -o small.svg
qmul generate --formula "y = sin(pi*x)" --var x,y:s2.6 | qmul verify -
python -c '
import importlib.metadata, pathlib, sys, qmul_cli
assert qmul_cli.__file__.startswith(sys.prefix)
assert pathlib.Path(qmul_cli.__file__).with_name("py.typed").exists()
importlib.metadata.entry_points(group="qiskit.synthesis")["Multiplier.qmul"].load()'
"""

WITHOUT_EXTRAS = """
import qmul_cli
for package in "qualtran", "pennylane":
    try:
        getattr(qmul_cli, f"to_{package}")(qmul_cli.multiplier(2))
    except ImportError as error:
        assert f"qmul[{package}]" in str(error)
    else:
        raise SystemExit(f"{package} came without its extra")
"""
WITH_EXTRAS = """
import pennylane, qmul_cli
circuit = qmul_cli.multiplier(2, uncompute="measure")
assert qmul_cli.to_qualtran(circuit).call_classically(a=2, b=3, prod=0) == (2, 3, 6)
function = qmul_cli.to_pennylane(circuit)
found = pennylane.estimator.estimate(lambda: function(**pennylane.registers(function.sizes)))()
assert found.gate_counts["Toffoli"] == qmul_cli.costs(circuit).toffoli_count
"""


def test_both_ways_of_installing(tmp_path):
    def call(*command):
        subprocess.run(command, cwd=tmp_path, check=True)

    call(sys.executable, "-m", "venv", "env")
    pip = [tmp_path / "env/bin/pip", "--disable-pip-version-check", "-q"]
    call("git", "clone", "-q", ROOT, "clone")
    call(*pip, "wheel", "--no-deps", "./clone")
    (wheel,) = tmp_path.glob("qmul-*.whl")
    for source in (wheel, f"git+file://{ROOT}"):
        call(*pip, "install", source)
        call("sh", "-c", f". env/bin/activate\n{USE}")
        call("env/bin/python", "-c", WITHOUT_EXTRAS)
        call(*pip, "uninstall", "-y", "qmul")
        assert not (tmp_path / "env/bin/qmul").exists()
    # After a name, an older pip takes only a URL that has a host.
    extras = "[qualtran,pennylane]"
    for source in (f"{wheel}{extras}", f"qmul{extras} @ git+file://localhost{ROOT}"):
        call(*pip, "install", source)
        call("env/bin/python", "-c", WITH_EXTRAS)
        call(*pip, "uninstall", "-y", "qmul")
