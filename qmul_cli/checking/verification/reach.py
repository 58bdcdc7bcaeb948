"""Why a proof may be out of reach, as far as a file's header and steps tell.

This only words a verdict. Whether a proof is tried, and whether it holds, never depends on it.
"""

from ...circuit.model import Circuit
from ...jobs.formulas.formula import Formula
from ...jobs.job import Job
from ...jobs.options import FormulaOptions
from ...jobs.spec import Spec
from ..proof.theorem import is_modular

_SPLITS = {"toom-cook": "split a product in thirds", "schonhage-strassen": "take a transform"}
# Below this many bits, karatsuba is as cheap. A formula's header does not name its method.
_THIRDS_FROM = 90


def known_gap(circuit: Circuit, job: Job) -> str | None:
    """Return what the prover is known to lack for this circuit, if anything."""
    header = circuit.options
    if isinstance(job, Formula):
        is_reduced = (job.modulus or 1).bit_count() > 1 and not job.has_powers
        has_hints = isinstance(header, FormulaOptions) and header.hints
        if is_reduced and not has_hints:
            return "the prover takes a polynomial mod N only if it is a plain product"
        bits = job.modulus.bit_length() if job.modulus else max(job.inputs.values())
        if bits >= _THIRDS_FROM and "final_sum" in circuit.steps:
            return (
                "the prover cannot follow a product that toom-cook splits in thirds, as the "
                f"cheapest is from about {_THIRDS_FROM} bits"
            )
        return None
    assert isinstance(job, Spec)
    if is_modular(job) and not circuit.steps:
        return (
            "a product mod N or in place needs its steps as hints, and this circuit marks none; "
            "keep the `// step` comments that qmul writes"
        )
    if header and header.method in _SPLITS and job.constant is None:
        return (
            f"the prover follows {header.method} only where it is too narrow to "
            f"{_SPLITS[header.method]}"
        )
    if header is None or header.max_ancillas is None:
        return None
    if header.method == "karatsuba" and any(step.endswith("tiles") for step in circuit.steps):
        return "the prover cannot follow karatsuba where a budget makes it split in place"
    if is_modular(job) and header.method not in ("add-subtract", "shift-add"):
        return "the prover cannot follow a product mod N where a budget cuts it into parts"
    return None
