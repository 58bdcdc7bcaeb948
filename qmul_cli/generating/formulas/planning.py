"""The plan of a formula: an operation for each word of its design, made by one strategy."""

from collections import Counter

from ...jobs.formulas.formula import Formula
from ..arithmetic.adding import Adding
from ..plans.assembling import Plan
from ..plans.effects import Store
from ..plans.operations import Key, Operation, RegisterWord, registers_of
from ..plans.placing import InnerJobs
from .design import (
    BaseValue,
    CurveValue,
    Design,
    PowerValue,
    ProductValue,
    ResidueValue,
    SumValue,
    Value,
)
from .operations import (
    SIGNS,
    BaseStage,
    CurveStage,
    Making,
    PowerStage,
    ProductStage,
    ResidueStage,
    Stage,
    SumStage,
    Unsigning,
)
from .result import ResultStage
from .strategy import FormulaStrategy

_STAGES: dict[type[Value], type[Stage]] = {
    SumValue: SumStage,
    CurveValue: CurveStage,
    ProductValue: ProductStage,
    ResidueValue: ResidueStage,
    BaseValue: BaseStage,
}


def formula_plan(
    formula: Formula, design: Design, strategy: FormulaStrategy, powers: InnerJobs
) -> Plan:
    """Return the plan. Powers come first, since they read the operands with their signs."""
    wires = registers_of(formula)
    making, (*inner, last) = Making(formula, design, strategy), design.values
    operations: dict[Key, Operation] = {x: RegisterWord(x, wires[x]) for x in formula.operands}
    for value in inner:
        if isinstance(value, PowerValue):
            operations[value.name] = PowerStage(value, making, powers)
    operations[SIGNS] = Unsigning(formula)

    by_size = sorted(inner, key=lambda value: -_scratch_of(value))
    lean, spent = {value.name for value in by_size[: strategy.lean]}, _spent_words(design)
    for value in inner:
        if not isinstance(value, PowerValue):
            stage = _STAGES[type(value)](value, making, lean=value.name in lean)
            if isinstance(stage, SumStage):
                stage.spent = spent.get(value.name)
            operations[value.name] = stage

    # A curve in rows has a first half of its own, if that can leave the operands as they were.
    is_plain = not (formula.controlled or formula.accumulates or design.clamps)
    as_half = strategy.as_half and strategy.in_rows and is_plain and isinstance(last, CurveValue)
    as_half = as_half and {*spent.values()}.isdisjoint(formula.operands)
    for operation in operations.values():
        operation.stays = as_half
    stage = _STAGES[type(last)](last, making, lean=strategy.in_rows)
    name = formula.result
    operations[name] = ResultStage(stage, making, as_half=as_half)
    store = Store(name, name, wires[name], adds=formula.accumulates)
    return Plan(operations, [store], wires.get("ctl"), Adding(strategy.adders))


def _scratch_of(value: Value) -> int:
    """Return about how many qubits a word keeps, if it is not lean."""
    return value.cut.cells if isinstance(value, SumValue) else value.word.width**2


def _spent_words(design: Design) -> dict[str, str]:
    """Return for each inner sum a word on whose qubits it can be made, if one is worth using.

    That must be added in whole and just once, from the lowest column, and be needed nowhere else.
    """
    uses = Counter(name for value in design.values for name in value.needs)
    bases = [x for x in design.values if isinstance(x, BaseValue)]
    of_powers = {name for base in bases for name in (base.name, *base.needs)}
    found = {}
    for value in (x for x in design.values[:-1] if isinstance(x, SumValue)):
        taken = {*value.polynomial.part(2).names, *of_powers}
        counts = Counter(block.names[0] for block in value.cut.blocks)
        rows = [
            block
            for block in value.cut.blocks
            if (name := block.names[0]) not in taken
            and counts[name] == uses[name] == 1
            and not block.cut
            and block.shift == value.cut.lowest
        ]
        best = max(rows, key=lambda block: (block.cells, not block.negative), default=None)
        if best and 2 * best.cells > value.word.width:
            found[value.name] = best.names[0]
    return found
