"""A damaged cache of machine code is rebuilt."""

import os
import subprocess
import sys

import pytest

from tests.helpers import slow

PROGRAM = """
from qmul_cli import costs, multiplier
from qmul_cli.support import loops
loops._BREAK_EVEN = -10
print(costs(multiplier(16)).depth)
"""
DAMAGE = {
    ".nbi": lambda data: b"",
    ".nbc": lambda data: data[:300] + bytes(3000) + data[3300:],  # inside the machine code
}


@pytest.mark.only(ci=1)
@pytest.mark.parametrize("ending", [slow(".nbc"), slow(".nbi")])
def test_a_damaged_cache_is_rebuilt(tmp_path, ending):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment)

    assert run() == b"103\n"
    (path,) = tmp_path.rglob(f"*{ending}")
    path.write_bytes(damaged := DAMAGE[ending](path.read_bytes()))
    assert run() == b"103\n"
    assert path.read_bytes() != damaged
    mended = path.stat().st_mtime_ns
    assert (run(), path.stat().st_mtime_ns) == (b"103\n", mended)
