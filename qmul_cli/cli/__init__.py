"""The `qmul` command: one file a subcommand, and the one handler of errors."""

import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, NoReturn

import click

from .. import __version__
from ..support import progress
from ..support.arguments import as_spelled
from ..support.errors import QmulError
from .terminal import discard_output

COMMANDS = ("generate", "stats", "verify", "run", "compare", "draw")


class _Commands(click.Group):
    """Loads only the subcommand that is run, so that `verify` never imports a generator."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"{__name__}.{cmd_name}"), cmd_name)
        return command

    # Click ends some errors with status 1, which here means a failing input and nothing else.
    def make_context(self, *arguments: Any, **settings: Any) -> click.Context:
        with _own_statuses():
            return super().make_context(*arguments, **settings)

    def invoke(self, ctx: click.Context) -> object:
        with _own_statuses():
            return super().invoke(ctx)


@contextmanager
def _own_statuses() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        discard_output()
        sys.exit(0)
    except KeyboardInterrupt:
        _fail("interrupted", 128 + signal.SIGINT)
    except click.ClickException as error:
        if error.exit_code != 2:
            raise QmulError(error.format_message()) from None
        raise
    except (EOFError, click.Abort) as error:
        raise RuntimeError(repr(error)) from None


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "token_normalize_func": as_spelled},
)
@click.version_option(__version__, prog_name="qmul", message="%(prog)s %(version)s")
def qmul() -> None:
    """Write, count and prove quantum circuits for integer multiplication, and for what is made
    of it: formulas, functions, powers mod N, short programs with conditions, and phases.

    \b
    Examples:
      qmul generate --n 16 -o mult16.qasm
      qmul stats mult16.qasm
      qmul verify mult16.qasm
      qmul run mult16.qasm 1234 5678
      qmul compare --n 16
      qmul generate --n 64 --minimize t-count --max-qubits 1000 -o best.qasm
      qmul generate --formula 'y = max(a*b - 9, 0)' --var a,b:u8 -o payoff.qasm
      qmul generate --formula 'phase(0.3*p^2)' --var p:s8 -o kinetic.qasm

    Exit status: 0 done, 1 a fault was found or a --limit passed, 2 could not do it.
    """


def main() -> None:
    """Run the command line. No input ends in a traceback."""
    _hold_standard_descriptors()
    sys.set_int_max_str_digits(20_000)  # products have up to 4,933 digits
    # qmul multiplies no large matrices, so starting numpy's pool of threads would be wasted time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logging.basicConfig(format="%(name)s: %(message)s")
    progress.enabled.set(sys.stderr is not None and sys.stderr.isatty())
    for name in {"SIGTERM", "SIGHUP"} & set(dir(signal)):  # so that no partial file stays
        if signal.getsignal(getattr(signal, name)) is signal.SIG_DFL:
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))
    try:
        qmul(prog_name="qmul")
    except QmulError as error:
        _fail(str(error))
    except MemoryError:
        _fail("out of memory; try a smaller circuit")
    except Exception as error:
        # Python's own status for a crash is 1, which a CI job would read as a faulty circuit.
        _fail(f"internal error, please report it: {error!r}")


def _hold_standard_descriptors() -> None:
    """Keep the number of a closed standard stream from going to a file that qmul opens."""
    with suppress(OSError):
        while (descriptor := os.open(os.devnull, os.O_RDONLY)) <= 2:
            pass
        os.close(descriptor)


def _fail(message: str, status: int = 2) -> NoReturn:
    with suppress(OSError):  # with nowhere to say it, the status must still be right
        progress.clear()
        click.echo(f"Error: {message}", err=True)
    discard_output()
    sys.exit(status)
