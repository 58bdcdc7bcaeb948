"""Everything that `qmul generate` is told: the multiplication, and how to build and write it."""

from dataclasses import dataclass

from .errors import as_spelled, choose
from .spec import Spec

GATE_SETS = ("toffoli", "clifford-t")
ERASURES = ("unitary", "measure")


@dataclass(frozen=True)
class Options:
    """The table of methods checks `method`, and the table of dialects checks `format`."""

    spec: Spec
    method: str = "adder-tree"
    gates: str = GATE_SETS[0]
    uncompute: str = ERASURES[0]
    format: str = "qasm3"
    as_gate: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "gates", choose("--gates", self.gates, GATE_SETS))
        object.__setattr__(self, "uncompute", choose("--uncompute", self.uncompute, ERASURES))
        for name in ("method", "format"):
            if isinstance(value := getattr(self, name), str):
                object.__setattr__(self, name, as_spelled(value))
