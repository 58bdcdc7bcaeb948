"""The plan of a plain product: one multiplication, and the effect that puts it into the result."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ...circuit.rows import Wires
from ...jobs.spec import Spec
from ..arithmetic.adders import NARROW_ADDERS, NARROWEST_ADDERS, Adders
from ..arithmetic.bits import Bits, bits_on, wires_of
from ..arithmetic.products import Product
from ..builder import Builder
from ..log import Keepable
from ..plans.assembling import Plan
from ..plans.effects import ScaleAndErase, Store
from ..plans.operations import Key, Operation, RegisterWord, Site, registers_of
from .modular import Modular
from .trimmed import ByOne, Trimmed, trimmed
from .way import Way


class Multiplication(Operation):
    """A product by some way, with the word `a` in place of its first factor.

    `keepable` says what a first half may keep of it.
    """

    is_direct = True
    vanishes_with = "a"

    def __init__(
        self, way: Way, product: Product, keepable: Keepable, *, adds: bool = False
    ) -> None:
        super().__init__(["a"])
        self._way, self._product, self._adds = way, product, adds
        self._keepable = keepable

    def compute(self, c: Builder, site: Site) -> Bits:
        return bits_on(self._way.compute(c, self._on(site)))

    def put(self, c: Builder, site: Site, out: Wires) -> None:
        use = self._way.add if self._adds else self._way.init
        with c.keepable(self._keepable):
            use(c, self._on(site), out)

    def _on(self, site: Site) -> Product:
        return replace(self._product, a=wires_of(site.words["a"]))


def product_plan(
    spec: Spec, method: Way, reducing: Adders | None = None, *, is_half: bool = False
) -> Plan:
    """Return the plan for `spec`. `reducing` are the adders for N, if not the method's own."""
    assert not spec.inverse, "an inverse is made from the finished circuit"
    wires = registers_of(spec)
    product = Product(
        wires["a"], wires.get("b"), spec.constant, spec.signed, spec.full_bits, is_half=is_half
    )
    way: Way = ByOne(method)
    out, control = wires[spec.result], wires.get("ctl")
    if spec.modulus or spec.in_place:
        way = Modular(Trimmed(way), spec.wraps_at, reducing)
    elif found := trimmed(product, out):
        product, out = found
    else:
        return Plan({}, [])
    times = partial(Multiplication, way, keepable=_keepable(method, reducing))
    if spec.in_place:
        return Plan({}, _in_place(times, product, spec.wraps_at), control)
    operations: dict[Key, Operation] = {
        "a": RegisterWord("a", product.a),
        "a*b": times(product, adds=spec.accumulate),
    }
    return Plan(operations, [Store("a*b", spec.result, out, adds=spec.accumulate)], control)


def _keepable(method: Way, reducing: Adders | None) -> Keepable:
    """The paper's multiplier is left as it is, since its halves cost little more than the whole."""
    if NARROWEST_ADDERS in (method.adders, reducing):
        return Keepable.TOFFOLIS
    if method.leaves_scratch or method.adders is NARROW_ADDERS:
        return Keepable.SCRATCH
    return Keepable.NEVER


def _in_place(
    times: Callable[[Product], Operation], product: Product, modulus: int
) -> list[ScaleAndErase]:
    """Return the effect of --in-place, unless the constant is 1."""
    assert product.constant is not None
    if product.constant % modulus == 1:
        return []
    back = replace(product, constant=pow(product.constant, -1, modulus))
    return [ScaleAndErase("a", product.a, (times(product), "a"), (times(back), "a"))]
