"""Other people's files: each kind of statement, through both readers."""

import codecs
import gzip
import json
import logging
import os
from dataclasses import asdict
from pathlib import Path

import pytest

from qmul_cli import QmulError, costs, multiplier, read, to_qasm
from qmul_cli.checking.simulation.execution import run_from
from qmul_cli.formats import reader as reader_module
from qmul_cli.formats import source
from qmul_cli.support import limits
from tests.helpers import PREAMBLE, PREAMBLE_2, from_text, listing, slow

pytestmark = pytest.mark.parametrize("reader", ["auto", "reference"])

Q = PREAMBLE + "qubit[3] q; bit[3] c;\n"
Q2 = PREAMBLE_2 + "qreg q[3]; creg c[3];\n"


def doubling(levels, body="x w;", angle=""):
    lines = [f"gate g0{angle} w {{ {body} }}"]
    for k in range(levels):
        other = "(2*t)" if angle else ""
        lines.append(f"gate g{k + 1}{angle} w {{ g{k}{angle} w; g{k}{other} w; }}")
    return " ".join(lines) + f"\ng{levels}{'(1.0)' if angle else ''} q[0];"


FIGURES = [
    (Q + "t q[0]; barrier q; t q[1];", {"gates": 2, "depth": 2, "t_depth": 2}),
    (Q + "t q[0]; barrier; t q[1];", {"gates": 2, "depth": 2}),
    (Q + "t q[0]; barrier q[0], q[2]; t q[1];", {"depth": 1, "counts": {"t": 2}}),
    (Q + "t q[0]; c[0] = measure q[0]; if (c[0]) t q[1];", {"depth": 3, "t_depth": 2}),
    (Q + "c[2] = measure q[0]; if (c == 4) t q;", {"t_count": 3, "depth": 4}),
    (Q2 + "measure q -> c; if (c == 4) t q;", {"t_count": 3, "depth": 4, "measurements": 3}),
    (Q + "if (c[0]) x q[0]; if (c[0] == 1) x q[1]; if (c != 1) x q[2];", {"depth": 3}),
    (Q + "if (c[1] == true) { x q[0]; t q[1]; } else { t q[2]; }", {"gates": 3, "t_depth": 2}),
    (Q + "if (c[0]) { if (!c[1]) x q[0]; } c[1] = measure q[1];", {"depth": 2}),
    (Q + "c[0] = measure q[0]; measure q[1] -> c[0];", {"depth": 2, "measurements": 2}),
    (Q + "bit[3] d = measure q;", {"measurements": 3}),
    (Q + "t q[0]; cx q[0], q[1]; t q[1];", {"t_depth": 2}),
    (Q + "t q[0]; h q[1]; t q[1];", {"depth": 2, "t_depth": 1}),
    (Q + "rz(pi/4) q[0]; p(-3*π/4) q[0]; u1(0.7853981634) q[0];", {"t_count": 3, "rotations": 0}),
    (Q + "rz(pi/2) q[0]; rz(0) q[0]; U(pi/2, 0, pi) q[0]; cp(pi) q[0], q[1];", {"rotations": 0}),
    (Q + "rz(0.3) q[0]; rx(pi/4) q[0]; cp(pi/2) q[0], q[1];", {"rotations": 3, "t_count": 0}),
    (Q + "rz(pi/2**40) q[0]; cp(1e-13) q[0], q[1]; crz(pi/2) q[0], q[1];", {"rotations": 3}),
    (Q + "rz(arccos(0) / 2) q[0]; rz(tau / 8) q[1];", {"t_count": 2}),
    (
        Q2 + "rz(pi/2^2) q[0]; u1(1/4*pi) q[0]; u3(0,0,sqrt(2)) q[1];",
        {"t_count": 2, "rotations": 1},
    ),
    (
        "qubit[3] r; ccnot r[0], r[1], r[2]; ti r[2]; v r[0];",
        {"counts": {"ccx": 1, "sx": 1, "tdg": 1}},
    ),
    ("cnot $0, $2; phaseshift(pi/4) $2;", {"qubits": 3, "t_count": 1, "depth": 2}),
    (Q + "qubit[3] r; qubit s; cx q, r; cx s, q; reset r;", {"gates": 9, "depth": 4}),
    (Q + "cx\n  q[0] , /* ; */\n  q [ 1 ] // ;\n;x q[0];x q[1];", {"gates": 3, "depth": 2}),
    (
        Q + "qubit[5] anc; x q[0:1]; h anc[{0, 2}]; z anc[2:-1:0]; s anc[-2:-1];",
        {"gates": 9, "ancillas": 5},
    ),
    (Q + "gate f(t) u, w { rz(t/2) u; cx u, w; } f(pi/2) q[0], q[1];", {"gates": 2, "t_count": 1}),
    (Q2 + "gate f(t) u, w { rz(t/2) u; barrier u, w; t w; } f(pi/2) q[0], q[1];", {"t_depth": 2}),
    (Q + "gate nothing w { } nothing q;", {"gates": 0, "depth": 0}),
    ("qubit[2] q; gate swap u, w { cx u, w; cx w, u; cx u, w; } swap q[0], q[1];", {"gates": 3}),
    (Q2 + "gate rzz(t) u, w { cx u, w; u1(t) w; cx u, w; } rzz(1) q[0], q[1];", {"gates": 3}),
    ("OPENQASM 2.0; qreg q[2]; gate cx u, w { CX u, w; } cx q[0], q[1];", {"counts": {"cx": 1}}),
    (Q2 + "qreg x[2]; gate f w { x w; } f x[0]; x x;", {"counts": {"x": 3}}),
    (Q + "gate f w { t w; h w; } if (c == 2) f q;", {"gates": 6, "depth": 6}),
    (Q2 + "gate f w { t w; h w; } if (c == 2) f q;", {"gates": 6, "depth": 6}),
    (Q + doubling(8), {"gates": 2**8}),
    (Q2 + doubling(8), {"gates": 2**8}),
    slow(Q + doubling(18), {"gates": 2**18}),
    slow(Q2 + doubling(18), {"gates": 2**18}),
    (Q + doubling(60, body=""), {"gates": 0}),
    (Q + "const int n = 2; for int i in [0:n-1] { cx q[i], q[i+1]; }", {"gates": 2, "depth": 2}),
    (Q + "for int i in [2:-1:0] for int j in {0, 1} t q[i];", {"t_count": 6, "t_depth": 2}),
    (
        Q + "ctrl(2) @ x q[0], q[1], q[2]; inv @ t q[0]; pow(0.5) @ s q[1];",
        {"toffoli_count": 1, "t_count": 2},
    ),
    (Q + "gphase(1); ctrl @ gphase(pi/4) q[0];", {"gates": 1, "t_count": 1}),
    (Q2 + "qreg r[2]; x q[0]; c4x q[0], q[1], q[2], r[0], r[1]; x r[1];", {"depth": 3}),
    (Q + "let ends = q[{0, 2}]; box { h ends; }", {"gates": 2}),
    (Q + "qubit[3] r; qubit u; qubit w; c3x u, q, r, w; x r[2];", {"gates": 4, "depth": 4}),
    (Q + "qubit[2] θ; h θ;", {"gates": 2}),
    (Q2 + "gphase(-0.25) ; gphase(sqrt(2)) q[0]; if (c == 1) gphase(1); x q[0];", {"gates": 1}),
    (Q2 + "gate gphase(t) w { t w; } gphase(1) q[0];", {"t_count": 1}),
    (Q2 + "measure q[0] -> c[1]; if(c[1]==1) x q[1]; if (c[2] == 0) x q[2];", {"depth": 2}),
    (Q2 + "gate if_else w { t w; } if (c == 1) if_else q[0]; if_else q[1];", {"t_count": 2}),
    (Q + "gate if_else w { t w; } if_else q[1];", {"t_count": 1}),
    (
        'OPENQASM 2.0; include "hqslib1.inc"; qreg q[2]; U1q(pi,0) q[0]; ZZ() q[0],q[1]; '
        "RZZ(0.5*pi) q[0],q[1]; Rz(pi/4) q[1]; Rxxyyzz(1,2,3) q[0],q[1];",
        {"counts": {"r": 1, "rzz": 1, "ZZ": 1, "rz": 1, "Rxxyyzz": 1}, "t_count": 1},
    ),
    (
        Q + "def f(qubit[2] r, int k) { for int i in [1:k] cx r[0], r[1]; } f(q[0:1], 3);",
        {"gates": 3},
    ),
    (Q + "def f(qubit w) { t w; return; } def g(qubit w) { f(w); f(w); } g(q[0]);", {"depth": 2}),
    (
        Q + 'bit[2] m = "00"; output bit r; bit z = 0; int k; input angle w; bool y = true;',
        {"gates": 0},
    ),
    (
        Q + "#pragma braket verbatim\nbox { x q[0],; }\n#pragma braket result probability",
        {"gates": 1},
    ),
    (Q + "x q[0],; barrier q,; { x q[1]; }", {"depth": 2}),
    (Q + "int k = 2; float[64] t = pi / 4; p(t) q[k];", {"t_count": 1}),
    (Q + "negctrl @ cx q[0], q[1], q[2]; pow(-3) @ ccx q[0], q[1], q[2];", {"toffoli_count": 4}),
    (
        Q + "qubit[4] r; ctrl(6) @ x r[0], r[1], r[2], r[3], q[0], q[1], q[2];",
        {"counts": {"c6x": 1}},
    ),
    (
        Q + "gate f u, w { cx u, w; x w; } ctrl @ f q[0], q[1], q[2];",
        {"counts": {"ccx": 1, "cx": 1}},
    ),
]


