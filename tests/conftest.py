import gc
from collections import defaultdict

import pytest
from hypothesis import settings

from qmul_cli.checking.verification import proving
from qmul_cli.formats.kickmix import reader as kickmix_reader
from qmul_cli.formats.qasm.reading import plain
from qmul_cli.support import loops

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before `-m` selects by these marks
def pytest_collection_modifyitems(items):
    """Apply the mark `only(quick=K, ci=M)`, which thins a test's cases evenly."""
    cases = defaultdict(list)
    for item in items:
        if item.get_closest_marker("only"):
            cases[item.function].append(item)
    for own in cases.values():
        counts = own[0].get_closest_marker("only").kwargs
        quick = [item for item in own if not item.get_closest_marker("slow")]
        for item in all_but(counts.get("quick"), quick):
            item.add_marker("slow")
        sweeps = [
            x for x in own if x.get_closest_marker("slow") and not x.get_closest_marker("long")
        ]
        for item in all_but(counts.get("ci"), sweeps):
            item.add_marker("long")


def pytest_collection_finish():
    """Spare the garbage collector a walk through every library and every case, at each pass."""
    gc.freeze()


def all_but(count, items):
    """Return the items other than so many that are evenly spaced; none, without a count."""
    if count is None:
        return []
    kept = {k * len(items) // count for k in range(count)}
    return [item for k, item in enumerate(items) if k not in kept]


NO_JOB, EVERY_JOB = 10**18, -10  # sizes that no job passes, and that every job does


def set_thresholds(monkeypatch, size):
    """Jobs past this size take the loops that numba compiles."""
    monkeypatch.setattr(loops, "_BREAK_EVEN", size)
    monkeypatch.setattr(plain, "_SCANNER_BYTES", size)
    monkeypatch.setattr(kickmix_reader, "_SCANNER_BYTES", size)


@pytest.fixture(autouse=True)
def quick_tests_compile_nothing(request, monkeypatch):
    """Compiling from cold takes each worker a third as long as all of `make test`."""
    if not request.node.get_closest_marker("slow"):
        set_thresholds(monkeypatch, NO_JOB)


@pytest.fixture(
    params=["interpreted", pytest.param("compiled", marks=[pytest.mark.slow, pytest.mark.compiled])]
)
def both_speeds(request, monkeypatch):
    """Run a test on the code that small files take, and again on the code that large ones take."""
    set_thresholds(monkeypatch, NO_JOB if request.param == "interpreted" else EVERY_JOB)


@pytest.fixture
def few_samples(monkeypatch):
    """Cut short the search for a failing input that follows a stalled proof."""
    monkeypatch.setattr(proving, "_MORE_SAMPLES", 0)


@pytest.fixture
def samples_only(monkeypatch):
    """Spare a sweep of many circuits the proof that follows each sampled pass."""
    monkeypatch.setattr(proving, "UNASKED_GATES", -1)
