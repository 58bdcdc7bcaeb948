"""How a design is built: what is kept for the uncomputation, and so how many qubits it takes."""

from typing import NamedTuple

from ..arithmetic.adders import CHEAPEST_ADDERS, Adders


class FormulaStrategy(NamedTuple):
    """A sum is added up either on a heap, all at once, or `in_rows`, one after another in place."""

    adders: Adders = CHEAPEST_ADDERS
    method: str = "karatsuba"  # which makes any whole product
    lean: int = 0  # so many of the largest inner words keep no scratch
    in_rows: bool = False  # for those, and for the last word
    batches: int = 1  # into which their cells are cut otherwise, each on a heap of its own

    # These trade qubits for Toffolis in a sum of rows.
    heaped_columns: int = 0  # the lowest guard columns, which go on a heap after all
    short_eighths: int = 0  # the share of the lowest rows of a `+=` that are first added apart

    # These do the same for a curve.
    walks_table: bool = False  # in place of keeping a flag for each piece
    walks_twice: bool = False  # for `+=`, with the constant coefficient by itself
    carry_stops: int = 0  # how often the carries of an inner sum stop short of its top
    least_gain: int = 0  # the Toffolis that a row must save, to be added apart with the low ones

    measures: bool = False  # whether a table's entry is measured away, or else walked again
    leaves_phases: bool = True  # whether a walk may leave some for its mirror image to repair
    as_half: bool = False  # whether only the first half will be written
    keeps_carries: bool = False  # of the rows that a first half adds to the result
