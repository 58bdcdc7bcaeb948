"""Choosing the argument for a theorem."""

import gc
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ....jobs.programs.program import ProgramJob
from ....jobs.spec import Spec
from ....support import limits
from ....support.errors import QmulError
from ..stall import Stalled
from .exact import ExactClaim, argue_reduced
from .hints import Hint, hints_of
from .results import Question


def argue(question: Question, header: Sequence[str] = ()) -> None:
    """Have the kernel accept a theorem, or raise Stalled.

    `header` has the hints of a format 3 file.
    """
    try:
        with room_to_work():
            _argue(question, header)
    except QmulError as error:  # a limit, or a number in a hint
        raise Stalled(str(error)) from None


def _argue(question: Question, header: Sequence[str]) -> None:
    """Argue with the hints; and if they fail, as for another claim, without them."""
    if question.restores:
        ExactClaim(question, [], None).argue()
        return
    if not (question.theorem.program.hints or header):
        _argue_with(question, [])
        return
    try:
        hints = hints_of(question.theorem.program)
        if not hints:
            from .older_hints import header_hints

            hints = header_hints(
                header, question.theorem.program, is_reversed=question.job.is_reversed
            )
        _argue_with(question, hints)
    except (Stalled, QmulError) as error:
        first = error.with_traceback(None)  # which would keep the graph alive
        try:
            _argue_with(question, [])
        except Stalled as stall:
            if isinstance(first, Stalled):
                first.inputs += stall.inputs
            raise first from None


def _argue_with(question: Question, hints: Sequence[Hint]) -> None:
    job = question.job
    if isinstance(job, ProgramJob):
        from .programs.walking import argue_program

        argue_program(question.theorem, job, hints, _argue_with)
    elif not isinstance(job, Spec):
        _argue_formula(question, hints)
    elif job.in_place or job.wraps_at != 1 << job.registers[job.result]:
        argue_reduced(question, hints, job, {name: name for name in job.registers})
    else:
        ExactClaim(question, hints, job).argue()


def _argue_formula(question: Question, hints: Sequence[Hint]) -> None:
    from ....jobs.formulas.analysis import Analysis
    from ....jobs.formulas.formula import Formula
    from ....jobs.formulas.products import as_product
    from .formulas import argue_formula
    from .powers import PARTS, argue_powers

    formula = question.job
    assert isinstance(formula, Formula)
    kinds = _kinds(hints)
    if not kinds.isdisjoint(["word", "result"]):
        argue_formula(question, formula, hints)
        return
    if formula.has_powers:
        if kinds.isdisjoint(PARTS):
            raise Stalled("a power needs the hints and the steps that qmul writes")
        argue_powers(question, formula, hints)
        return
    analysis = Analysis(formula)
    plain, is_reduced = as_product(analysis), (formula.modulus or 1).bit_count() > 1
    if plain and is_reduced:
        argue_reduced(
            question, hints, plain.spec, {role: name for role, (name, _) in plain.places.items()}
        )
    elif (
        is_reduced
        or not analysis.is_exact
        or analysis.curves
        or analysis.step % formula.types[formula.result].unit
    ):
        raise Stalled(
            "a rounded result, or one mod N, needs the hints and the steps that qmul writes"
        )
    else:
        ExactClaim(question, hints, plain.spec if plain else None).argue()


def _kinds(hints: Sequence[Hint]) -> set[str]:
    return {kind for hint in hints for kind in (hint.kind, *_kinds(hint.children))}


@contextmanager
def room_to_work() -> Iterator[None]:
    """Turn the collector off, and let the stack grow as deep as a run of carries is long.

    The collector would take half of the time and find no cycles.
    """
    was_on, depth = gc.isenabled(), sys.getrecursionlimit()
    gc.disable()
    sys.setrecursionlimit(depth + 4 * limits.PRODUCT_BITS)
    try:
        yield
    except RecursionError:
        raise Stalled("a run of carries is too long") from None
    finally:
        sys.setrecursionlimit(depth)
        if was_on:
            gc.enable()
