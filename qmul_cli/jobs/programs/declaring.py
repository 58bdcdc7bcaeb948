"""From the options that state a formula or a program to its job; and back."""

import re
import shlex
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from ...support import limits
from ...support.arguments import whole
from ...support.errors import QmulError, printable
from ..formulas.analysis import Analysis
from ..formulas.declared import Declared
from ..formulas.declaring import Listed, declared, ends_of, formula_for, ranges_of
from ..formulas.expressions import Call, Name, Number, has_powers, names_in, subtrees
from ..formulas.fixed_point import Type
from ..formulas.formula import Formula
from ..formulas.numerals import exact_text, short_text
from ..formulas.parser import PI_BITS, Assignment, on_one_line, parse_formula, parse_number
from .listing import Listing, listing_of
from .operators import Steps
from .program import Ends, ProgramJob
from .statements import GRADIENT, PHASE
from .words import GivenFormula


class Stated(NamedTuple):
    """The options that state a job, as a user gives them."""

    formula: Any = None
    var: Listed = None
    range: Listed = None
    error: Any = None
    round: str | None = None
    program: Any = None
    relative_error: Any = None
    gradient: Any = None

    @property
    def has_text(self) -> bool:
        return self.formula is not None or self.program is not None


def job_for(
    stated: Stated,
    *,
    controlled: bool = False,
    inverse: bool = False,
    to_build: bool = False,
    listing: Listing | None = None,
) -> Formula | ProgramJob:
    """Return the job that is stated. One statement with only a formula's operators is a Formula.

    If it is `to_build`, what no circuit can be built for is refused here, with its line. A caller
    that has read the text already gives its `listing`.
    """
    listing = listing or listing_of(stated.formula, stated.program)
    kinds, places = declared(stated.var)
    if places:
        raise QmulError(f"--var {min(places)}: only verify takes =QUBITS after a type")
    for name in listing.types.keys() & kinds.keys():
        if listing.types[name] != kinds[name]:
            raise QmulError(
                f"{name} is declared as {listing.types[name]}, but --var gives {kinds[name]}"
            )
    listing.types |= kinds
    more = _options_of_programs(stated, listing)
    types = {name: str(kind) for name, kind in listing.types.items()}
    spans = [*ends_of(listing.ranges), *ends_of(stated.range)]
    error, errors = _errors(stated.error)

    text = " ".join(listing.statements.replace(";", " ; ").split()).strip("; ")
    has_hole = len({name for name, _ in spans}) < len(spans)
    result = None if has_hole or more else _result_of_formula(text, listing)
    if result and errors.keys() <= {result}:
        own = errors.get(result, error)
        is_doubtful = _may_not_be_whole(parse_formula(text, types), listing)
        try:
            formula = formula_for(text, types, dict(spans), own, stated.round, controlled, inverse)
            if is_doubtful and not formula.is_product_of_powers:
                Analysis(formula)
        except QmulError:
            if not is_doubtful and "abs" not in text:
                raise
        else:
            return formula
    more |= {"error": error, "errors": errors, "round": stated.round}
    more |= {"controlled": controlled, "inverse": inverse}
    return _program(listing, spans, more, to_build)


def _options_of_programs(stated: Stated, listing: Listing) -> dict[str, Any]:
    """Return those that are given, and that no Formula takes. A gradient joins the variables."""
    found: dict[str, Any] = {}
    if stated.relative_error is not None:
        found["relative_error"] = parse_number(stated.relative_error, "--relative-error")
    if stated.gradient is not None:
        found["gradient"] = whole("--gradient", stated.gradient, 1, limits.FUNCTION_BITS)
        kind = Type(False, 0, found["gradient"])
        if listing.types.setdefault(GRADIENT, kind) != kind:
            declared_as = listing.types[GRADIENT]
            raise QmulError(f"--gradient makes {GRADIENT} {kind}, but it is also {declared_as}")
    return found


def _result_of_formula(text: str, listing: Listing) -> str | None:
    """Return the result's name, if the text is one that a Formula takes."""
    if ";" in text or len(text) > limits.FORMULA_LENGTH:
        return None
    with suppress(QmulError):
        if listing.types.keys() - {result := parse_formula(text, listing.types).result}:
            return result
    return None


def _may_not_be_whole(formula: Assignment, listing: Listing) -> bool:
    """Say whether a formula has % N around places or a function, as only a program may."""
    parts = subtrees(formula.tree) if formula.modulus else ()
    steps = Steps(listing.types)
    return not all(steps.is_multiple(x, 1) for x in parts if isinstance(x, Number | Name | Call))