@pytest.mark.parametrize(("text", "wanted"), FIGURES, ids=lambda x: str(x).split("\n", 3)[-1][:50])
def test_figures(reader, text, wanted):
    found = asdict(costs(from_text(text, reader)))
    assert {key: found[key] for key in wanted} == wanted


# The statement at fault is in line 4, or in line 5 where the text has one more.
REFUSALS = [
    (Q + "gate f w { g w; } gate g w { f w; } f q;", "'g' is not defined"),
    (Q2 + "gate f w { g w; } gate g w { f w; } f q;", "'g' is not defined"),
    (Q + "gate f w { f w; }", "'f' is not defined"),
    (Q + "foo q[0];", "'foo' is not defined"),
    (Q + "qubit[2] r; cx q[0], q[3];", "index 3 .* size 3"),
    (Q2 + "cx q[0], q[3];", "index 3 .* size 3"),
    (Q + "x q[1:7];", "index 7 .* size 3"),
    (Q + "x r[0];", "'r'"),
    (Q + "ccx q[0], q[0], q[1];", r"q\[0\] appears twice"),
    (Q + "cx q, q[1];", r"q\[1\] appears twice"),
    (Q + "cx q[0], q[", "ends in the middle"),
    (Q + "x q[0]", "ends in the middle"),
    (Q + "if (c[0]) { x q[0];", "ends in"),
    (Q + "x q[0]; /* open", "ends in|cannot understand"),
    (Q + "cx q[0];", "takes 2 qubits, not 1"),
    (Q + "rz q[0];", "takes 1 angle, not 0"),
    (Q + "rz(pi/0) q[0];", "finite|zero"),
    (Q + "rz(1e999) q[0];", "finite"),
    (Q + "qubit[2] r; cx q, r;", "different sizes|mismatched"),
    (Q + "bit[2] d; d = measure q;", "3 qubits are measured into 2 bits"),
    (Q + "measure q[0];", "must name the bit"),
    (Q + "qubit[2] q;", "already declared"),
    (Q + "qubit[0] r;", "size 0"),
    (Q + 'include "mine.inc";', "cannot include 'mine.inc'"),
    (Q + "while (c[0]) { x q; }", "'while'"),
    (Q + "def f() -> bit { }", "'def' that returns"),
    (Q + "def f(qubit w) { f(w); } f(q[0]);", "inside its own definition"),
    (Q + "def f(qubit u, qubit w) { } f(q[0], q[0]);", "appears twice"),
    (Q + "def f(qubit[2] r) { } f(q);", "takes 2 qubits, not 3"),
    (Q + "def f() { return; x q; } f();", "'return'"),
    (Q + "for int i in {0} { } gate f w { reset w; }", "reset"),
    (Q + "int k; x q[k];", "int variable 'k'"),
    (Q + "int k = 1; k = 2;", "classical assignments"),
    (Q + "const bool k = true; p(k) q;", "bool variable 'k'"),
    (Q + "input float theta; p(theta) q;", "'input'"),
    (Q + "const uint[2] k = 5;", r"5 does not fit the type uint\[2\]"),
    (Q + "const int[3] k = 3; p(k + 1) q;", "4 does not fit"),
    (Q + "for uint i in [0:1] p(i - 1) q;", "-1 does not fit"),
    (Q + "for int[2] i in [0:2] x q;", "2 does not fit"),
    (Q + "for int i in {0.5} x q;", "type float as int"),
    (Q + "for bool i in {0} x q;", "bool value"),
    (Q + "const angle[2] k = 1.0;", "falls between"),
    (Q + "const angle k = pi; p((k + pi) / 2) q;", "wraps at 2 pi"),
    (Q + "const float[16] k = 0.1;", "cannot model"),
    (Q + "const float pi = 3;", "built in"),
    (Q + "p(-3 / 2) q;", "different directions"),
    (Q + "p(float(1)) q;", "a cast"),
    (Q + "gate U(r, s, t) w { }", "already defined"),
    (Q + "ctrl(0) @ x q[0];", "smallest"),
    (Q + "ctrl(10**12) @ x q[0], q[1];", "largest"),
    (Q + "ctrl(2) @ x q[0], q[1];", "takes 3 qubits, not 2"),
    (Q + "pow(10**12) @ x q[0];", "the limit is 20,000,000"),
    (Q2 + "if (c[3] == 1) x q[0];", "index 3 .* size 3"),
    (Q + "#pragma braket noise bit_flip(0.1) q[0]\n", "pragma"),
    (Q + "gate f w { t w; h w; } pow(0.5) @ f q[0];", "use a whole number"),
    (Q2 + "opaque magic w;\nmagic q[0];", "opaque gate 'magic'"),
    (Q + "qubit[100000000000] r;", "100,000,000,003 qubits; the limit is 100,000,000"),
    (Q2 + "gate f w { } qreg r[100000000000];", "qubits; the limit is 100,000,000"),
    (Q + "bit[100000000000] d;", "classical bits; the limit"),
    (Q + "qubit[90000000] r; h r;", "the limit is"),
    (Q + doubling(60), "expanding .* the limit is 20,000,000"),
    (Q2 + doubling(60), "expanding .* the limit is 20,000,000"),
    (Q + doubling(22, angle="(t)"), "definitions with angles .* the limit is 250,000"),
    (Q + doubling(101).split("\n")[0], "101 nested gate definitions; the limit is 100"),
    (Q + "for int i in [0:10**12] x q[0];", "unrolling loops; the limit is 250,000"),
    (Q + "for int i in [0:999] for int j in [0:999] x q[0];", "unrolling loops"),
    (Q + "x" + " " * limits.STATEMENT_BYTES + "q[0];", "longer than the limit"),
]


