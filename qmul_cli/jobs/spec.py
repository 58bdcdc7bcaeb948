"""What is to be computed: widths, sign and form, and the right answer in Python integers."""

import math
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from numbers import Integral
from typing import Any, Self

from ..support import limits
from ..support.arguments import shown, whole
from ..support.errors import QmulError, printable
from .formulas.fixed_point import twos_complement
from .job import Job
from .moduli import modulus_from, parse_integer


@dataclass(frozen=True)
class Spec(Job):
    """One multiplication. The fields are the options of `qmul generate` of the same names.

    `reduced_operands` is for other libraries' circuits, whose operands must be below the modulus.
    """

    n: int
    m: int | None = None
    product_bits: int | None = None
    signed: bool = False
    accumulate: bool = False
    controlled: bool = False
    square: bool = False
    constant: int | None = None
    modulus: int | None = None
    in_place: bool = False
    inverse: bool = False
    reduced_operands: bool = False

    def __post_init__(self) -> None:
        for name in ("n", "m", "product_bits", "constant"):
            value = getattr(self, name)
            if isinstance(value, Integral) and not isinstance(value, int):  # such as numpy's
                object.__setattr__(self, name, int(value))
        if isinstance(self.constant, str):
            with suppress(ValueError):
                object.__setattr__(self, "constant", parse_integer(self.constant))
        if self.modulus is not None:
            object.__setattr__(self, "modulus", modulus_from(self.modulus))
        whole("--n", self.n, 1, limits.WIDTH, "width")
        if self.m is not None:
            whole("--m", self.m, 1, limits.WIDTH, "width")
        if self.product_bits is not None:
            whole("--product-bits", self.product_bits, 1, limits.PRODUCT_BITS, "width")
        for flag in ("signed", "accumulate", "controlled", "square", "in_place", "inverse"):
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
        if self.in_place:
            self._check_in_place()
        if self.modulus:
            self._check_modular(self.modulus)

    def _check_constant(self, constant: object) -> None:
        if not isinstance(constant, int) or isinstance(constant, bool):
            raise QmulError(f"--constant is {constant!r}; it must be a whole number")
        if constant < 0 and not (self.signed or self.modulus or self.in_place):
            raise QmulError(f"--constant is {shown(constant)}; a negative one needs --signed")
        limits.check(width_of(constant), limits.WIDTH, "bits in --constant")

    def _check_in_place(self) -> None:
        if self.constant is None:
            raise QmulError("--in-place turns a into a*K; give K with --constant")
        for option, given in (("accumulate", self.accumulate), ("product-bits", self.product_bits)):
            if given:
                raise QmulError(f"--{option} is about prod, but --in-place has none; drop one")
        if (factor := math.gcd(self.constant, self.wraps_at)) > 1:
            modulus = shown(self.modulus) if self.modulus else f"2^{self.n}"
            raise QmulError(
                f"--constant {shown(self.constant)} and the modulus {modulus} have the factor "
                f"{shown(factor)} in common; --in-place needs a constant with none"
            )

    def _check_modular(self, modulus: int) -> None:
        if self.signed:
            raise QmulError("--modulus gives residues from 0 up, which have no sign; drop --signed")
        needed, found = (modulus - 1).bit_length(), self.registers[self.result]
        if found < needed:
            raise QmulError(
                f"{self.result} has {found} bits, but residues mod {shown(modulus)} need {needed}"
            )

    @property
    def result(self) -> str:
        return "a" if self.in_place else "prod"

    @property
    def wraps_at(self) -> int:
        """The result is taken mod this."""
        return self.modulus or 1 << self.registers[self.result]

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
        """The width of `prod`; 0 where the form has none."""
        if self.in_place:
            return 0
        return self.product_bits or (
            (self.modulus - 1).bit_length() if self.modulus else self.full_bits
        )

    @property
    def registers(self) -> dict[str, int]:
        widths = {"a": self.n, "b": self.b_bits, "prod": self.prod_bits, "ctl": self.controlled}
        return {name: int(width) for name, width in widths.items() if width}

    @property
    def inputs(self) -> dict[str, int]:
        return {k: w for k, w in self.registers.items() if k != "prod" or self.accumulate}

    @property
    def bounds(self) -> dict[str, int]:
        bounds = super().bounds
        for name in bounds:
            if self.modulus and (name == self.result or self.reduced_operands):
                bounds[name] = min(bounds[name], self.modulus)
        return bounds

    @property
    def is_plain(self) -> bool:
        """Whether this is the unsigned n x n product that the publications cost."""
        same_registers = self.registers == Spec(self.n).registers
        return same_registers and not (
            self.signed or self.accumulate or self.modulus or self.inverse
        )

    @property
    def forward(self) -> Self:
        return replace(self, inverse=False)

    @property
    def mapping(self) -> str:
        """The circuit's effect in ket notation."""
        product = "a*a" if self.square else "a*b" if self.b_bits else "a*K"
        term = f"ctl*{product}" if self.controlled else product
        start, result = ("p", f"p + {term}") if self.accumulate else ("0", term)
        if self.in_place:
            start, result = "a", f"{product}^ctl" if self.controlled else product
        if self.modulus:
            result += " mod N"
        elif self.accumulate or self.prod_bits < self.full_bits:
            result += f" mod 2^{self.registers[self.result]}"
        operands = "" if self.in_place else "|a>|b>" if self.b_bits else "|a>"
        rest = "|ctl>|0>" if self.controlled else "|0>"
        states = [f"{operands}|{value}>{rest}" for value in (start, result)]
        return " -> ".join(states[:: -1 if self.inverse else 1])

    def value(self, register: str, bits: Any) -> Any:
        if self.signed and register != "ctl":
            return twos_complement(bits, self.registers[register])
        return bits

    def start(self, **inputs: Any) -> dict[str, Any]:
        if "prod" in inputs or self.in_place:
            return inputs
        return inputs | {
            "prod": self._term(**inputs) % self.wraps_at if self.inverse else 0 * inputs["a"]
        }

    def expected(self, a: Any = 0, b: Any = 0, prod: Any = 0, ctl: Any = 1, **_: Any) -> Any:
        sign = -1 if self.inverse else 1
        if self.in_place:
            assert self.constant is not None
            return a * (1 + ctl * (pow(self.constant, sign, self.wraps_at) - 1)) % self.wraps_at
        total = prod + sign * self._term(a, b, ctl)
        return total % self.modulus if self.modulus else total & (self.wraps_at - 1)

    def _term(self, a: Any, b: Any = 0, ctl: Any = 1) -> Any:
        a = self.value("a", a)
        return (
            ctl * a * (self.value("b", b) if self.b_bits else a if self.square else self.constant)
        )

    def pattern(self, register: str, value: Any) -> int:
        bits = bit_pattern(
            register, value, self.inputs[register], self.signed and register != "ctl"
        )
        self.check_start(register, bits)
        return bits

    def check_start(self, name: str, pattern: int) -> None:
        """Refuse a register's starting value that is outside the promise."""
        if pattern >= self.bounds.get(name, pattern + 1):
            raise QmulError(
                f"{name} is {shown(pattern)}; it must start below the modulus, "
                f"{shown(self.wraps_at)}"
            )


