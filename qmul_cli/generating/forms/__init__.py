"""The forms of a multiplication. Each is a step that takes a Way to multiply and returns one."""

import numpy as np

from ...jobs.spec import Spec
from ..arithmetic.adders import Adders
from ..arithmetic.products import Product
from ..builder import Builder
from .accumulating import Accumulating
from .controlled import Controlled
from .in_place import InPlace
from .modular import Modular
from .trimmed import ByOne, Trimmed
from .way import Way


def multiply(c: Builder, spec: Spec, method: Way, reducing: Adders | None = None) -> None:
    """Build the whole circuit for `spec`, on registers that are laid out in file order.

    `reducing` are the adders for the modulus, if not the method's own.
    """
    assert not spec.inverse, "an inverse is made from the finished circuit"
    wires = {k: np.arange(at.start, at.stop, dtype=np.int32) for k, at in spec.layout.items()}
    way: Way = ByOne(method)
    if spec.modulus or spec.in_place:
        way = Modular(Trimmed(way), spec.wraps_at, reducing)
    if spec.in_place:
        way = InPlace(way, spec.wraps_at, wires.get("ctl"))
    elif spec.controlled:
        way = Controlled(way, wires["ctl"])
    if not (spec.modulus or spec.in_place):
        way = Trimmed(way)
    if spec.accumulate:
        way = Accumulating(way)
    product = Product(wires["a"], wires.get("b"), spec.constant, spec.signed, spec.full_bits)
    way.init(c, product, wires[spec.result])
