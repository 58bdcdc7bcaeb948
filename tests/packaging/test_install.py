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
        call(*pip, "uninstall", "-y", "qmul")
        assert not (tmp_path / "env/bin/qmul").exists()
