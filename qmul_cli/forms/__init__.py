"""The forms of a multiplication. Each is a step that takes a Way to multiply and returns one."""

import numpy as np

from ..arithmetic.products import Product
from ..circuit.builder import Builder
from ..circuit.rows import Wires
from ..spec import Spec
from .accumulating import Accumulating
from .controlled import Controlled
from .in_place import InPlace
from .inverse import Inverse
from .modular import Modular
from .trimmed import ByOne, Trimmed
from .way import Way


def multiply(c: Builder, spec: Spec, method: Way) -> None:
    """The whole circuit for `spec`, on registers laid out in file order."""
    wires = {k: np.arange(at.start, at.stop, dtype=np.int32) for k, at in spec.layout.items()}
    way, ctl = ByOne(method), wires.get("ctl")
    product = Product(wires["a"], wires.get("b"), spec.constant, spec.signed, spec.full_bits)
    _steps(way, spec, ctl).init(c, product, wires[spec.result])


def _steps(way: Way, spec: Spec, ctl: Wires | None) -> Way:
    if spec.modulus or spec.in_place:
        way = Modular(Trimmed(way), spec.wraps_at)
    if spec.in_place:
        way = InPlace(way, spec.wraps_at, ctl)
    elif ctl is not None:
        way = Controlled(way, ctl)
    if not (spec.modulus or spec.in_place):
        way = Trimmed(way)
    if spec.accumulate:
        way = Accumulating(way)
    return Inverse(way) if spec.inverse else way
