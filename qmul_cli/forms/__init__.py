"""The forms of a multiplication. Each is a step that takes a Way to multiply and returns one."""

import numpy as np

from ..arithmetic.products import Product
from ..circuit.builder import Builder
from ..spec import Spec
from .accumulating import Accumulating
from .controlled import Controlled
from .trimmed import ByOne, Trimmed
from .way import Way


def multiply(c: Builder, spec: Spec, method: Way) -> None:
    """The whole circuit for `spec`, on registers laid out in file order."""
    wires = {k: np.arange(at.start, at.stop, dtype=np.int32) for k, at in spec.layout.items()}
    way: Way = ByOne(method)
    if spec.controlled:
        way = Controlled(way, wires["ctl"])
    way = Trimmed(way)
    if spec.accumulate:
        way = Accumulating(way)
    product = Product(wires["a"], wires.get("b"), spec.constant, spec.signed, spec.full_bits)
    way.init(c, product, wires["prod"])
