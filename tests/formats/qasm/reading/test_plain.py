"""When the plain reader turns to its compiled scanner."""

import pytest

from qmul_cli import multiplier, to_qasm
from qmul_cli.formats.qasm.reading import plain, scanner
from tests.helpers import from_text, listing


@pytest.mark.slow
@pytest.mark.compiled
def test_many_small_files_add_up_to_a_large_one(monkeypatch):
    made = []

    class Counted(scanner.Scanner):
        def __init__(self):
            super().__init__()
            made.append(self)

    small, tiny = to_qasm(multiplier(8)), to_qasm(multiplier(1))
    monkeypatch.setattr(scanner, "Scanner", Counted)
    monkeypatch.setattr(plain.PlainReader, "_bytes_so_far", plain._SCANNER_BYTES - len(small) - 9)
    interpreted = listing(from_text(small))
    assert len(made) == 0
    assert listing(from_text(small)) == interpreted
    assert len(made) == 1
    from_text(tiny)
    assert len(made) == 1
