"""From options to a Circuit; or to a file, with a look at the disk before a long build."""

import logging
from dataclasses import replace
from typing import TypeVar

from ..circuit.model import Circuit
from ..counting.figures import figure_to_minimize
from ..formats.dialects import DIALECTS, check_format
from ..formats.qasm.gate_file import check_gate
from ..formats.space import check_space
from ..formats.writer import file_size, write
from ..jobs.options import DEFAULT_METHOD, Options, Settings
from ..jobs.spec import Spec, spec_for
from ..support.arguments import choose, whole
from ..support.output import free_space
from .building import Built
from .choosing import Need
from .forms.compiler import NamedMethod, ProductCompiler
from .multipliers import METHODS

# Wider circuits take seconds to build, so their size is first scaled up from a narrow one's.
_SLOW_WIDTH, _MODEL_WIDTH = 1024, 96
# A file's size is scaled up from a narrow model, so it is refused only by this margin.
_DOUBT = 1.25

S = TypeVar("S", bound=Settings)


class _Unnamed(str):
    """The default method, unless `minimize` or `max_qubits` asks for a choice."""


_UNNAMED = _Unnamed(DEFAULT_METHOD)


def multiplier(
    n: int | None = None,
    *,
    method: str | None = _UNNAMED,
    gates: str = "toffoli",
    uncompute: str = "unitary",
    format: str = "qasm3",
    m: int | None = None,
    product_bits: int | None = None,
    signed: bool = False,
    accumulate: bool = False,
    controlled: bool = False,
    square: bool = False,
    constant: int | str | None = None,
    modulus: int | str | None = None,
    in_place: bool = False,
    inverse: bool = False,
    max_ancillas: int | None = None,
    as_gate: str | None = None,
    minimize: str | None = None,
    max_qubits: int | None = None,
    keep_scratch: bool = False,
) -> Circuit:
    """Build a multiplier. The keywords are the options of `qmul generate`.

    Raises QmulError for a value out of range or options that contradict each other.
    """
    spec = spec_for(
        n,
        m=m,
        product_bits=product_bits,
        signed=signed,
        accumulate=accumulate,
        controlled=controlled,
        square=square,
        constant=constant,
        modulus=modulus,
        in_place=in_place,
        inverse=inverse,
    )
    options = Options(
        spec,
        DEFAULT_METHOD,
        gates,
        uncompute,
        format,
        as_gate,
        max_ancillas,
        keep_scratch=keep_scratch,
    )
    named = None if method is _UNNAMED else method
    return product_need(checked(options), named, minimize, max_qubits).chosen().circuit()


def product_need(
    options: Options, method: object = None, minimize: object = None, max_qubits: object = None
) -> Need:
    """Return the need for a product.

    With no method named, a figure or a number of qubits opens the choice to all methods.
    """
    qubits = max_qubits_from(max_qubits)
    figure = None if minimize is None else figure_to_minimize(minimize)
    if method is not None:
        methods = [choose("--method", method, METHODS)]
    elif figure is None and qubits is None:
        methods = [options.method]
    else:
        methods, figure = [*METHODS], figure or "toffoli_count"
    compiler = ProductCompiler if figure else NamedMethod
    return Need(options, compiler(options.forward, methods), figure, qubits)


def max_qubits_from(given: object) -> int | None:
    return None if given is None else whole("--max-qubits", given, 1, 2**63)


def checked(options: S) -> S:
    """Return the options, if their format can serve them. Else raise QmulError."""
    if check_format(options.format, options, measures=options.uncompute == "measure") in DIALECTS:
        check_gate(options, DIALECTS[options.format])
    if options.as_gate and options.format == "pennylane":
        logging.getLogger("qmul").warning(
            "warning: PennyLane 0.45.1 applies a defined gate to the wrong wires if its arguments "
            "are indexed, as q[0] is. Declare each qubit on its own (qubit q0; qubit q1; ...), or "
            "drop --as-gate"
        )
    return options


def generate(need: Need, name: str) -> Built:
    """Build the circuit and write it."""
    if isinstance(compiler := need.compiler, ProductCompiler) and len(compiler.methods) == 1:
        _check_space_for(replace(compiler.options, method=compiler.methods[0]), name)
    built = need.chosen()
    write(built.circuit(), name, need.options.format)
    return built


def _check_space_for(options: Options, name: str) -> None:
    """Refuse a wide product whose file the disk surely cannot hold."""
    spec = options.spec
    width = min(spec.n, spec.b_bits or spec.n, spec.registers[spec.result])
    if width >= _SLOW_WIDTH and free_space(name) is not None:
        check_space(name, estimated_size(options, name, width / _MODEL_WIDTH), doubt=_DOUBT)


def estimated_size(options: Options, name: str, scale: float) -> float:
    """Return about the file's bytes, from the same form with all widths `scale` times smaller."""
    narrow = replace(options, spec=_narrowed(options.spec, scale), max_ancillas=None)
    model = product_need(narrow).chosen().circuit()
    passes = 2 if options.spec.in_place else 1
    return float(
        passes * file_size(model, name, options.format) * scale ** METHODS[options.method].growth
    )


def _narrowed(spec: Spec, scale: float) -> Spec:
    def width(bits: int | None) -> int | None:
        return bits and round(bits / scale)

    def top(number: int | None) -> int | None:
        return number and number >> int(number.bit_length() * (1 - 1 / scale))

    modulus = top(spec.modulus)
    return replace(
        spec,
        modulus=modulus and modulus | 1,
        in_place=False,  # the narrowed constant may have no inverse
        n=round(spec.n / scale),
        m=width(spec.m),
        product_bits=width(spec.n if spec.in_place and not modulus else spec.product_bits),
        signed=spec.signed or (spec.in_place and not modulus),
        constant=top(spec.constant),
    )
