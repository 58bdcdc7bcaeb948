"""Lists of qubits as people write them: `a`, `q[2],q[5]`, or a range such as `q[7:-1:0]`.

In Python they may also be numbers.
"""

import re
from collections.abc import Sequence

from ..support import limits
from ..support.arguments import whole
from ..support.errors import QmulError, printable
from .model import Circuit

Qubits = str | tuple[int, ...]

_NUMBER = r"\s*(-?\d{1,12})?\s*"
_PART = re.compile(
    rf"\s*([^\s\[\],]+)\s*(?:\[({_NUMBER}(?::{_NUMBER}){{0,2}})\])?\s*(?:,(?!\s*$))?"
)


def parse_qubits(
    circuit: Circuit, text: Qubits, option: str, most: int = limits.PRODUCT_BITS
) -> list[int]:
    """Return the qubits that `text` lists. A range has both of its ends, as in OpenQASM."""
    qubits = parse_wires(circuit, text, option, most)
    if min(qubits) < 0:
        raise QmulError(f"{option}: '{printable(str(text))}' holds classical bits")
    return qubits


def parse_wires(circuit: Circuit, text: Qubits, option: str, most: int) -> list[int]:
    """Return the wires that `text` lists, where an alias may also give ~k for bit k."""
    listed: list[int] = []
    if not isinstance(text, str):
        limits.check(len(text), most, f"qubits in {option}")
        if not text:
            raise QmulError(f"{option} lists no qubits")
        return [whole(f"a qubit of {option}", k, 0, circuit.num_qubits - 1) for k in text]
    at = 0
    if named := circuit.wires(text):  # whose name may have any characters
        limits.check(len(named), most, f"qubits in '{printable(text)}'")
        return list(named)
    while at < len(text) or not listed:
        if not (found := _PART.match(text, at)) or (found[2] is not None and not found[2].strip()):
            wanted = "give a register's name, a list such as q[0],q[1] or a range such as q[0:7]"
            raise QmulError(f"{option} is '{printable(text)}'; {wanted}")
        if not (wires := circuit.wires(found[1]) or _by_number(circuit, found[1])):
            raise QmulError(f"{option}: {no_register(circuit, found[1])}")
        places = range(len(wires))
        if found[2] is not None:
            places = _selected(printable(found[1]), len(wires), found[2], option)
        limits.check(len(listed) + len(places), most, f"qubits in '{printable(text)}'")
        listed += (wires[k] for k in places)
        at = found.end()
    return listed


def _by_number(circuit: Circuit, name: str) -> range | None:
    """Return the qubits of `q7` or of `q`, in a file that numbers its qubits."""
    if not circuit.numbered or not (found := re.fullmatch(r"q([0-9]{1,12})?", name)):
        return None
    everything = range(circuit.num_qubits)
    return everything[int(found[1]) :][:1] if found[1] else everything


def _selected(name: str, size: int, index: str, option: str) -> range:
    numbers = [int(part) if part.strip() else None for part in index.split(":")]
    step = numbers[1] if len(numbers) == 3 and numbers[1] is not None else 1
    ends = []
    for number, default in zip(
        (numbers[0], numbers[-1]), (0, -1) if step > 0 else (-1, 0), strict=True
    ):
        if number is not None and not -size <= number < size:
            raise QmulError(f"{option}: index {number} is past '{name}' of size {size}")
        ends.append((default if number is None else number) % size)
    first, last = ends
    if not step or (last - first) * step < 0:
        meant = f"{name}[{first}:{'-1:' if last < first else ''}{last}]"
        raise QmulError(f"{option}: {name}[{printable(index)}] is empty; did you mean {meant}?")
    sign = 1 if step > 0 else -1
    return range(first, last + sign, step)


def qubits_text(circuit: Circuit, qubits: Sequence[int]) -> str:
    """Return a short text that `parse_qubits` reads as these qubits."""
    parts, at = [], 0
    while at < len(qubits):
        register = next(register for register in circuit.qubits if qubits[at] in register.wires)
        step, end = qubits[min(at + 1, len(qubits) - 1)] - qubits[at], at + 1
        while end < len(qubits) and qubits[end] == qubits[end - 1] + step:
            if qubits[end] not in register.wires:
                break
            end += 1
        end = at + 1 if end - at == 2 and abs(step) > 1 else end
        first, last = qubits[at] - register.start, qubits[end - 1] - register.start
        index = f"{first}" if end == at + 1 else f"{first}:{'' if step == 1 else f'{step}:'}{last}"
        whole = first == 0 and end - at == register.size
        parts.append(register.name if whole else f"{register.name}[{index}]")
        at = end
    return ",".join(parts)


def no_register(circuit: Circuit, name: str) -> str:
    """Return what to say of a name that the circuit does not have."""
    names = [*(register.name for register in circuit.qubits[:30]), *circuit.aliases]
    present = printable(", ".join(names[:30]))
    return f"the file has no register '{printable(name)}' (it has {present or 'none'})"
