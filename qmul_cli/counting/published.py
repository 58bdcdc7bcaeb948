"""Published costs of n x n multipliers, as tabled by Sun and Borissov (arXiv:2604.09847).

A figure that the table leaves out, or gives only as an order of growth, is left out here.
"""

import math
from collections.abc import Callable
from typing import NamedTuple


class Publication(NamedTuple):
    """`formulas(n)` gives figures by their names in Costs."""

    authors: str
    formulas: Callable[[int], dict[str, float]]
    # Qubits besides the published ancillas, over n.
    data_qubits: int = 4

    def figures(self, n: int) -> dict[str, int]:
        """The formulas rounded down. One that is not positive is out of its range, and left out."""
        # The small addend keeps a formula that is exactly whole from rounding down past it.
        rounded = {name: math.floor(value + 1e-6) for name, value in self.formulas(n).items()}
        return {name: value for name, value in rounded.items() if value > 0}

    def qubits(self, n: int) -> int | None:
        """All qubits, where the ancillas are published."""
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


PUBLISHED = {
    "adder-tree": Publication("Sun and Borissov", _sun_borissov),
    # Its 2n + 1 ancillas include the product's qubits.
    "shift-add": Publication("Munoz-Coreas and Thapliyal", _shift_add, data_qubits=2),
    "karatsuba": Publication("Parent, Roetteler and Mosca", _karatsuba),
    "toom-cook": Publication("Putranto et al.", _toom_cook),
    "schonhage-strassen": Publication("Nie et al.", _schonhage_strassen),
}
