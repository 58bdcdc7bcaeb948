"""What Python makes of a formula's text. Its own parser reads it, and nothing here is qmul's.

Numbers are exact fractions for as long as they can be, and then mpmath's, whose exponents have no
limit.
"""

import ast
import operator
from fractions import Fraction

import mpmath

BITS = 600
FUNCTIONS = ["sqrt", "exp", "log", "log2", "sin", "cos", "tan"]
FUNCTIONS += ["asin", "acos", "atan", "tanh", "erf", "abs"]
UNDEFINED, UNKNOWN = "undefined", "unknown"

_SIGNS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul}
_SIGNS |= {ast.Div: operator.truediv, ast.Mod: operator.mod}
_SLOW_BITS = 1_000_000


class Undefined(ArithmeticError):
    """Python raises an error, or gives a number that is not real."""


class Unknown(Exception):
    """The value would take too long to find, or mpmath's rounding would decide it."""


def value(expression, values, bits=BITS):
    """Return a Fraction, or mpmath's number. Raises SyntaxError for what is no formula."""
    source = expression.strip().replace("^", "**")
    with mpmath.workprec(bits):
        try:
            return _value(ast.parse(source, mode="eval").body, source, values)
        except (ZeroDivisionError, ValueError):
            raise Undefined from None


def believed(expression, values):
    """Return mpmath's number where it is the same at two precisions; or UNDEFINED, or UNKNOWN."""
    found = []
    for bits in (700, 1400):
        try:
            with mpmath.workprec(bits):
                found.append(real(value(expression, values, bits)))
        except Undefined:
            found.append(UNDEFINED)
        except Unknown:
            return UNKNOWN
    if UNDEFINED in found:
        return UNDEFINED if found[0] == found[1] else UNKNOWN
    return UNKNOWN if abs(found[0] - found[1]) > mpmath.ldexp(abs(found[1]), -400) else found[1]


def as_fraction(x):
    return x if isinstance(x, Fraction) else Fraction(*mpmath.libmp.to_rational(x._mpf_))


def real(x):
    return mpmath.mpf(x.numerator) / x.denominator if isinstance(x, Fraction) else x


def _value(node, source, values):
    def inner(part):
        return _value(part, source, values)

    match node:
        case ast.Constant(int() as whole):
            return Fraction(whole)
        case ast.Constant(float()):
            return Fraction(ast.get_source_segment(source, node))
        case ast.Name(name) if name in values:
            return Fraction(values[name])
        case ast.Name("pi" | "e" as name):
            return +getattr(mpmath, name)
        case ast.UnaryOp(ast.UAdd() | ast.USub() as sign, operand):
            return -inner(operand) if isinstance(sign, ast.USub) else inner(operand)
        case ast.BinOp(left, ast.Pow(), right):
            return _power(inner(left), inner(right))
        case ast.BinOp(left, sign, right) if type(sign) in _SIGNS:
            pair = inner(left), inner(right)
            is_exact = all(isinstance(x, Fraction) for x in pair)
            if isinstance(sign, ast.Mod) and not is_exact:
                raise Unknown
            return _SIGNS[type(sign)](*(pair if is_exact else map(real, pair)))
        case ast.Call(ast.Name("pow"), [_, _] as arguments, []):
            return _power(*map(inner, arguments))
        case ast.Call(ast.Name("pow"), [_, _, _] as arguments, []):
            numbers = [inner(x) for x in arguments]
            if any(x != int(x) for x in numbers):
                raise Undefined
            return Fraction(pow(*map(int, numbers)))
        case ast.Call(ast.Name(name), [argument], []) if name in FUNCTIONS:
            return _called(name, inner(argument))
    raise SyntaxError(ast.dump(node))


def _power(base, exponent):
    if abs(exponent) > _SLOW_BITS // 100:
        raise Unknown
    if isinstance(base, Fraction) and isinstance(exponent, Fraction) and exponent.denominator == 1:
        if abs(exponent) * max(map(int.bit_length, base.as_integer_ratio())) > _SLOW_BITS:
            raise Unknown
        return base**exponent
    if base and abs(mpmath.mag(real(base))).bit_length() > 4 * mpmath.mp.prec:
        raise Unknown
    return _checked(real(base) ** real(exponent))


def _called(name, x):
    if name == "abs":
        return abs(x)
    x = real(x)
    if name in ("tanh", "erf") and abs(x) > mpmath.mp.prec:
        return mpmath.sign(x)
    if name in ("exp", "sin", "cos", "tan") and x and mpmath.mag(x) > 4 * mpmath.mp.prec:
        if name != "exp" or mpmath.mag(x) > _SLOW_BITS:
            raise Unknown
        # Only the leading bits of its exponent are right, but a logarithm needs no more.
        return mpmath.ldexp(1, int(x / mpmath.ln2))
    return _checked(mpmath.log(x, 2) if name == "log2" else getattr(mpmath, name)(x))


def _checked(x):
    if not (isinstance(x, mpmath.mpf) and mpmath.isfinite(x)):
        raise Undefined
    return x
