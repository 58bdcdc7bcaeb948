"""Reading programs: as people save them, and with their mistakes."""

from contextlib import suppress
from random import Random

import pytest

from qmul_cli import QmulError, formula, to_qasm
from qmul_cli.jobs.programs.declaring import Stated, job_for
from qmul_cli.support import limits
from tests.helpers import reread
from tests.programs import random_program

TEXT = """# A clamp.
x: s4.2 in -3..-1, 1..3
y, z: s4.2
let m = max(x, 0)  # why
y = m
z = (m +
 1)
"""


def saved(tmp_path, data):
    (path := tmp_path / "a.qm").write_bytes(data)
    return job_for(Stated(program=path), to_build=True)


@pytest.mark.parametrize(
    "data",
    [
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("why", "wh\xe9").encode("latin-1"),
        TEXT.replace(" ", "\t").encode(),
        TEXT.replace("\n", " \n\n  ").encode(),
        TEXT.rstrip().encode(),
    ],
    ids=range(8),
)
def test_a_file_as_people_save_it(data, tmp_path):
    job = saved(tmp_path, data)
    assert job.text == "let m = max(x, 0); y = m; z = (m + 1)"
    assert (job.ranges, job.holes) == ({"x": (-3, 3)}, {"x": (-1, 1)})
    assert [*job.variables] == ["x", "y", "z"]


def test_the_header_holds_the_whole_program():
    circuit = formula(TEXT, error={"z": 1})
    assert reread(circuit).options.spec == circuit.options.spec
    assert "why" not in to_qasm(circuit)


@pytest.mark.parametrize(
    ("line", "column", "problem"),
    [
        ("y = z + 1; z = a", 5, "z is used before it has a value"),
        ("y = w; w = a", 5, "w is used before it has a value"),
        ("y = a; y = b", 8, "already has a value"),
        ("y = a/3; y += b", 1, "each change must be exact"),
        ("z = a; y = a - b", 8, "cannot show that y always fits u4"),
        ("y = a*exp(b) > 1", 1, "cannot decide"),
        ("a = a + b", 1, "reads its own target"),
        ("a = a*3 % 15", 1, "3 has no inverse mod 15"),
        ("a = a*b % 15", 1, "reads its own target"),
        ("a += b; a = (a + b) % 13", 9, "must be from 0 to 12 here"),
        ("a = (a + 9 // b) % 13", 1, "needs a value on every input"),
        ("let t = a; a += b; y = t", 20, "a let from before a was changed"),
        ("let t = a*b; a += 1; y = t % 3", 22, "a let from before a was changed"),
        ("a ^= b", 3, "there is no ^="),
        ("y = a if b", 11, "expected else"),
        ("y = a >> b", 7, "needs a whole constant"),
        ("y = isqrt(a/2)", 5, "must be a whole number"),
        ("y = [1, 2][2]", 12, "past the end"),
        ("y = [1, a][b]", 9, "only rational constants"),
        ("y = min(a)", 5, "two or more"),
        ("let a = 3; y = a", 5, "already a name"),
        ("c: q8", 4, "is no type"),
        ("c: u8 in 3", 7, "expected two numbers"),
    ],
)
def test_a_mistake_has_its_line_and_column(line, column, problem, tmp_path):
    with pytest.raises(QmulError, match=f"a.qm, line 3, column {column}: ") as caught:
        saved(tmp_path, f"# comment\r\na, b, y, z: u4\r\n{line}".encode())
    assert problem in str(caught.value)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("y += a;" * (limits.STATEMENTS + 1), "statements; the limit is 1,000"),
        (f"y = {[1] * (limits.ENTRIES + 1)}[a]", "entries in a table; the limit is 16,384"),
        ("#" * (limits.PROGRAM_LENGTH + 1), "characters in --formula"),
        ("y = " + "not " * 200 + "a", "levels of nesting"),
        ("y = " + "a if a else " * 200 + "a", "levels of nesting"),
        ("y = " + "min(a, " * 200 + "a" + ")" * 200, "levels of nesting"),
        ("let t0 = a*a;" + "".join(f"let t{k + 1} = t{k}*t{k};" for k in range(99)), "as a degree"),
    ],
    ids=range(7),
)
def test_past_a_limit_it_is_refused(text, problem):
    with pytest.raises(QmulError, match=problem):
        formula(text, "a,y:u4")


@pytest.mark.parametrize("count", [150, pytest.param(4000, marks=pytest.mark.slow)])
def test_damaged_text_is_read_or_refused(count):
    rng, read = Random(count), 0
    extras = [*"()[];:,#\n'\"\\\0=<>!%", " if ", " else ", "let ", " in ", "..", "pi", "exp("]
    for _ in range(count):
        text, types, _ = random_program(rng)
        at = rng.randrange(len(text))
        text = text[:at] + rng.choice(["", *extras]) + text[at + rng.randint(0, 2) :]
        with suppress(QmulError):
            job = job_for(Stated(text, types))
            assert job.text.isascii()
            assert not set(job.text) & set("\n\r'\"#\\\0")
            read += 1
    assert 0 < read < count