@pytest.mark.parametrize(("text", "problem"), REFUSALS, ids=lambda x: x.split("\n", 3)[-1][:40])
def test_what_cannot_be_counted_is_refused_with_its_line(reader, text, problem):
    line = text.rstrip().count("\n") + 1
    with pytest.raises(QmulError, match=rf"test.qasm, line {line}: .*({problem})"):
        from_text(text, reader)


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        (b"", "declares no qubits"),
        (b"// nothing\n", "declares no qubits"),
        (b"OPENQASM 4.0; qubit q;", "the version is '4.0'"),
        (b"\x89PNG\r\n\x1a\n\0\0;", "line 1"),
        (gzip.compress(Q.encode())[:-10], "cannot read"),
        slow(b"qubit q; rz(" + b"(" * 3000 + b"1" + b")" * 3000 + b") q;", "nested too deeply"),
        (b"qubit q; x q[" + b"9" * 30_000 + b"];", "test.qasm"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_files_that_are_no_program(reader, data, problem):
    with pytest.raises(QmulError, match=problem):
        from_text(data, reader)


def test_the_limit_on_gates(reader, monkeypatch):
    monkeypatch.setattr(limits, "GATES", 2)
    with pytest.raises(QmulError, match="3 gates; the limit is 2"):
        from_text(Q + "h q;", reader)


def test_a_file_too_large_for_the_reference_reader_is_refused(reader, monkeypatch):
    monkeypatch.setattr(limits, "REFERENCE_BYTES", 60)
    with pytest.raises(QmulError, match="takes at most 60 bytes"):
        from_text(Q + "gate f w { x w; }", reader)


@pytest.mark.slow
def test_a_large_file_says_so_before_the_slow_route(reader, caplog):
    text = Q2 + "gate f w { x w; }\n" + "cx q[0], q[1];" + " " * 900_000 + "\n"
    with caplog.at_level(logging.WARNING), pytest.raises(QmulError):
        from_text(text + ("x q[0];" + " " * 900_000) * 2 + "oops;", reader)
    assert "slow reference reader" in caplog.text


SAVED = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "powershell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: text.encode("cp1252"),
    "no last newline": lambda text: text.rstrip().encode(),
    "gzip of utf-16": lambda text: gzip.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("way", SAVED)
def test_how_a_file_was_saved_changes_nothing(reader, way):
    text = to_qasm(multiplier(2)) + "// Muñoz \u2013 café\n"
    found, wanted = from_text(SAVED[way](text), reader), from_text(text)
    assert (listing(found), found.options, found.steps) == (
        listing(wanted),
        wanted.options,
        wanted.steps,
    )


@pytest.mark.parametrize("size", [5, 64])
def test_chunk_boundaries_change_nothing(reader, size, monkeypatch, both_speeds):
    text = to_qasm(multiplier(2, uncompute="measure")) + "/* a\n; b */ x a[0]; // end"
    wanted = listing(from_text(text))
    monkeypatch.setattr(source, "_CHUNK_BYTES", size)
    assert listing(from_text(SAVED["crlf"](text), reader)) == wanted
    with pytest.raises(QmulError, match=f"line {text.count(chr(10)) + 2}:"):
        from_text(SAVED["crlf"](text + "\nx a[2];"), reader)


def test_rows_past_the_memory_limit_come_back_from_disk(reader, monkeypatch):
    text = to_qasm(multiplier(6, format="qasm2"))
    monkeypatch.setattr(reader_module, "_MEMORY_ROWS", 100)
    monkeypatch.setattr("qmul_cli.formats.source._CHUNK_BYTES", 1000)
    monkeypatch.setattr("qmul_cli.circuit.rows.BLOCK_ROWS", 50)
    circuit = from_text(text, reader)
    assert costs(circuit) == costs(circuit) == costs(multiplier(6))


@pytest.mark.skipif("QMUL_CORPUS" not in os.environ, reason="QMUL_CORPUS names no folder of files")
def test_the_public_corpus(reader):
    corpus = Path(os.environ["QMUL_CORPUS"])
    for name, wanted in json.loads((corpus / "expected.json").read_text()).items():
        if wanted.get("may_refuse"):
            with pytest.raises(QmulError, match=r"line \d+: qmul cannot count a program with"):
                read(corpus / name, reader)
            continue
        circuit = read(corpus / name, reader)
        assert wanted["stats"].items() <= asdict(costs(circuit)).items(), name
        final = run_from(circuit, {}, seed=0, signed=None)
        assert wanted.get("run", {}).items() <= final.classical.items(), name
