from xml.etree import ElementTree

import pytest

from qmul_cli import QmulError, multiplier
from qmul_cli.report.chart import plot_comparison
from qmul_cli.report.comparison import compare
from qmul_cli.report.drawing import draw
from tests.helpers import PREAMBLE, from_text


def texts(path):
    return [node.text for node in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.slow
def test_a_small_circuit_is_a_diagram_with_its_steps(tmp_path):
    draw(multiplier(2, uncompute="measure"), "", str(path := tmp_path / "small.svg"))
    assert {"a[0]", "anc[7]", "1 fast_copy", "7 undo fast_copy", "M"} <= set(texts(path))


@pytest.mark.slow
def test_a_large_circuit_is_a_small_map(tmp_path):
    draw(multiplier(256), "", str(path := tmp_path / "large.svg"))
    assert {"depth", "fast_copy", "parallel_adder_tree"} <= set(texts(path))
    assert path.stat().st_size < 200_000


@pytest.mark.parametrize("size", [2, 100])
def test_text_from_a_file_stays_text(tmp_path, size):
    step = r"$\oops{$ <b>&"
    body = f"qubit[{size}] q; bit c;\n// step 1: {step}\x07\nrz(1) q; barrier; c = measure q[0];"
    draw(from_text(PREAMBLE + body), "$_$<x>.qasm", str(path := tmp_path / "odd.svg"))
    assert any(text.endswith(step + "?") for text in texts(path))
    assert any(text.startswith("$_$<x>.qasm") for text in texts(path))


def test_the_ending_picks_the_type(tmp_path):
    draw(multiplier(2, constant=0), "", str(path := tmp_path / "empty.PNG"))
    assert path.read_bytes().startswith(b"\x89PNG")
    with pytest.raises(QmulError, match=r"\.svg, \.png or \.pdf"):
        draw(multiplier(2), "", str(tmp_path / "a.gif"))


def test_the_plot_tells_measured_from_published(tmp_path):
    entries = compare([4, 8], method="carry-save")
    plot_comparison(entries, "title", str(path := tmp_path / "plot.svg"))
    wanted = {
        "T-depth",
        "T-count",
        "qubits",
        "carry-save",
        "adder-tree, published (Sun and Borissov)",
    }
    assert wanted <= set(texts(path))
    assert "stroke-dasharray" in path.read_text()
