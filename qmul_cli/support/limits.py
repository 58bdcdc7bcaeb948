"""Every stated limit. docs/limits.md says what each bounds, and a test keeps the two in step."""

from .errors import QmulError

# Products.
WIDTH = 4096
PRODUCT_BITS = 16_384

# Formulas.
FORMULA_LENGTH = 20_000
DEGREE = 64
DIGITS = 4_000
CONSTANT_BITS = 65_536
TERMS = 20_000
CELLS = 20_000_000
INNER_ANCILLAS = 50_000_000
FUNCTION_BITS = 256
SHARPEST_BITS = 32_768
PIECES = 4_096
TABLE_BITS = 14
COMPARED_GATES = 5_000_000

# Programs and angles.
PROGRAM_LENGTH = 500_000
STATEMENTS = 1_000
ENTRIES = 16_384
THRESHOLDS = 64
ANGLE_STEPS = 10**11
PARITIES = 200_000

# Files that are read.
QUBITS = 100_000_000
CLASSICAL_BITS = 500_000_000
GATES = 10_000_000_000
EXPANSION = 20_000_000
UNROLLED = 250_000
NESTING = 100
INCLUDES = 1_000
STATEMENT_BYTES = 1 << 20

# The reference readers, which hold a whole file and make an object of each wire.
REFERENCE_BYTES = 128 << 20
REFERENCE_WIRES = 2_000_000

# Verifying.
EXHAUSTIVE_BITS = 28
SAMPLES = 1_000_000
PROOF_GATES = 40_000_000
PROOF_NODES = 1 << 25
PROOF_STEPS = 1 << 30
SPARSE_TERMS = 1 << 21
SPARSE_WORK = 10_000_000_000


def check(count: int, limit: int, what: str) -> None:
    """Refuse a count that is past its limit."""
    if count > limit:
        amount = f"{count:,}" if count < 10**24 else "over 10^24"
        raise QmulError(f"{amount} {what}; the limit is {limit:,}")
