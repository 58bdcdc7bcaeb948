"""Seeing that a statement changes its register in place, mod N."""

from collections.abc import Mapping
from typing import NamedTuple

from ..formulas.expressions import Chain, ModPower, Name, Number, Tree, factors_of
from ..formulas.fixed_point import Type
from ..formulas.folding import whole_value
from .operators import Steps
from .statements import REMAINDER, NamedOperation, Statement, names_below, register_of


class Update(NamedTuple):
    """A statement `y = (y + tree) % modulus` if `sign` is +, or `y = y*tree % modulus` if *."""

    sign: str
    tree: Tree
    modulus: int


def update_in(
    statement: Statement,
    definitions: Mapping[str, NamedOperation],
    types: Mapping[str, Type],
    steps: Steps,
) -> Update | None:
    """Return the statement as an update, if it has one of the two forms."""
    tree, own = statement.tree, Name(statement.before or "")
    found = definitions.get(tree.name) if isinstance(tree, Name) else None
    if statement.operator != "=" or not found or found.operator != REMAINDER:
        return None
    inner, modulus = found.parts[0], whole_value(found.parts[1])
    if not (modulus and modulus > 1 and isinstance(inner, Chain) and own in inner.parts):
        return None
    if statement.target not in types or types[statement.target].places:
        return None
    others = [*inner.parts]
    others.remove(own)
    rest = others[0] if len(others) == 1 else Chain(inner.sign, tuple(others))
    reads_target = statement.target in map(register_of, names_below(rest, definitions))
    if reads_target or not steps.is_multiple(inner, 1):
        return None
    bases = (x.base if isinstance(x, ModPower) else x for x, _ in factors_of(rest))
    if inner.sign == "*" and not all(isinstance(base, Number) for base in bases):
        return None
    return Update(inner.sign, rest, modulus)
