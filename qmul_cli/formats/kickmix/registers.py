"""The qubits, bits and registers of a kickmix file, which has numbers and no declarations."""

import itertools
import re
from collections import defaultdict
from collections.abc import Container

import numpy as np

from ...circuit.model import Circuit, Register
from ...support import limits
from ...support.errors import QmulError, printable

_SCRATCH_BITS = limits.NESTING + 2  # a copy of each bit that the open conditions test, and a spare
_NOUNS = {"q": "qubit", "b": "bit", "r": "register"}
_NUMBER = re.compile(r"([qbr])0*([0-9]+)")


class Registers:
    """A qubit keeps its number. So does a bit, unless it is first used after a scratch bit is.

    The scratch bits start at `gap`, and bits from that number up move past them.
    """

    def __init__(self, circuit: Circuit) -> None:
        self.qubits = self.bits = 0
        self.gap, self.shift = limits.CLASSICAL_BITS, _SCRATCH_BITS
        self._circuit = circuit
        self._members: dict[int, list[int]] = defaultdict(list)  # ~k is bit k
        self._names: dict[int, str] = {}
        circuit.numbered = True

    def number(self, word: str, letter: str) -> int:
        """Return the circuit's number for a word such as `q7` that starts with this letter."""
        if not (found := _NUMBER.fullmatch(word)) or found[1] != letter:
            noun = _NOUNS[letter]
            raise QmulError(f"expected a {noun} such as {letter}0, not '{printable(word, 30)}'")
        number = int(found[2][:30])
        if letter == "q":
            limits.check(number + 1, limits.QUBITS, "qubits")
            self.qubits = max(self.qubits, number + 1)
        elif letter == "b":
            limits.check(number + 1, limits.CLASSICAL_BITS, "classical bits")
            if number >= self.gap:
                number += self.shift
            self.bits = max(self.bits, number + 1)
        else:
            limits.check(number + 1, limits.QUBITS, "registers")
        return number

    def scratch_bit(self, taken: Container[int]) -> int:
        self.gap = min(self.gap, self.bits)
        self.bits = max(self.bits, self.gap + self.shift)
        return next(bit for bit in itertools.count(self.gap) if bit not in taken)

    def append(self, member: str, register: str) -> None:
        wire = ~self.number(member, "b") if member[0] == "b" else self.number(member, "q")
        self._members[self.number(register, "r")].append(wire)

    def name(self, register: str, name: str) -> None:
        self._names[self.number(register, "r")] = name

    def update(self) -> None:
        """Give the circuit as many qubits and bits as there are so far."""
        self._circuit.qubits = [Register("q", 0, self.qubits)] if self.qubits else []
        self._circuit.bits = [Register("m", 0, self.bits)] if self.bits else []

    def finish(self) -> None:
        """Give the circuit the file's registers. The other qubits are `anc`, and the bits `m`."""
        named: dict[str, list[int]] = {}
        given = set(self._names.values())
        for number, wires in sorted(self._members.items()):
            name = self._names.get(number) or _unused(f"r{number}", given)
            if name in named:
                raise QmulError(f"two registers have the name '{printable(name)}'")
            named[name] = wires

        circuit, gap = self._circuit, min(self.gap, self.bits)
        after = min(gap + self.shift, self.bits)
        bits = [
            Register(_unused("m", named), 0, gap),
            Register("(scratch)", gap, after - gap, hidden=True),
            Register(_unused("m_rest", named), after, self.bits - after),
        ]
        circuit.bits = [register for register in bits if register.size]
        quantum = {name: wires for name, wires in named.items() if max(wires) >= 0}
        in_order = sorted(quantum, key=quantum.__getitem__)
        joined = [qubit for name in in_order for qubit in quantum[name]]
        if joined and joined == list(range(len(joined))):
            qubits = [Register(name, quantum[name][0], len(quantum[name])) for name in in_order]
            qubits.append(Register(_unused("anc", named), len(joined), self.qubits - len(joined)))
            circuit.aliases = {name: wires for name, wires in named.items() if name not in quantum}
        else:
            qubits = [Register(_unused("q", named), 0, self.qubits, hidden=bool(joined))]
            circuit.aliases = dict(named)
            if joined:
                is_ancilla = np.ones(self.qubits, bool)
                is_ancilla[[qubit for qubit in joined if qubit >= 0]] = False
                if is_ancilla.any():
                    circuit.aliases[_unused("anc", named)] = np.flatnonzero(is_ancilla).data
        circuit.qubits = [register for register in qubits if register.size]


def _unused(name: str, taken: Container[str]) -> str:
    """Return the name, with as many underscores after it as set it apart from those taken."""
    while name in taken:
        name += "_"
    return name
