"""Other ways to write a formula: the signs of a paper, and the names of numpy and math."""

import re
import unicodedata
from typing import NamedTuple


class Definition(NamedTuple):
    """A function of the arguments named in `takes`, as `text` in the plain spelling."""

    takes: str
    text: str


DEFINITIONS = {
    "ln": Definition("x", "log(x)"),
    "log": Definition("xy", "log(x)/log(y)"),
    "log10": Definition("x", "log(x)/log(10)"),
    "log1p": Definition("x", "log(1 + x)"),
    "exp2": Definition("x", "2^x"),
    "expm1": Definition("x", "exp(x) - 1"),
    "arcsin": Definition("x", "asin(x)"),
    "arccos": Definition("x", "acos(x)"),
    "arctan": Definition("x", "atan(x)"),
    "sinh": Definition("x", "(exp(x) - exp(-x))/2"),
    "cosh": Definition("x", "(exp(x) + exp(-x))/2"),
    "erfc": Definition("x", "1 - erf(x)"),
    "absolute": Definition("x", "abs(x)"),
    "fabs": Definition("x", "abs(x)"),
    "square": Definition("x", "x^2"),
    "power": Definition("xy", "x^y"),
    "hypot": Definition("xy", "sqrt(x^2 + y^2)"),
}
# The primes of these curves' fields: SEC 2, FIPS 186 and RFC 7748.
CURVES = {
    "secp256k1": 2**256 - 2**32 - 977,
    "p256": 2**256 - 2**224 + 2**192 + 2**96 - 1,
    "p384": 2**384 - 2**128 - 2**96 + 2**32 - 1,
    "p521": 2**521 - 1,
    "curve25519": 2**255 - 19,
}
# These may stand before a function, pi or e, with a dot.
MODULES = ("np", "numpy", "math", "mp", "mpmath", "sp", "sympy", "jnp", "special", "scipy.special")

_SIGNS = {
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{HYPHEN}": "-",
    "\N{NON-BREAKING HYPHEN}": "-",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{MIDDLE DOT}": "*",
    "\N{DOT OPERATOR}": "*",
    "\N{BULLET OPERATOR}": "*",
    "\N{ASTERISK OPERATOR}": "*",
    "\N{DIVISION SIGN}": "/",
    "\N{DIVISION SLASH}": "/",
    "\N{FRACTION SLASH}": "/",
}
_WORDS = {"\N{GREEK SMALL LETTER PI}": "pi", "\N{SQUARE ROOT}": "sqrt"}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
# A power of a superscript is left as it is, to be refused: x²^3 would turn into x^(2^3).
_WORD_OR_EXPONENT = re.compile(rf"[{''.join(_WORDS)}]|[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]++(?! ?(?:\^|\*\*))")


def in_ascii(text: str) -> str:
    """Return the text with a paper's signs spelt out, so that any file's header can hold it.

    Words that stood side by side stay apart: `2π` becomes `2 pi`, which is then refused.
    """

    def spelt(found: re.Match[str]) -> str:
        before, after = found.string[: found.start()][-1:], found.string[found.end() :][:1]
        if found[0] in _WORDS:
            word = _space_beside(before) + _WORDS[found[0]]
        else:
            word = "^" + found[0].translate(_RAISED)
        return word + _space_beside(after)

    return _WORD_OR_EXPONENT.sub(spelt, "".join(map(_plain, text)))


def _plain(char: str) -> str:
    """Return an operator's ASCII sign, an italic letter upright, and a subscript on the line."""
    style = unicodedata.decomposition(char).partition(" ")[0]
    if (style == "<font>" and char.isalpha()) or (style == "<sub>" and char.isdigit()):
        return unicodedata.normalize("NFKC", char)
    return _SIGNS.get(char, char)


def _space_beside(neighbour: str) -> str:
    return " " if re.fullmatch(r"[A-Za-z0-9_.π]", neighbour) else ""