def spec_for(n: int | None = None, **form: Any) -> Spec:
    """Return A Spec that qmul can build, which is narrower than one that it can verify."""
    if unknown := form.keys() - {field.name for field in fields(Spec)[:-1]}:
        raise QmulError(f"there is no option '{printable(min(unknown))}'")
    if form.get("modulus") is None:
        if n is None:
            raise QmulError("Missing option '--n', which only --modulus can stand in for")
        return Spec(n, **form)
    modulus = modulus_from(form["modulus"])
    width = (modulus - 1).bit_length()
    if form.get("product_bits") is not None:
        raise QmulError(
            f"--product-bits is {form['product_bits']}, but --modulus sets the width of prod, "
            f"here {width}; drop one of them"
        )
    if form.get("in_place") and n not in (None, width):
        raise QmulError(f"--n is {n}, but --in-place mod {shown(modulus)} needs --n {width}")
    return Spec(width if n is None else n, **form)


def bit_pattern(name: str, value: int, width: int, signed: bool) -> int:
    """Return the bits that hold `value` in a register, if it fits."""
    low = -(1 << (width - 1)) if signed else 0
    try:
        value = whole(name, value, low, low + (1 << width) - 1)
    except QmulError as error:
        sign = "signed" if signed else "unsigned"
        raise QmulError(f"{error} ({width} {'bits' if width > 1 else 'bit'}, {sign})") from None
    return value % (1 << width)


def width_of(constant: int) -> int:
    """Return the bits that a constant needs; only a negative one needs a sign bit."""
    return max(1, constant.bit_length()) if constant >= 0 else (~constant).bit_length() + 1
