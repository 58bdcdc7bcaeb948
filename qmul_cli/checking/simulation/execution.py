"""Running a circuit once, on one input."""

import itertools
import logging
from collections.abc import Container, Mapping
from dataclasses import replace
from fractions import Fraction
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...circuit.model import Circuit
from ...circuit.naming import Qubits, parse_wires
from ...circuit.rows import NONE, SET_BIT, as_rows
from ...formats.qiskit import as_circuit, as_qubits
from ...formats.variables import registers_of
from ...jobs.formulas.declared import Declared
from ...jobs.formulas.expressions import has_calls
from ...jobs.formulas.fixed_point import twos_complement
from ...jobs.formulas.formula import Formula
from ...jobs.moduli import values_from
from ...jobs.options import ChosenOptions, Options
from ...jobs.programs.program import ProgramJob
from ...jobs.spec import Spec, bit_pattern
from ...support import limits, progress
from ...support.arguments import whole
from ...support.errors import QmulError, printable
from ..evaluating import UNDEFINED, Evaluation, is_in_range
from ..exact import Patterns, exact_values, is_promised
from . import sliced, sparse
from .fusion import fuse
from .lanes import Lanes, to_bits, to_number

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_NUMBER_REGISTERS = ("a", "b", "prod")
_DIGITS_PAST_THE_UNIT = 8  # of an exact value, beyond those that tell the result's values apart
_DOUBT_UNSEEN = Fraction(1, 2**32)  # of a unit, which is too little to show in those digits
_PLACES_OF_AN_ANGLE = 13  # decimal ones, which show the least error that can be asked for

_log = logging.getLogger("qmul")


class Final(NamedTuple):
    """Each register's final value by name; and for a formula, its exact value.

    `angles` has each angle that was applied, and the exact one, by the names that are printed.
    """

    quantum: dict[str, Any]
    classical: dict[str, int]
    exact: Fraction | None = None
    angles: Mapping[str, Fraction] = MappingProxyType({})

    @property
    def values(self) -> dict[str, Any]:
        exact = self.angles if self.exact is None else {"exact": self.exact}
        return self.quantum | {k: x for k, x in exact.items() if k not in self.quantum}


def run(
    circuit: "Circuit | QuantumCircuit",
    a: Any = None,
    b: Any = None,
    *,
    set: Mapping[Any, Any] | str | None = None,
    seed: int = 0,
    signed: bool | None = None,
    **registers: Any,
) -> dict[str, Any]:
    """Return each register's final value, as in `qmul run --json`. The keywords are its options.

    Any register may be a keyword, as `prod` and `ctl` are. A formula's variables take and give
    numbers of their types, which are Fractions if they have places.
    """
    start: dict[Qubits, int] = {}
    read = as_circuit(circuit)
    for key, value in values_from("--set", {} if set is None else set).items():
        start[key.name if read.wires(getattr(key, "name", "")) else as_qubits(circuit, key)] = value
    start |= {k: x for k, x in {"a": a, "b": b, **registers}.items() if x is not None}
    final = run_from(read, start, seed=seed, signed=signed)
    return final.values | final.classical


def run_from(
    circuit: Circuit, start: Mapping[Any, int], *, seed: int, signed: bool | None
) -> Final:
    """Run from these values, keyed by a register's name or a list of qubits; the rest are 0.

    But where `a` is given, `ctl` defaults to 1, since the user then wants a product.
    Measurements, and qubits that end in a superposition, are sampled with `seed`. If `signed` (by
    default, as the header says), a, b, prod and what is set here are in two's complement.
    """
    seed = whole("--seed", seed, 0, 2**64 - 1)
    if circuit.options and circuit.options.keep_scratch and circuit.options.spec.inverse:
        _log.warning("warning: a second half needs the first half's scratch, which it lacks here")
    if isinstance(circuit.options, ChosenOptions):
        return _run_formula(circuit, circuit.options.spec, start, seed)
    if signed is None:
        signed = isinstance(circuit.options, Options) and circuit.options.spec.signed
    if "a" in start and "b" not in start and circuit.wires("b"):
        raise QmulError("the file has two operands, a and b; give a value for b too")
    if "b" in start and not circuit.wires("b") and circuit.options:
        raise QmulError("the file has one operand, a; give one value")
    if "a" in start and circuit.wires("ctl"):
        start = {"ctl": 1, **start}
    return _run(circuit, start, seed, {*_NUMBER_REGISTERS, *start} - {"ctl"} if signed else set())


