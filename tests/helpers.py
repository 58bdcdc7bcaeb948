"""Helpers that tests share."""

import contextvars
import doctest
import io
import json
import logging
import re
import signal
import subprocess
import sys
import tempfile
from contextlib import chdir, contextmanager
from pathlib import Path

import pytest

from qmul_cli import cli, read, to_qasm
from qmul_cli.circuit.walking import operations
from qmul_cli.generating.multipliers import METHODS

ROOT = Path(__file__).parent.parent
QMUL = str(Path(sys.executable).with_name("qmul"))
PREAMBLE = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
PREAMBLE_2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
# Below 64 bits, toom-cook and schonhage-strassen give the circuits of two of these others.
SIX = list(METHODS)[:6]
LOWERINGS = [
    {"gates": gates, "uncompute": uncompute}
    for gates in ("toffoli", "clifford-t")
    for uncompute in ("unitary", "measure")
]


def slow(*values):
    """A case for `make sweeps`."""
    return pytest.param(*values, marks=pytest.mark.slow)


def long(*values):
    """A case for `make long-sweeps`, which has more of a kind that CI already checks."""
    return pytest.param(*values, marks=[pytest.mark.slow, pytest.mark.long])


def by_method(quick, others, longest=()):
    """Each of the six methods with each value."""
    marks = [(quick, pytest.param), (others, slow), (longest, long)]
    return [mark(method, value) for values, mark in marks for value in values for method in SIX]


def qmul(*arguments, status=0, input="", cwd="."):
    """Run the command's `main` in this process, and check its status and that it shows no crash."""
    stdin, stdout, stderr = (
        io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", write_through=True)
        for text in (input, "", "")
    )
    with chdir(cwd), pytest.MonkeyPatch.context() as patch, _as_a_new_process():
        for name, stream in {"stdin": stdin, "stdout": stdout, "stderr": stderr}.items():
            patch.setattr(sys, name, stream)
        patch.setattr(sys, "argv", [QMUL, *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            contextvars.copy_context().run(cli.main)
    printed = (stream.buffer.getvalue().decode() for stream in (stdout, stderr))
    return _checked(subprocess.CompletedProcess(arguments, end.value.code or 0, *printed), status)


def qmul_process(*arguments, status=0, **options):
    """The same as a process of its own, for what needs real pipes, descriptors or limits."""
    done = subprocess.run([QMUL, *map(str, arguments)], capture_output=True, text=True, **options)
    return _checked(done, status)


def _checked(done, status):
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    assert "internal error" not in done.stderr
    return done


@contextmanager
def _as_a_new_process():
    """Let `main` set up logging afresh, and afterwards put back all that it has changed."""
    handlers, logging.root.handlers = logging.root.handlers, []
    signals = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGHUP)}
    digits = sys.get_int_max_str_digits()
    try:
        yield
    finally:
        logging.root.handlers = handlers
        sys.set_int_max_str_digits(digits)
        for number, handler in signals.items():
            signal.signal(number, handler)


def qmul_json(*arguments, **options):
    return json.loads(qmul(*arguments, "--json", **options).stdout)


def from_text(text, reader="auto"):
    """The circuit that qmul reads from a file with this text or these bytes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "test.qasm")
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return read(path, reader)


def reread(circuit):
    return from_text(to_qasm(circuit))


def listing(circuit):
    """A circuit's registers and operations, in a form that can be compared."""
    gates = [
        (circuit.kinds[op], qubits, bit, list(condition))
        for op, qubits, bit, condition in operations(circuit.blocks())
    ]
    return circuit.qubits, circuit.bits, gates


def with_operands(text, **values):
    """A generated file, with X gates that first load these values."""
    gates = [
        f"x {name}[{k}];\n"
        for name, value in values.items()
        for k in range(value.bit_length())
        if value >> k & 1
    ]
    return text.replace("// step 1:", "".join(gates) + "// step 1:", 1)


def sections(page):
    """A page of the docs, cut at its second-level headings."""
    parts = re.split(r"^## (.*)$", (ROOT / page).read_text(), flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def check_examples(markdown):
    """Run the `qmul generate` lines of some docs, and then their Python examples."""
    for line in re.findall(r"^qmul (generate .*)$", markdown.replace("\\\n", " "), re.M):
        qmul(*line.split())
    examples = "\n".join(re.findall(r"^```pycon\n(.*?)^```$", markdown, re.M | re.S))
    test = doctest.DocTestParser().get_doctest(examples, {}, "docs", None, 0)
    results = doctest.DocTestRunner().run(test)
    assert results.attempted
    assert not results.failed
