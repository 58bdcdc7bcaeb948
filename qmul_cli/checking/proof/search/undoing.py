"""Proposing the argument that a pair of circuits restores every qubit."""

from ....jobs.job import Job
from ...simulation.program import Program
from ..kernel.tracing.keys import Keys
from ..theorem import Places
from ..undoing import prove_restored
from . import answers
from .hints import look_ups_in
from .strategy import room_to_work


def argue_restored(program: Program, job: Job, starts: Places, ends: Places, keys: Keys) -> None:
    """Return if the program restores every input of the job. Else raise Stalled."""
    look_ups = look_ups_in(program)
    with room_to_work():
        prove_restored(program, [*job.inputs], job.result, (starts, ends), look_ups, keys, answers)
