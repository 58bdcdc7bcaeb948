"""Stalls that state the fact which the proof lacked, in words that a user can follow."""

from collections import Counter

from ....jobs.formulas.intervals import Interval, Rational
from ....jobs.formulas.numerals import short_text
from ..kernel.facts import Fact
from ..kernel.meaning import Raised, Residue
from ..kernel.powers import Powered
from ..kernel.quantities import Binary, Entry, Product, Quantity, Symbol
from ..stall import Stalled

_TERMS_SHOWN = 3  # a longer sum would not fit in a message


def bound_text(interval: Interval, modulus: Rational) -> str:
    """Return what a fact says of its quantity."""
    low, high = (short_text(x).removeprefix("about ") for x in (interval.low, interval.high))
    text = low if low == high else f"from {low} to {high}"
    return f"{text} mod {short_text(modulus)}" if modulus else text


def not_zero(found: Fact, reason: str, origin: int | None = None) -> Stalled:
    """Return the stall for a quantity that should be 0, and of which only this is known."""
    zero = f"0 mod {short_text(found.modulus)}" if found.modulus else "0"
    return Stalled(reason, origin, f"{sum_text(found.quantity)} is {zero}", found.bound)


def not_lifted(congruence: Fact, reach: Fact, reason: str, origin: int | None = None) -> Stalled:
    """Return the stall for a congruence whose quantity may reach another period."""
    own = f"{sum_text(congruence.quantity)}, which is {bound_text(*congruence.bound)}"
    return Stalled(reason, origin, f"{own}, stays within one period", reach.bound)


def left_over(rest: Quantity, reason: str) -> Stalled:
    """Return the stall for terms that should have cancelled.

    It guesses at a failing input: the one on which just the shortest term's bits are 1.
    """
    stall = Stalled(reason, lacked=f"what is left over, {sum_text(rest)}, is 0")
    stall.inputs.append([node - 1 for node in min(rest.terms, key=len) if node > 0])
    return stall


def sum_text(value: Quantity) -> str:
    """Return a quantity as in `[16-bit word] - 2*[bit]*[bit] + 40 more terms`."""
    terms = []
    for product, weight in [*value.terms.items()][:_TERMS_SHOWN]:
        size = short_text(max(weight, -weight)).removeprefix("about ")
        factors = _factors(product) if size == "1" and product else [size, *_factors(product)]
        terms.append(f"{'-' if weight < 0 else '+'} {'*'.join(factors)}")
    if more := len(value.terms) - len(terms):
        terms.append(f"+ {more:,} more {'terms' if more > 1 else 'term'}")
    text = " ".join(terms).removeprefix("+ ") or "0"
    return text.replace("- ", "-", 1) if text.startswith("-") else text


def _factors(product: Product) -> list[str]:
    return [f"[{_name(x)}]" + (f"^{k}" if k > 1 else "") for x, k in Counter(product).items()]


def _name(variable: int) -> str:
    if isinstance(variable, Binary):
        return f"{len(variable.literals)}-bit word"
    if isinstance(variable, Entry):
        return "table entry"
    if isinstance(variable, Residue):
        return "residue"
    if isinstance(variable, Powered | Raised):
        return "power"
    return "value in the formula" if isinstance(variable, Symbol) else "bit"
