"""A failed or interrupted `generate` leaves the old file whole, and no partial one."""

import errno
import os
import pty
import resource
import shutil
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from qmul_cli import QmulError, multiplier, to_qasm, write
from qmul_cli.generating import generation
from qmul_cli.generating.choosing import Need
from qmul_cli.jobs.options import Options
from qmul_cli.jobs.spec import Spec
from qmul_cli.support import output
from tests.helpers import QMUL, qmul_process


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old.qasm").write_text("precious")
    return tmp_path / "old.qasm"


def is_whole_and_alone(path):
    return path.read_text() == "precious" and list(path.parent.iterdir()) == [path]


def test_a_write_that_fails_half_way(old):
    def allow_only_small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))

    done = qmul_process(
        "generate", "--n", 32, "-o", old, status=2, preexec_fn=allow_only_small_files
    )
    assert f"cannot write {old}" in done.stderr
    assert is_whole_and_alone(old)


def test_a_full_disk(old):
    def fill():
        with output.open_output(old) as stream:
            stream.write(b"a start")
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with pytest.raises(QmulError, match="No space left"):
        fill()
    assert is_whole_and_alone(old)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("command", ["generate --n 4", "compare --n 2"])
def test_a_full_standard_output(command):
    with open("/dev/full", "w") as full:
        done = subprocess.run([QMUL, *command.split()], stdout=full, stderr=subprocess.PIPE)
    message = b"Error: cannot write standard output: No space left on device\n"
    assert (done.returncode, done.stderr) == (2, message)


def test_an_unwritable_folder(old):
    # Root may write anywhere, so the child gives that up once it has loaded qmul.
    program = """if True:
        import os, sys
        from qmul_cli import QmulError, multiplier, to_qasm, write
        to_qasm(circuit := multiplier(2))
        if os.geteuid() == 0:
            os.setuid(65534)
        try:
            write(circuit, "old.qasm")
        except QmulError as error:
            print(error)
    """
    old.chmod(0o666)
    old.parent.chmod(0o555)
    try:
        printed = subprocess.check_output(
            [sys.executable, "-c", program], cwd=old.parent, text=True
        )
    finally:
        old.parent.chmod(0o755)
    assert printed == "cannot write old.qasm: Permission denied\n"
    assert is_whole_and_alone(old)


@pytest.mark.only(quick=1)
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt(old, number):
    command = [QMUL, "generate", "--n", "700", "--gates", "clifford-t", "-o", old]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while len(list(old.parent.iterdir())) < 2 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(number)
        assert b"Traceback" not in process.stderr.read()
        assert process.wait() == 128 + number
    assert is_whole_and_alone(old)


def test_a_link_and_a_mode_are_kept(old):
    old.chmod(0o640)
    (link := old.with_name("link.qasm")).symlink_to(old)
    write(multiplier(1), link)
    assert link.is_symlink()
    assert (old.read_text()[:8], old.stat().st_mode & 0o777) == ("OPENQASM", 0o640)


def test_a_terminal_gets_a_progress_bar(tmp_path):
    program = "from qmul_cli import cli; cli.progress._DELAY_SECONDS = 0; cli.main()"
    command = [sys.executable, "-c", program, "generate", "--n", "8", "-o", tmp_path / "a.qasm"]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
    screen, terminal = pty.openpty()
    subprocess.run(command, stderr=terminal, check=True)
    shown = os.read(screen, 4000)
    for descriptor in (screen, terminal):
        os.close(descriptor)
    assert b"writing:" in shown


@pytest.mark.only(quick=1)
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", "link"])
def test_a_name_for_standard_output_appends_as_the_shell_asked(old, name):
    old.with_name("link").symlink_to("/dev/stdout")
    script = f"{{ {QMUL} generate --n 1 -o {name}; echo more; }} >> old.qasm"
    subprocess.run(script, shell=True, cwd=old.parent, check=True)
    assert old.read_text() == f"precious{to_qasm(multiplier(1))}more\n"


@pytest.mark.only(quick=1)
@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("generate --n 2 >&-", 2, "cannot write standard output: it is closed"),
        ("verify a.qasm >&-", 2, "cannot write standard output: it is closed"),
        ("generate --n 2 -o /dev/stdout >&-", 2, "cannot write /dev/stdout"),
        ("generate --n 2 -o a.qasm >&- <&- 2>&-", 0, ""),
        ("stats - <&-", 2, "cannot read standard input: it is closed"),
        ("verify nothing.qasm 2>&-", 2, ""),
        ("verify nothing.qasm 2>/dev/full", 2, ""),
        ("verify --nothing 2>/dev/full", 2, ""),
    ],
)
def test_closed_standard_streams(tmp_path, command, status, message):
    write(multiplier(2), tmp_path / "a.qasm")
    done = subprocess.run(
        f"{QMUL} {command}", shell=True, cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, message in done.stderr) == (status, True), done.stderr
    assert (tmp_path / "a.qasm").read_text() == to_qasm(multiplier(2))


def test_windows_devices_and_pipes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    invalid = OSError(errno.EINVAL, "Invalid argument")
    assert not output.is_closed_pipe(invalid)
    monkeypatch.setattr(output, "_on_windows", lambda: True)
    assert output.is_closed_pipe(invalid)
    names = ["NUL", "nul:", r"out\Nul", "CON", r"\\.\pipe\x", "null.qasm", "icon"]
    assert [name for name in names if output._is_replaced(name)] == ["null.qasm", "icon"]
    # On a file, the same number means a bad name, which must not pass in silence.
    with pytest.raises(QmulError, match="Invalid argument"), output.open_output("a.qasm"):
        raise invalid


def with_free_bytes(monkeypatch, free):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=10**12, free=free))


@pytest.mark.parametrize("name", ["a.qasm", "a.qasm.gz"])
def test_a_file_is_refused_only_if_it_cannot_fit(tmp_path, monkeypatch, name):
    write(circuit := multiplier(16, uncompute="measure", format="qasm2"), path := tmp_path / name)
    data = path.read_bytes()
    with_free_bytes(monkeypatch, len(data))
    write(circuit, path)
    with_free_bytes(monkeypatch, len(data) - 1)
    with pytest.raises(QmulError, match=f"would take about {len(data) / 1000:.1f} kB"):
        write(circuit, path)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (data, [path])


def test_a_huge_file_is_refused_before_it_is_built(old, monkeypatch):
    built, chosen = [], Need.chosen
    monkeypatch.setattr(Need, "chosen", lambda x: built.append(x.options.spec.n) or chosen(x))
    with_free_bytes(monkeypatch, 10**9)
    with pytest.raises(QmulError, match=r"about [\d.]+ GB, and the disk has 1.0 GB free"):
        generation.generate(
            generation.product_need(Options(Spec(4096), gates="clifford-t")), str(old)
        )
    assert max(built) < 200
    assert is_whole_and_alone(old)
