"""What is to be computed: widths, sign and form, and the right answer in Python integers."""

import itertools
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from . import limits
from .errors import QmulError, check_range, shown


@dataclass(frozen=True)
class Spec:
    """One multiplication. The fields are the options of `qmul generate` of the same names."""

    n: int
    m: int | None = None
    product_bits: int | None = None
    signed: bool = False
    accumulate: bool = False
    controlled: bool = False
    square: bool = False
    constant: int | None = None

    def __post_init__(self) -> None:
        for name in ("n", "m", "product_bits", "constant"):
            value = getattr(self, name)
            if isinstance(value, Integral) and not isinstance(value, int):  # such as numpy's
                object.__setattr__(self, name, int(value))
        check_range("--n", self.n, 1, limits.WIDTH, "width")
        if self.m is not None:
            check_range("--m", self.m, 1, limits.WIDTH, "width")
        if self.product_bits is not None:
            check_range("--product-bits", self.product_bits, 1, limits.PRODUCT_BITS, "width")
        for flag in ("signed", "accumulate", "controlled", "square"):
            if (value := getattr(self, flag)) not in (True, False):
                raise QmulError(f"{flag} is {value!r}; it must be True or False")
            object.__setattr__(self, flag, bool(value))
        if self.square and self.constant is not None:
            raise QmulError("--square computes a*a and --constant computes a*K; choose one")
        if self.m is not None and not self.b_bits:
            form = "--square" if self.square else "--constant"
            raise QmulError(f"--m sets the width of b, but {form} has no b; drop one of them")
        if self.constant is not None:
            self._check_constant(self.constant)

    def _check_constant(self, constant: object) -> None:
        if not isinstance(constant, int) or isinstance(constant, bool):
            raise QmulError(f"--constant is {constant!r}; it must be a whole number")
        if constant < 0 and not self.signed:
            raise QmulError(f"--constant is {shown(constant)}; a negative one needs --signed")
        limits.check(width_of(constant), limits.WIDTH, "bits in --constant")

    @property
    def b_bits(self) -> int:
        """The width of `b`; 0 where the form has none."""
        return 0 if self.square or self.constant is not None else self.m or self.n

    @property
    def full_bits(self) -> int:
        """A width that holds any product."""
        if self.constant is not None:
            return self.n + width_of(self.constant)
        return self.n + (self.m or self.n)

    @property
    def prod_bits(self) -> int:
        """The width of `prod`."""
        return self.product_bits or self.full_bits

    @property
    def registers(self) -> dict[str, int]:
        """The widths of the registers other than `anc`, in file order."""
        widths = {"a": self.n, "b": self.b_bits, "prod": self.prod_bits, "ctl": self.controlled}
        return {name: int(width) for name, width in widths.items() if width}

    @property
    def layout(self) -> dict[str, slice]:
        """Where each of those registers lies when they stand end to end."""
        widths = self.registers
        ends = zip(widths, itertools.accumulate(widths.values()), strict=True)
        return {name: slice(end - widths[name], end) for name, end in ends}

    @property
    def inputs(self) -> dict[str, int]:
        """The widths of the registers that may start at any value."""
        return {k: w for k, w in self.registers.items() if k != "prod" or self.accumulate}

    @property
    def is_plain(self) -> bool:
        """Whether this is the unsigned n x n product that the publications cost."""
        same_registers = self.registers == Spec(self.n).registers
        return same_registers and not self.signed and not self.accumulate

    @property
    def mapping(self) -> str:
        """The circuit's effect in ket notation."""
        product = "a*a" if self.square else "a*b" if self.b_bits else "a*K"
        result = ("p + " if self.accumulate else "") + ("ctl*" if self.controlled else "") + product
        if self.accumulate or self.prod_bits < self.full_bits:
            result += f" mod 2^{self.prod_bits}"
        operands = "|a>|b>" if self.b_bits else "|a>"
        rest = "|ctl>|0>" if self.controlled else "|0>"
        start = "p" if self.accumulate else "0"
        return f"{operands}|{start}>{rest} -> {operands}|{result}>{rest}"

    def value(self, register: str, bits: Any) -> Any:
        """The number that a register's bit pattern stands for."""
        if self.signed and register != "ctl":
            return twos_complement(bits, self.registers[register])
        return bits

    def expected(self, a: Any, b: Any = 0, prod: Any = 0, ctl: Any = 1) -> Any:
        """The final bit pattern of `prod`, from starting patterns: integers, or arrays of them."""
        a = self.value("a", a)
        factor = self.value("b", b) if self.b_bits else a if self.square else self.constant
        return (prod + ctl * a * factor) & ((1 << self.prod_bits) - 1)


def twos_complement(bits: Any, width: int) -> Any:
    """The signed value of a `width`-bit pattern."""
    return bits - ((bits >> (width - 1)) << width)


def bit_pattern(name: str, value: int, width: int, signed: bool) -> int:
    """The bits that hold `value` in a register, if it fits."""
    low = -(1 << (width - 1)) if signed else 0
    try:
        check_range(name, value, low, low + (1 << width) - 1)
    except QmulError as error:
        sign = "signed" if signed else "unsigned"
        raise QmulError(f"{error} ({width} bit{'s' * (width > 1)}, {sign})") from None
    return value % (1 << width)


def width_of(constant: int) -> int:
    """The bits that a constant needs; only a negative one needs a sign bit."""
    return max(1, constant.bit_length()) if constant >= 0 else (~constant).bit_length() + 1


def parse_integer(text: str) -> int:
    """A whole number in decimal, 0x or 0b form."""
    prefixed = text.strip().lstrip("+-")[:2].lower() in ("0x", "0b")
    return int(text, 0 if prefixed else 10)