def _run_formula(circuit: Circuit, formula: Declared, start: Mapping[Any, Any], seed: int) -> Final:
    """Run a formula or a program from its variables' values. The control defaults to 1."""
    registers = registers_of(circuit, formula.registers)
    for name, width in formula.registers.items():
        if len(circuit.wires(registers[name]) or ()) != width:
            raise QmulError(f"the header gives {name} {width} qubits, but no register has them")
    bits = {x: formula.pattern(x, start.get(x, int(x == "ctl"))) for x in registers}
    others = {name: value for name, value in start.items() if name not in registers}
    final = _run(circuit, {registers[x]: bits[x] for x in bits} | others, seed, set())
    names = {register: name for name, register in registers.items()}
    found = {names.get(x, x): formula.value(names.get(x, ""), k) for x, k in final.quantum.items()}
    for name in formula.results:
        if bits[name] and not (name in formula.inputs or formula.inverse):
            _log.warning("warning: %s does not start at 0, so write the formula with +=", name)
    patterns = {name: np.array([value], object) for name, value in bits.items()}
    if isinstance(formula, ProgramJob):
        ends = {x: np.array([final.quantum[registers[x]]], object) for x in formula.results}
        if not formula.inverse and formula.in_epochs is formula:
            _check_promise(formula, patterns, ends)
        has_angles = formula.angles and not others
        return Final(found, final.classical, None, _angles(circuit, bits) if has_angles else {})
    assert isinstance(formula, Formula)
    if not (is_inside := bool(is_promised(formula, patterns)[0])):
        _log.warning("warning: this input is outside a --range, so the result may be anything")
    values, doubts, defined, sure = exact_values(formula, patterns)
    if not np.all(defined):
        _log.warning(
            "warning: the formula is undefined on this input, so the result may be anything"
        )
    exact, kind = values[0], formula.types[formula.result]
    is_known = np.all(defined & sure) and doubts[0] < kind.unit * _DOUBT_UNSEEN
    if has_calls(formula.tree):
        is_known &= is_inside
    if is_known and exact.denominator >> formula.precision // 2:
        # It is an irrational value's long approximation. Three bits make about one digit.
        exact = round(exact, _DIGITS_PAST_THE_UNIT + kind.places // 3)
    return Final(found, final.classical, exact if is_known and not others else None)


def _check_promise(job: ProgramJob, starts: Patterns, ends: Patterns) -> None:
    """Warn of an input on which a program promises nothing."""
    evaluation = Evaluation(job, starts)
    if not all(is_in_range(job, name, starts[name])[0] for name in job.operands):
        _log.warning("warning: this input is outside a range, so the results may be anything")
    elif evaluation.wanted[0]:
        states = [(x.statement, x.exact.states) for x in evaluation.outcomes(ends)]
        for statement, state in states + [(x.statement, x.states) for x in evaluation.angles]:
            if np.any(state == UNDEFINED):
                note = "warning: %s is undefined on this input, so the results may be anything"
                _log.warning(note, printable(statement.text))
                return


def _angles(circuit: Circuit, start: Mapping[str, int]) -> dict[str, Fraction]:
    """Return the applied and the exact angles.

    With several angles, those of a qubit q are named angle_q and exact_q.
    """
    from ..verification.angle_errors import applied_angles

    (applied,), found = applied_angles(circuit, [start]), {}
    for qubit, (exact, error, _) in applied.items():
        suffix = f"_{qubit}" if qubit and len(applied) > 1 else ""
        for name, value in ("angle", exact + error), ("exact", exact):
            found[name + suffix] = round(value, _PLACES_OF_AN_ANGLE)
    return found


def _run(circuit: Circuit, start: Mapping[Any, int], seed: int, numbers: Container[Any]) -> Final:
    """Run from these starting values. The registers in `numbers` are in two's complement."""
    values = np.zeros((circuit.num_qubits, 1), np.uint8)
    ones: list[int] = []  # the classical bits that start at 1
    for name, value in start.items():
        listed = np.array(parse_wires(circuit, name, f"cannot set {name}", limits.PRODUCT_BITS))
        pattern = bit_pattern(name, value, len(listed), name in numbers)
        bits = to_bits(np.array([pattern], object), len(listed))
        values[listed[listed >= 0]] = bits[listed >= 0]
        ones += (~listed[(listed < 0) & (bits[:, 0] == 1)]).tolist()

    if isinstance(circuit.options, Options):
        _check_start(circuit, circuit.options.spec, values[:, 0])

    program, wires = fuse(_with_bits(circuit, ones)), np.arange(circuit.num_qubits)
    lanes = Lanes(wires, values, wires)
    rng = np.random.default_rng(seed)
    draws = rng.random(program.draws)
    if program.sliceable:
        with progress.bar("running", 1, " run") as advance:
            result = sliced.simulate(program, lanes, draws, advance)
    else:
        result = sparse.simulate(program, lanes, draws, limits.SPARSE_WORK, rng)

    final = Final({}, {})
    # An alias's ~k then picks bit k.
    everything = np.concatenate([result.values[:, 0], result.bits[::-1]])
    named = {r.name: everything[r.start : r.wires.stop] for r in circuit.qubits if not r.hidden}
    named |= {name: everything[np.asarray(wires)] for name, wires in circuit.aliases.items()}
    for name, held in named.items():
        value = to_number(held)
        final.quantum[name] = twos_complement(value, len(held)) if name in numbers else value
    for register in (register for register in circuit.bits if not register.hidden):
        bits = result.bits[register.start : register.wires.stop]
        if register.split:
            final.classical.update((f"{register.name}{k}", bit) for k, bit in enumerate(bits.data))
        else:
            final.classical[register.name] = to_number(bits)
    return final


def _with_bits(circuit: Circuit, ones: list[int]) -> Circuit:
    setting = [as_rows((SET_BIT, NONE, NONE, bit) for bit in ones)] if ones else []
    return replace(circuit, blocks=lambda: itertools.chain(setting, circuit.blocks()))


def _check_start(circuit: Circuit, spec: Spec, bits: NDArray[np.uint8]) -> None:
    """Refuse a start that is not below the modulus, and warn of a prod that is not provided for."""
    start = {r.name: to_number(bits[r.start : r.wires.stop]) for r in circuit.qubits[:4]}
    if not spec.registers.keys() <= start.keys():
        return  # the registers have been renamed
    if spec.modulus:
        spec.check_start(spec.result, start[spec.result])
    wanted = spec.start(**{name: start[name] for name in spec.inputs}).get("prod")
    if wanted == start.get("prod"):
        return
    if spec.inverse:
        _log.warning(
            "warning: this circuit undoes a product, so prod should start at it; see --prod"
        )
    else:
        _log.warning(
            "warning: prod starts above 0, but this circuit does not accumulate, so prod need not "
            "end as the sum; generate it with --accumulate"
        )
