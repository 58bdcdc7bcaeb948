"""A failed or interrupted `generate` leaves the old file whole, and no partial one."""

import errno
import os
import pty
import resource
import signal
import subprocess
import sys
import time

import pytest

from qmul_cli import QmulError, multiplier, output, write
from tests.support import QMUL, qmul


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old.qasm").write_text("precious")
    return tmp_path / "old.qasm"


def is_whole_and_alone(path):
    return path.read_text() == "precious" and list(path.parent.iterdir()) == [path]


def test_a_write_that_fails_half_way(old):
    def allow_only_small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))

    done = qmul("generate", "--n", 32, "-o", old, status=2, preexec_fn=allow_only_small_files)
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
    program = "from qmul_cli import cli, progress; progress._DELAY_SECONDS = 0; cli.main()"
    command = [sys.executable, "-c", program, "generate", "--n", "8", "-o", tmp_path / "a.qasm"]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
    screen, terminal = pty.openpty()
    subprocess.run(command, stderr=terminal, check=True)
    shown = os.read(screen, 4000)
    for descriptor in (screen, terminal):
        os.close(descriptor)
    assert b"writing:" in shown