def _program(
    listing: Listing,
    spans: list[tuple[str, Ends]],
    options: dict[str, Any],
    to_build: bool,
) -> ProgramJob:
    from .planning import check_plan, with_all_types
    from .reading import parse_program

    types = {name: str(kind) for name, kind in listing.types.items()}
    if ";" not in listing.statements.strip("; ") and "[" not in listing.statements:
        on_one_line(listing.statements, listing.name)  # which refuses one that is too long
    with listing.pointing():
        text = parse_program(listing.statements, listing.types, PI_BITS).text
        # While it is checked, its text has the offsets that the user's has.
        job = ProgramJob(listing.statements, types, **options)
        job = with_all_types(_with_ranges(job, spans))
        job.check_changes()
        if to_build:
            check_plan(job)
    return replace(job, text=text)


def as_program(formula: Formula) -> ProgramJob:
    """Return the same claim as a program, in which abs of a rational value is a selection.

    As for any formula, `-=` is the inverse of `+=`.
    """
    stated = replace(formula.forward, inverse=formula.is_reversed)
    return ProgramJob(**{name: getattr(stated, name) for name in Declared.__dataclass_fields__})


def as_formula(job: ProgramJob) -> Formula | None:
    """Return `grad += EXPR/(2*pi)`, if a gradient and that one phase are the whole job."""
    (statement, *others), tolerance = job.statements, job.angle_tolerance
    if not job.gradient or others or statement.operator != PHASE or job.relative_error:
        return None
    names = names_in(statement.tree)
    if job.holes or has_powers(statement.tree) or not names or not {*names} <= job.types.keys():
        return None
    error = Fraction(0) if tolerance.is_exact else tolerance.absolute
    given = Assignment(GRADIENT, "+=", statement.tree, None)
    return GivenFormula.of(
        given, job.variables, job.ranges, error, None, job.controlled, job.inverse
    )


def _with_ranges(job: ProgramJob, spans: list[tuple[str, Ends]]) -> ProgramJob:
    found: dict[str, list[Ends]] = {}
    for name, ends in spans:
        found.setdefault(name, []).append(ranges_of({name: ends}, job)[name])
    ranges, holes = {}, {}
    for name in (name for name in job.operands if name in found):
        first, *others = sorted(found[name])
        if len(others) > 1:
            raise QmulError(f"--range gives {name} {len(others) + 1} times; it takes up to two")
        ranges[name] = first[0], max(high for _, high in found[name])
        if others and others[0][0] > first[1] + job.types[name].unit:
            holes[name] = first[1], others[0][0]
    job = replace(job, ranges=ranges, holes=holes)
    for name in job.ranges:
        if (domain := job.domain(name))[0] > domain[1]:
            low = short_text(job.ranges[name][0])
            raise QmulError(f"--range of {name} starts at {low}, but {name} must be a residue")
    return job


def _errors(given: Any) -> tuple[Fraction | None, dict[str, Fraction]]:
    """Return the error of all results, and those of single ones. The last that is given counts."""
    if isinstance(given, Mapping):
        return None, {str(name): parse_number(x, "--error") for name, x in given.items()}
    is_many = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    error, errors = None, {}
    for item in given if is_many else [] if given is None else [given]:
        if isinstance(item, str) and "=" in item:
            names, _, number = item.partition("=")
            for name in re.split(r"\s*,\s*", names.strip()):
                errors[printable(name)] = parse_number(number, "--error")
        else:
            error = parse_number(item, "--error")
    return error, errors


def range_words(job: Declared) -> list[str]:
    """Return the values of --range that state a job's ranges."""
    holes = job.holes if isinstance(job, ProgramJob) else {}
    words = []
    for name, (low, high) in job.ranges.items():
        parts = [(low, holes[name][0]), (holes[name][1], high)] if name in holes else [(low, high)]
        words += [f"{name}={exact_text(x)}..{exact_text(y)}" for x, y in parts]
    return words


def error_words(job: Declared) -> list[str]:
    """Return the same for --error."""
    errors = job.errors if isinstance(job, ProgramJob) else {}
    words = [] if job.error is None else [exact_text(job.error)]
    return words + [f"{name}={exact_text(error)}" for name, error in errors.items()]


def job_text(job: Declared) -> str:
    """Return the options that state a job. The parser has passed no quote and no line break."""
    words = ["--formula", job.text]
    words += (word for item in job.variables.items() for word in ("--var", ":".join(item)))
    words += (word for given in range_words(job) for word in ("--range", given))
    words += (word for given in error_words(job) for word in ("--error", given))
    words += ["--round", job.round] if job.round else []
    if isinstance(job, ProgramJob):
        words += ["--relative-error", exact_text(job.relative_error)] if job.relative_error else []
        words += ["--gradient", str(job.gradient)] if job.gradient else []
    words += (f"--{flag}" for flag in ("controlled", "inverse") if getattr(job, flag))
    return shlex.join(words)
