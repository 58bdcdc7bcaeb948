"""The first half of compute, use and uncompute, as --keep-scratch writes it.

A circuit that ends by uncomputing its scratch can stop before that, since the second half, which is
its mirror image, clears the scratch anyway. The first half works on copies of the operand qubits
that it would otherwise leave changed.
"""

from typing import Generic, NamedTuple, TypeVar

G = TypeVar("G")


class Half(NamedTuple, Generic[G]):
    """Some gates, and how many ancillas they leave in use."""

    gates: G
    kept: int
