"""The three published tasks, over the time of `qmul generate --n 16`, as whole processes.

With `--plot FILE`, it draws their Toffolis against qubits instead.
"""

import argparse
import math
import re
import tempfile
from pathlib import Path

from measure import qmul, report

from qmul_cli import formula
from qmul_cli.generating.formulas.generation import compiler_for, options_for
from qmul_cli.report.pictures import PALETTE, picture

COULOMB = "k += 1/sqrt((x1-x2)^2 + (y1-y2)^2 + (z1-z2)^2)"
TASKS = {
    "angle": ("k += asin(1/(2*x))", ["x:u5.16", "k:u1.32"], {"range": "x=1..32", "error": "1e-7"}),
    "Gaussian": ("k += exp(-x^2)", ["x,k:s7.32"], {"range": "x=-8..8", "error": "1e-7"}),
    "Coulomb": (COULOMB, ["x1,y1,z1,x2,y2,z2:u8", "k:u1.24"], {"error": "1.93e-6"}),
}
# Qubits and Toffolis, from arXiv:2610.22367.
PUBLISHED = {
    "Gu, Kemeny, Yelin and Lukin": [(115, 1348), (139, 1583), (142, 1140)],
    "Häner, Roetteler and Svore, as they rebuilt it": [(300, 16468), (362, 23784), (252, 6355)],
}


def arguments(text: str, variables: list[str], options: dict[str, str]) -> list[str]:
    pairs = [("formula", text), *(("var", x) for x in variables), *options.items()]
    return [word for name, value in pairs for word in (f"--{name}", value)]


def speed(file: Path) -> None:
    unit = qmul("generate", "--n", 16, "-o", file, repeats=7).seconds
    for name, task in TASKS.items():
        for figure in ("volume", "toffoli-count", "toffoli-depth"):
            how = "--minimize", figure, "--uncompute", "measure", "-o", file
            runs = qmul("generate", *arguments(*task), *how), qmul("verify", file, "--prove")
            report(f"{name}, least {figure}: generate", runs[0].seconds / unit, "x", most=100)
            report("  verify --prove", runs[1].seconds / unit, "x", most=300)
            report("  memory", max(run.megabytes for run in runs), "MB", most=2000)
    found = []
    for turns in (1, 400):
        job = f"y = sin({turns}*x)", ["x:u0.24", "y:s2.16"]
        pieces = len(re.findall(r"gaps=(\S+)", " ".join(formula(*job).hints))[0].split("/"))
        runs = qmul("generate", *arguments(*job, {}), "-o", file), qmul("verify", file, "--prove")
        found.append([pieces, *(run.seconds for run in runs)])
    more, *times = (many / few for few, many in zip(*found, strict=True))
    for name, ratio in zip(("generate", "verify --prove"), times, strict=True):
        report(f"{name}, with {more:.0f} times the pieces", ratio, "x", most=1.5 * more)


def plot(path: str) -> None:
    with picture(path, 11, 4) as figure:
        panels = figure.subplots(1, len(TASKS), sharey=True)
        for k, (name, (text, variables, options)) in enumerate(TASKS.items()):
            compiler = compiler_for(options_for(text, variables, **options, uncompute="measure"))
            points, budget = [], math.inf
            while built := compiler.best("toffoli_count", budget):
                points.append((built.figure("qubits"), built.figure("toffoli_count")))
                ancillas = built.gates.ancillas
                budget = ancillas - (2 if ancillas < 80 else ancillas // 8)
            axes = panels[k]
            curve = zip(*sorted(points), strict=True)
            axes.plot(*curve, ".-", drawstyle="steps-post", color=PALETTE[0], label="qmul, counted")
            for colour, (label, each) in zip(PALETTE[1:], PUBLISHED.items(), strict=False):
                axes.plot(*each[k], "D", color=colour, label=f"{label} (published)")
            axes.set(title=name, xlabel="qubits", xscale="log", yscale="log", ylim=(400, 30_000))
            axes.set_xticks([100, 200, 500, 1000], ["100", "200", "500", "1,000"])
            axes.set_yticks(ticks := [500, 1000, 2000, 5000, 10_000], [f"{x:,}" for x in ticks])
            axes.minorticks_off()
            axes.grid(alpha=0.3)
        panels[0].set_ylabel("Toffolis")
        entries = panels[0].get_legend_handles_labels()
        figure.legend(*entries, loc="outside lower center", ncols=3, frameon=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", metavar="FILE")
    if path := parser.parse_args().plot:
        plot(path)
        return
    with tempfile.TemporaryDirectory() as folder:
        speed(Path(folder, "function.qasm"))


if __name__ == "__main__":
    main()
