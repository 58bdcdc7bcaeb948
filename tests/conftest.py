import pytest
from hypothesis import settings

from qmul_cli.checking.verification import proving
from qmul_cli.formats.kickmix import reader as kickmix_reader
from qmul_cli.formats.qasm.reading import plain
from qmul_cli.support import kernel

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def set_thresholds(monkeypatch, size):
    """Jobs past this size take the loops that numba compiles."""
    monkeypatch.setattr(kernel, "_BREAK_EVEN", size)
    monkeypatch.setattr(plain, "_SCANNER_BYTES", size)
    monkeypatch.setattr(kickmix_reader, "_SCANNER_BYTES", size)


@pytest.fixture(autouse=True)
def quick_tests_compile_nothing(request, monkeypatch):
    """Compiling from cold takes each worker a third as long as all of `make test`."""
    if not request.node.get_closest_marker("slow"):
        set_thresholds(monkeypatch, 10**18)


@pytest.fixture(
    params=["interpreted", pytest.param("compiled", marks=[pytest.mark.slow, pytest.mark.compiled])]
)
def both_speeds(request, monkeypatch):
    """Run a test on the code that small files take, and again on the code that large ones take."""
    set_thresholds(monkeypatch, 10**18 if request.param == "interpreted" else -10)


@pytest.fixture
def few_samples(monkeypatch):
    """Cut short the search for a failing input that follows a stalled proof."""
    monkeypatch.setattr(proving, "_MORE_SAMPLES", 0)


@pytest.fixture
def samples_only(monkeypatch):
    """Spare a sweep of many circuits the proof that follows each sampled pass."""
    monkeypatch.setattr(proving, "UNASKED_GATES", -1)
