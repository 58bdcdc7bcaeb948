"""Turning a circuit in the direction that was asked for. This is the same for every kind of job.

Only forward circuits are ever searched. `--inverse` and `-=` are made from the circuit that the
search has chosen, so they round as it does on every input, and use the same qubits.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..jobs.job import Job
from ..jobs.options import Settings
from .builder import Builder
from .building import Built


def directed(candidate: Built, asked: Settings) -> Built:
    """Return the circuit for some options, from a candidate for `asked.forward`.

    Its options name the method and the budget by which the candidate was built.
    """
    job, built = asked.spec, candidate.as_written()
    options = replace(asked, method=built.options.method, max_ancillas=built.options.max_ancillas)
    if options.keep_scratch and job.subtracts:
        # The mirror image of a first half is a second half, so it cannot stand for `-=`.
        first = Built(_subtracting(built.gates, job), options, kept=built.kept)
        return first.undone(options) if job.inverse else first
    if job.is_reversed:
        return _undoing(built, options)
    return built.with_options(options)


def inverse_of(built: Built) -> Built:
    """Return the circuit that the same options give with --inverse, or without if they have it."""
    job: Any = built.options.spec
    return _undoing(built, replace(built.options, spec=replace(job, inverse=not job.inverse)))


def _undoing(built: Built, options: Settings) -> Built:
    """Return the circuit that undoes this one, with these options in its header."""
    if built.gates.has_mirror_image:
        return built.undone(options)
    # Only += measures a table's entry away in two parts, which no mirror image can undo.
    return Built(_subtracting(built.gates, options.spec), options)


def _subtracting(adding: Builder, job: Job) -> Builder:
    """Return a `+=` between two complements of its result, since k - f is ~(~k + f)."""
    (result,) = job.results
    assert result in job.inputs
    complement = Builder(job.data_qubits)
    complement.step("complement")
    complement.x(np.arange(job.data_qubits, dtype=np.int32)[job.layout[result]])
    whole = Builder.in_turn(complement, adding, complement)
    whole.note("subtracts")  # so that the proof does not look for an addition
    return whole
