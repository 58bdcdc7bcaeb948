"""The Circuit: the one type in which generating and reading meet."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib import import_module

from ..jobs.options import Settings
from ..support import progress
from ..support.errors import QmulError
from .rows import BASIC_KINDS, Kind, Rows


@dataclass(frozen=True)
class Register:
    """`size` consecutive qubits or bits, from number `start`.

    A `split` register stands for the one-bit registers name0, name1, ... of OpenQASM 2, of which
    a file may declare millions. A `hidden` one holds bits that a reader has added.
    """

    name: str
    start: int
    size: int
    split: bool = False
    hidden: bool = False

    @property
    def wires(self) -> range:
        return range(self.start, self.start + self.size)


@dataclass(repr=False, eq=False)
class Circuit:
    """Registers and gates. `blocks()` yields the gates a block of rows at a time (see rows.py).

    `options` are those that built the circuit or that its file's header states. A header that
    cannot be understood leaves the reason in `header_problem`. In a routed circuit, qubit k's
    state ends on qubit `ends[k]`.

    A `numbered` circuit's file calls qubit k `qk`. Its `aliases` are the file's registers that do
    not lie in order: lists of qubits, in which ~k is bit k. `locate` gives a row's file and line.
    `hints` are for the proof; see hints.py. If qmul has made it, `built` is what it was made from.
    """

    blocks: Callable[[], Iterable[Rows]] = tuple
    qubits: list[Register] = field(default_factory=list)
    bits: list[Register] = field(default_factory=list)
    kinds: list[Kind] = field(default_factory=lambda: list(BASIC_KINDS))
    steps: list[str] = field(default_factory=list)
    row_count: int | None = None
    options: Settings | None = None
    header_problem: str | None = None
    ends: list[int] | None = None
    numbered: bool = False
    aliases: dict[str, Sequence[int]] = field(default_factory=dict)
    locate: Callable[[int], str | None] | None = None
    hints: list[str] = field(default_factory=list)
    built: object = None

    @property
    def num_qubits(self) -> int:
        return self.qubits[-1].wires.stop if self.qubits else 0

    @property
    def num_bits(self) -> int:
        return self.bits[-1].wires.stop if self.bits else 0

    def walk(self, label: str) -> Iterator[Rows]:
        """Yield the blocks, with a progress bar.

        A circuit that is still being read has the reader's.
        """
        if self.row_count is None:
            yield from self.blocks()
            return
        with progress.bar(label, self.row_count, " gates") as advance:
            for block in self.blocks():
                yield block
                advance(len(block))

    def register(self, name: str) -> Register | None:
        """Return the quantum register of this name, if there is one."""
        return next((register for register in self.qubits if register.name == name), None)

    def wires(self, name: str) -> Sequence[int] | None:
        """Return the wires of the quantum register or the alias of this name, if there is one."""
        register = self.register(name)
        return self.aliases.get(name, register.wires if register else None)

    def qubit_name(self, qubit: int) -> str:
        """Return a qubit as the file writes it, such as `anc[7]`."""
        if self.numbered:
            return f"q{qubit}"
        register = next(register for register in self.qubits if qubit in register.wires)
        return f"{register.name}[{qubit - register.start}]"

    def bit_name(self, bit: int) -> str:
        """Return a classical bit as the file writes it."""
        if self.numbered:
            return f"b{bit - sum(r.size for r in self.bits if r.hidden and r.start < bit)}"
        register = next(register for register in self.bits if bit in register.wires)
        return ("{}{}" if register.split else "{}[{}]").format(register.name, bit - register.start)

    def __getstate__(self) -> dict[str, object]:
        """Return a state that holds the gates themselves, and needs no builder and no file."""
        return vars(self) | {"blocks": list(self.blocks()).copy, "locate": None, "built": None}

    def __repr__(self) -> str:
        return f"<Circuit {' '.join(f'{r.name}[{r.size}]' for r in self.qubits)}>"

    def _repr_html_(self) -> str:
        """Return the job and its costs, for a notebook. A higher layer makes those, when asked."""
        html: str = import_module("...report.notebook", __name__).as_html(self)
        return html


def check_circuit(circuit: object) -> Circuit:
    """Refuse anything but a Circuit, such as a file's name, at the edge of the public API."""
    if not isinstance(circuit, Circuit):
        found = type(circuit).__name__
        raise QmulError(
            f"expected a Circuit from multiplier(), read() or from_qasm(), not a {found}"
        )
    return circuit
