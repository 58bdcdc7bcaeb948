"""The table of methods, and the way from options to a Circuit."""

from .. import progress
from ..circuit.builder import Builder
from ..circuit.lowering import lower
from ..circuit.model import Circuit
from ..errors import choose
from ..forms import multiply
from ..forms.way import Way
from ..options import Options
from ..qasm.dialects import dialect_for
from ..qasm.gate_file import check_gate
from ..spec import Spec, spec_for
from . import add_subtract, adder_tree, carry_save, karatsuba, shift_add

METHODS: dict[str, Way] = {
    "adder-tree": adder_tree.METHOD,
    "carry-save": carry_save.METHOD,
    "carry-save-wide": carry_save.WIDE_METHOD,
    "karatsuba": karatsuba.METHOD,
    "add-subtract": add_subtract.METHOD,
    "shift-add": shift_add.METHOD,
}


def build(spec: Spec, method: str) -> Builder:
    """The multiplier's gates, with the three kinds of Toffoli not yet lowered."""
    method = choose("--method", method, METHODS)
    with progress.bar("building", None, " gates") as advance:
        c = Builder(sum(spec.registers.values()), advance)
        multiply(c, spec, METHODS[method])
    return c


def multiplier(
    n: int | None = None,
    *,
    method: str = "adder-tree",
    gates: str = "toffoli",
    uncompute: str = "unitary",
    format: str = "qasm3",
    m: int | None = None,
    product_bits: int | None = None,
    signed: bool = False,
    accumulate: bool = False,
    controlled: bool = False,
    square: bool = False,
    constant: int | None = None,
    modulus: int | str | None = None,
    in_place: bool = False,
    inverse: bool = False,
    as_gate: str | None = None,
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
    return circuit_for(Options(spec, method, gates, uncompute, format, as_gate))


def checked(options: Options) -> Options:
    """The options, if the tables of methods and of dialects can serve them."""
    dialect = dialect_for(options.format, measures=options.uncompute == "measure")
    check_gate(options, dialect)
    choose("--method", options.method, METHODS)
    return options


def circuit_for(options: Options) -> Circuit:
    return lower(build(checked(options).spec, options.method), options)
