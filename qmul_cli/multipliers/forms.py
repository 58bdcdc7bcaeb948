"""The forms (signed, controlled, accumulate, square, constant, short or long), for any method."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np

from ..arithmetic.fanout import copies, fresh_copies, masked, spread
from ..arithmetic.products import Product
from ..circuit.builder import Builder
from ..circuit.rows import Wires
from ..spec import Spec, width_of

# target += addend mod 2^len(target), for (builder, addend, target); the addend is no longer.
Adder = Callable[[Builder, Wires, Wires], None]


@dataclass(frozen=True)
class UnsignedMethod:
    """A method that knows the unsigned product only.

    `init_product(c, a, b, out)` writes a*b mod 2^len(out) into `out`, which is 0, and leaves all
    else as it was. It may rely on len(b) <= len(a) <= len(out) <= len(a) + len(b).
    """

    init_product: Callable[[Builder, Wires, Wires, Wires], None]
    add_into: Adder
    growth: float = 2  # gates grow at least as this power of the width


@dataclass(frozen=True)
class HeapMethod:
    """A method that does signs, squares and constants itself.

    `compute(c, product)` returns qubits that hold the product. A mirror image cleans up after it.
    """

    compute: Callable[[Builder, Product], Wires]
    add_into: Adder
    growth: float = 2


Method = UnsignedMethod | HeapMethod


def multiply(c: Builder, spec: Spec, method: Method) -> None:
    """The whole circuit for `spec`, on registers laid out in file order."""
    wires = {k: np.arange(at.start, at.stop, dtype=np.int32) for k, at in spec.layout.items()}
    prod, constant, width = wires["prod"], spec.constant, spec.full_bits
    if constant is not None:
        if constant % (1 << len(prod)) == 0:
            return
        shift = (constant & -constant).bit_length() - 1  # a factor 2^shift only moves the result
        prod, constant, width = prod[shift:], constant >> shift, width - shift
    width = min(width, len(prod))
    # An operand's bits above the result's width cannot change the result.
    a, b = wires["a"][:width], wires["b"][:width] if spec.b_bits else None

    with ExitStack() as mirror:
        if spec.controlled:
            a = mirror.enter_context(c.computed(_control, a, wires["ctl"]))
        product = Product(a, b, constant, spec.signed, width)
        if constant == 1:
            result = a
        elif isinstance(method, HeapMethod):
            result = mirror.enter_context(c.computed(method.compute, product))
        elif spec.accumulate:
            result = mirror.enter_context(c.computed(_product_on_ancillas, product, method))
        else:
            result = prod[:width]
            _init_product(c, product, method, result)
            if spec.signed and width < len(prod):
                c.step("sign_extension")
                _extend_sign(c, prod[width - 1 :])
            return
        if spec.accumulate:
            _accumulate(c, result, prod, spec.signed, method.add_into)
        else:
            _copy_out(c, result, prod, spec.signed)


def _control(c: Builder, a: Wires, ctl: Wires) -> Wires:
    """With a replaced by 0, every form's product is 0."""
    c.step("control")
    return masked(c, a, ctl)


def _copy_out(c: Builder, result: Wires, prod: Wires, signed: bool) -> None:
    c.step("copy_product")
    c.cx(result, prod[: len(result)])
    if signed:
        _extend_sign(c, prod[len(result) - 1 :])


def _extend_sign(c: Builder, sign_and_zeros: Wires) -> None:
    spread(c, sign_and_zeros, np.arange(len(sign_and_zeros)))


def _accumulate(c: Builder, result: Wires, prod: Wires, signed: bool, add_into: Adder) -> None:
    c.step("accumulate")
    extended = np.pad(result, (0, len(prod) - len(result) if signed else 0), mode="edge")
    with c.computed(copies, extended) as addend:
        add_into(c, addend, prod)


def _product_on_ancillas(c: Builder, product: Product, method: UnsignedMethod) -> Wires:
    out = c.allocate(product.width)
    _init_product(c, product, method, out)
    return out


def _init_product(c: Builder, product: Product, method: UnsignedMethod, out: Wires) -> None:
    """out = the product, by an unsigned multiplication and a correction for each sign.

    Read as unsigned, a negative n-bit operand is 2^n too large, which adds 2^n times the other.
    """
    if product.b is None:
        with c.computed(_load_factor, product) as factor:
            _init_product(c, replace(product, b=factor), method, out)
        return
    a, b = product.a, product.b
    method.init_product(c, *((a, b) if len(a) >= len(b) else (b, a)), out)
    b_signed = product.signed if product.constant is None else product.constant < 0
    for signed, operand, other in ((product.signed, a, b), (b_signed, b, a)):
        if signed and len(top := out[len(operand) :]):
            c.step("sign_correction")
            with c.computed(masked, other[: len(top)], operand[-1:]) as excess:
                c.x(top)
                method.add_into(c, excess, top)
                c.x(top)


def _load_factor(c: Builder, product: Product) -> Wires:
    """A second operand for a square or a constant."""
    c.step("load_factor")
    if product.constant is None:
        return fresh_copies(c, product.a)
    factor = c.allocate(min(width_of(product.constant), product.width))
    c.x(factor[[bool(product.constant >> k & 1) for k in range(len(factor))]])
    return factor
