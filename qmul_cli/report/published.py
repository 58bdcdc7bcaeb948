"""Published costs. Those of plain products are as tabled by Sun and Borissov (arXiv:2604.09847).

A figure that the table leaves out, or gives only as an order of growth, is left out here.
"""

import math
from collections.abc import Callable
from typing import NamedTuple


class Publication(NamedTuple):
    """`formulas(n)` gives figures by their names in Costs."""

    authors: str
    formulas: Callable[[int], dict[str, float]]
    note: str
    # Qubits besides the published ancillas, over n.
    data_qubits: int = 4

    def figures(self, n: int) -> dict[str, int]:
        """Return the formulas rounded down.

        One that is not positive is out of its range, and left out.
        """
        # The small addend keeps a formula that is exactly whole from rounding down past it.
        rounded = {name: math.floor(value + 1e-6) for name, value in self.formulas(n).items()}
        return {name: value for name, value in rounded.items() if value > 0}

    def qubits(self, n: int) -> int | None:
        """Return all qubits, where the ancillas are published."""
        ancillas = self.figures(n).get("ancillas")
        return None if ancillas is None else self.data_qubits * n + ancillas


def _sun_borissov(n: int) -> dict[str, float]:
    levels = (n - 1).bit_length()
    return {
        "depth": 3 * levels**2 + 17 * levels + 20,
        "toffoli_depth": 3 * levels**2 + 7 * levels + 14,
        "toffoli_count": 12 * n**2 - n * math.log2(n),
        "gates": 26 * n**2 + 2 * n * math.log2(n),
        "ancillas": 3 * n**2,
    }


def _shift_add(n: int) -> dict[str, float]:
    return {
        "depth": 5 * n**2 + 2 * n - 6,
        "toffoli_depth": 3 * n**2 - 14,
        "toffoli_count": 3 * n**2 - 14,
        "gates": 7 * n**2 - 4 * n + 4,
        "ancillas": 2 * n + 1,
    }


def _karatsuba(n: int) -> dict[str, float]:
    return {"toffoli_count": 98 * 3 ** math.log2(n), "gates": 218 * 3 ** math.log2(n)}


def _toom_cook(n: int) -> dict[str, float]:
    return {"toffoli_count": 112 * 15 ** (math.log2(n) / 3) - 128 * n}


def _schonhage_strassen(n: int) -> dict[str, float]:
    log = math.log2(n)
    return {"depth": 58 * log**2 - 126 * log + 806, "ancillas": 13 * n**1.5 + 4 * log - 8}


_TABLED = "as tabled in arXiv:2604.09847"
PUBLISHED = {
    "adder-tree": Publication("Sun and Borissov", _sun_borissov, "arXiv:2604.09847"),
    "shift-add": Publication(
        "Munoz-Coreas and Thapliyal",
        _shift_add,
        f"arXiv:1706.05113, {_TABLED}, whose 3n^2 - 14 Toffolis are 3n^2 - 2 in the source; "
        "its ancillas include the product",
        data_qubits=2,
    ),
    "karatsuba": Publication(
        "Parent, Roetteler and Mosca", _karatsuba, f"arXiv:1706.03419, {_TABLED}"
    ),
    "toom-cook": Publication(
        "Putranto et al.", _toom_cook, f"doi:10.1109/ACCESS.2023.3252504, {_TABLED}"
    ),
    "schonhage-strassen": Publication(
        "Nie et al.", _schonhage_strassen, f"doi:10.1109/TCAD.2023.3279300, {_TABLED}"
    ),
}


class Rival(NamedTuple):
    """A published modular multiplier, and how its job differs from ours."""

    authors: str
    by_constant: bool
    formulas: Callable[[int], dict[str, float]]
    note: str


def _litinski(n: int) -> dict[str, float]:
    windows = (n / w * (2**w + 3 * 2 ** (w / 2) + 3 * n - 3) for w in range(1, 17))
    return {"toffoli_count": n**2 + 6 * n + min(windows)}


def _haner(construction: str, by_width: dict[int, tuple[int, int, int]]) -> Rival:
    return Rival(
        "Haner et al., ePrint 2020/077",
        False,
        lambda n: dict(zip(("t_count", "t_depth", "qubits"), by_width.get(n, ()), strict=False)),
        f"a*b + z mod a prime, by the {construction} construction of their table 5",
    )


_MONTGOMERY = "a*b in Montgomery form, and leaves garbage; cleaning it doubles the count"
MODULAR = {
    "litinski": Rival("Litinski, arXiv:2410.00899", False, _litinski, _MONTGOMERY),
    "qualtran-montgomery": Rival(
        "Qualtran 0.7.0, DirtyOutOfPlaceMontgomeryModMul",
        False,
        lambda n: {"toffoli_count": 2.25 * n**2 + 7.25 * n - 1},
        f"with a window of 4, {_MONTGOMERY}",
    ),
    "haner": _haner(
        "automatic",
        {
            256: (1_576_296, 1_542, 394_588),
            384: (3_550_552, 2_310, 888_408),
            521: (6_535_384, 3_132, 1_634_890),
        },
    ),
    "haner-manual": _haner(
        "manual",
        {
            256: (8_176_739, 50_253, 2_319),
            384: (18_322_671, 76_125, 3_470),
            521: (33_751_240, 137_183, 4_702),
        },
    ),
    "qualtran-cmodmulk": Rival(
        "Qualtran 0.7.0, CModMulK",
        True,
        lambda n: {"toffoli_count": 10 * n**2 + 5 * n},
        "controlled and in place, with no tables",
    ),
    "rines-chuang": Rival(
        "Rines and Chuang, arXiv:1801.01081",
        True,
        lambda n: {"toffoli_count": 4 * n**2},
        "controlled and in place; leading term only",
    ),
}

# For factoring an N of this many bits. None of the three is exact.
RSA_BITS = 2048
POWERS = {
    "gidney-ekera": (
        {"toffoli_count": 2_620_000_000, "qubits": 6_189},
        "Gidney and Ekera, arXiv:1905.09749",
        "approximate, by cosets and carry runways; the exponent has about 3,072 bits, but its "
        "qubits are measured and used again, so only a few are counted; their 2.7 billion adds "
        "half of the T gates",
    ),
    "qdk": (
        {"toffoli_count": 1_631_416_298, "qubits": 11_440},
        "the QDK's sample EkeraHastadFactoring.qs",
        "approximate, by cosets, and scaled up from one window; counts all 3,072 qubits of the "
        "exponents",
    ),
    "gidney-2025": (
        {"toffoli_count": 6_500_000_000, "qubits": 1_409},
        "Gidney, arXiv:2505.15917",
        "approximate, and finds only the top bits of the power, from residues mod small primes; "
        "counts the qubits at their peak, with a shorter exponent, and the Toffolis of all shots",
    ),
}
