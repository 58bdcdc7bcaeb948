"""What a failure looks like: a right circuit under another claim, and the options that state it."""

import itertools
import shlex
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...circuit.naming import qubits_text
from ...support.errors import QmulError
from ..simulation.lanes import Bits, to_numbers
from . import inputs, trimming
from .claim import Claim
from .faults import REVEALED, Fault
from .inputs import Input
from .judge import Judge, ProductJudge, bits_after
from .placement import matched

# What was noticed, and the options for it.
Finding = tuple[str, str]

_READOUT = "a final readout", "--skip-readout"
_LOAD = "loaded operands", "--skip-load"
_PERMUTED = "qubits that end in other places", "--permuted"
OWN_GATES = (
    "the file marks no steps, so --skip-load may have set aside the multiplier's own first X "
    "gates; put the comment `// step 1: multiply` after the loads, or drop --skip-load"
)
# Advice on a fault is only a courtesy, so these keep it from taking longer than the verdict.
_MOST_QUBITS = 1 << 21
_WORK = 500_000_000


def hint_for(fault: Fault, judge: Judge[Claim], *, permuted: bool) -> str | None:
    """Guess at a fault's cause from a few inputs, which never changes the verdict."""
    circuit, claim = judge.circuit, judge.claim
    if fault.kind == "phase" and fault.detail != REVEALED:
        return None
    readout = trimming.readout(circuit)
    findings: list[Finding] | None = [] if fault.detail == REVEALED else None
    if findings is None and circuit.num_qubits <= _MOST_QUBITS:
        tried = [inputs.named(claim.spec, fault.input), *inputs.probes(claim.spec)]
        try:
            findings = _explanation(judge, tried, permuted)
        except QmulError:  # too large to simulate again
            return None
    if findings is not None and len(readout):
        findings.append(_READOUT)
    if not findings:
        return None if findings is not None else _factor_hint(judge)
    what, options = zip(*findings, strict=True)
    return f"this looks like {' and '.join(what)}; try {' '.join(options)}"


def _factor_hint(judge: Judge[Claim]) -> str | None:
    """Return a hint if a product mod N is always off by one factor, as in Montgomery form."""
    claim, spec = judge.claim, judge.claim.spec
    modulus, is_plain = spec.modulus, not (spec.accumulate or spec.inverse or spec.controlled)
    if (
        not (modulus and is_plain and spec.constant is None)
        or judge.circuit.num_qubits > _MOST_QUBITS
    ):
        return None
    tried = [(1,) * len(spec.inputs), *inputs.probes(spec)]
    try:
        results = to_numbers(judge.final_values(tried)[claim.ends["prod"]] == 1)
    except QmulError:
        return None
    factor = results[0]
    if factor < 2 or any(
        y != factor * x[0] * x[-1] % modulus for x, y in zip(tried, results, strict=True)
    ):
        return None
    words = ["--formula", f"prod = a*{'a' if spec.square else 'b'}*{factor} % {modulus}"]
    for name, qubits in claim.wires.items():
        words += "--var", f"{name}:u{len(qubits)}={qubits_text(judge.circuit, qubits)}"
    for name, bound in spec.bounds.items():
        if bound < 1 << spec.inputs[name]:
            words += ["--range", f"{name}=0..{bound - 1}"]
    return (
        f"this looks like the product times {factor}, as in Montgomery form; "
        f"in place of --modulus and the registers, try {shlex.join(words)}"
    )


def _explanation(
    judge: Judge[Claim], tried: Sequence[Input], permuted: bool
) -> list[Finding] | None:
    """Return the fewest changes to the claim under which every qubit ends at the right value."""
    circuit, claim, finals = judge.circuit, judge.claim, {}
    loads = trimming.loads(circuit, claim.input_qubits)
    for skip in (False, True) if len(loads) else (False,):
        again = ProductJudge(trimming.without(circuit, loads), claim, 0) if skip else judge
        again.work = _WORK
        finals[skip] = again.final_values(tried)
        finals[skip][list(claim.garbage)] = 0

    operands = tuple(name for name in ("a", "b") if len(claim.wires.get(name, ())) > 1)
    result = () if claim.spec.in_place else ("prod",)
    orders = dict.fromkeys([(), operands + result, result, operands])
    # A permutation explains any order of prod, so it is the last resort.
    for moved, order, other_sign, skip in itertools.product((False, True), orders, (0, 1), finals):
        if _fits(
            finals[skip], claim, tried, order, signed=other_sign ^ claim.spec.signed, moved=moved
        ):
            sign = "unsigned" if claim.spec.signed else "signed"
            ranges = [(f"--{k}", qubits_text(circuit, claim.wires[k][::-1])) for k in order]
            changes = [
                (skip, _LOAD),
                (moved and not permuted, _PERMUTED),
                (order, ("reversed bit order", shlex.join(itertools.chain(*ranges)))),
                (other_sign, (f"{'an' if claim.spec.signed else 'a'} {sign} product", f"--{sign}")),
            ]
            return [finding for applies, finding in changes if applies] or None
    return None


def _fits(
    found: Bits,
    claim: Claim,
    tried: Sequence[Input],
    order: Sequence[str],
    *,
    signed: int,
    moved: bool,
) -> bool:
    """Say whether these final values are right if the registers in `order` are read backwards."""
    try:
        spec = replace(claim.spec, signed=bool(signed))
    except QmulError:
        return False
    batch = inputs.as_batch(tried)
    for row, (name, width) in zip(batch, spec.inputs.items(), strict=True):
        if name in order:
            row[:] = [int(format(value, f"0{width}b")[::-1], 2) for value in row]
    # Read this way, some inputs may be outside the promise.
    inside = np.all(
        [row < bound for row, bound in zip(batch, spec.bounds.values(), strict=True)], 0
    )
    if inside.sum() < min(4, len(tried)):
        return False
    found, wanted = found[:, inside], bits_after(spec, batch[:, inside])
    ends = [q for name, qubits in claim.ends.items() for q in qubits[:: -1 if name in order else 1]]
    if np.count_nonzero(found) != np.count_nonzero(wanted):
        return False
    return (
        len(matched(found, wanted, ends)) == len(ends)
        if moved
        else bool((found[ends] == wanted).all())
    )
