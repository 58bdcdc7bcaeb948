"""Everything that `qmul generate` is told: the job, and how to build and write it."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

from ..support.arguments import as_spelled, choose, whole
from ..support.errors import QmulError
from .job import Job
from .spec import Spec

if TYPE_CHECKING:
    from .formulas.declared import Declared
    from .formulas.formula import Formula

DEFAULT_METHOD = "adder-tree"
GATE_SETS = ("toffoli", "clifford-t")
ERASURES = ("unitary", "measure")
# The T gates of one rotation, unless the user says otherwise: about what synthesis with a fallback
# takes for an error of 1e-10 (Kliuchnikov and others, arXiv:2203.10064).
ROTATION_COST = 24


def rotation_cost_from(given: object) -> int:
    return ROTATION_COST if given is None else whole("--rotation-cost", given, 0, 10**6)


@dataclass(frozen=True)
class Settings:
    """What a product and a formula share. The table of dialects checks `format`."""

    spec: Job
    method: str = DEFAULT_METHOD
    gates: str = GATE_SETS[0]
    uncompute: str = ERASURES[0]
    format: str = "qasm3"
    as_gate: str | None = None
    max_ancillas: int | None = None
    keep_scratch: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "gates", choose("--gates", self.gates, GATE_SETS))
        object.__setattr__(self, "uncompute", choose("--uncompute", self.uncompute, ERASURES))
        if self.max_ancillas is not None:
            budget = whole("--max-ancillas", self.max_ancillas, 0, 2**63)
            object.__setattr__(self, "max_ancillas", budget)
        if self.keep_scratch not in (True, False):
            raise QmulError(f"keep_scratch is {self.keep_scratch!r}; it must be True or False")
        object.__setattr__(self, "keep_scratch", bool(self.keep_scratch))
        for name in ("method", "format"):
            if isinstance(value := getattr(self, name), str):
                object.__setattr__(self, name, as_spelled(value))

    @property
    def forward(self) -> Self:
        """The options of the circuit that these undo; or the same, if they undo none."""
        return replace(self, spec=self.spec.forward)


@dataclass(frozen=True)
class Options(Settings):
    """For a product. The table of methods checks `method`."""

    spec: Spec


@dataclass(frozen=True)
class ChosenOptions(Settings):
    """For a formula or a program. `hints` are those that the header of a format 3 file has.

    A half that `is_inner` is undone in the same circuit, whose gates can read its outcomes.
    """

    spec: "Declared"
    method: str = "formula"
    minimize: str = "toffoli_count"
    max_qubits: int | None = None
    hints: tuple[str, ...] = ()
    rotation_cost: int = ROTATION_COST
    is_inner: bool = False


@dataclass(frozen=True)
class FormulaOptions(ChosenOptions):
    """For a formula."""

    spec: "Formula"


def refuse_without_formula(options: dict[str, Any]) -> None:
    """Take a formula's own options out of some, and refuse the first that is given."""
    rotation_cost_from(options.pop("rotation_cost", None))  # a product has no rotation to price
    for name in ("var", "range", "error", "round", "relative_error", "gradient"):
        if (value := options.pop(name, None)) is not None and value not in ([], ()):
            option = name.replace("_", "-")
            raise QmulError(f"--{option} is about a formula; give one with --formula")
