"""A wide grid of jobs, and what each has cost. No later circuit may be worse in what was asked for.

`python -m tests.frozen` records the grid again, after a change that makes circuits cheaper.
"""

import csv
import itertools
import shlex
from pathlib import Path

from qmul_cli import costs, from_qasm
from tests.helpers import qmul

TABLE = Path(__file__).with_name("frozen.tsv")
FIGURES = ["toffoli_count", "toffoli_depth", "depth", "qubits", "volume"]

# Each job, with two budgets of ancillas that lie between its narrowest and its cheapest circuit.
JOBS = {
    "--n 4": (6, 12),
    "--n 16": (40, 200),
    "--n 64": (300, 2000),
    "--n 40 --m 12": (60, 300),
    "--n 24 --signed --accumulate --controlled": (120, 400),
    "--n 32 --square": (80, 300),
    "--n 32 --product-bits 32": (80, 300),
    "--n 32 --constant 0x9e3779b9": (80, 200),
    "--n 16 --inverse": (40, 200),
    "--modulus 1009": (70, 150),
    "--modulus 0xc90fdaa3": (200, 900),
    "--modulus 65521 --square --accumulate": (120, 250),
    "--modulus 0xc90fdaa3 --constant 0x9e3779b1 --in-place --controlled": (170, 400),
    "--formula 'y = a*b' --var a,b,y:u0.24": (20, 200),
    "--formula 'y = a*b' --var a,b,y:u0.16 --round nearest --controlled": (80, 200),
    "--formula 'y += a*b + c' --var a,b,c:s1.15 --var y:s3.15": (30, 150),
    "--formula 'y = a*b + c' --var a,b,c:u48": (100, 1500),
    "--formula 'r = x*x + y*y + z*z' --var x,y,z:s20": (40, 400),
    "--formula 'y = a*b*c' --var a,b,c,y:u0.16": (60, 300),
    "--formula 'y = x^3' --var x:u8": (40, 120),
    "--formula 'y = x - x^3/6' --var x,y:s1.15": (70, 200),
    "--formula 'y = (a*b + c) % 65521' --var a,b,c:u16": (150, 400),
    "--formula 'y = 1/sqrt(x)' --var x:u8.8 --var y:u5.11": (70, 250),
    "--formula 'y += exp(-x^2)' --var x:s3.13 --var y:u1.14": (60, 200),
    "--formula 'y = sin(x)' --var x:s3.13 --var y:s2.14 --controlled": (70, 200),
    "--formula 'y = a/b' --var a,b:u1.8 --var y:u2.10 --range b=1..2": (70, 200),
    "--formula 'r = sqrt(x^2 + y^2)' --var x,y:s1.11 --var r:u1.11": (90, 300),
    "--formula 'y = abs(a - b)' --var a,b:u12": (70, 150),
    "--formula 'y = pow(7, e, 1009)' --var e:u20": (70, 500),
    "--formula 'y += pow(6, e, 1000)' --var e:u16 --var y:u10 --controlled": (90, 500),
    "--formula 'y = pow(7, a, 65521)*pow(5, b, 65521) % 65521' --var a,b:u16": (110, 1500),
}


def grid():
    """Yield the options of `generate`, and the figure that they ask for."""
    for job, budgets in JOBS.items():
        needs = [(figure, "--uncompute measure") for figure in FIGURES]
        needs += [(figure, "--uncompute unitary") for figure in FIGURES[:2]]
        for figure, budget in itertools.product(FIGURES[:2], budgets):
            needs.append((figure, f"--uncompute measure --max-ancillas {budget}"))
        for figure, rest in needs:
            yield f"{job} {rest} --minimize {figure.replace('_', '-')}", figure


def counted(options):
    found = costs(from_qasm(qmul("generate", *shlex.split(options)).stdout))
    return {figure: getattr(found, figure) for figure in FIGURES}


def recorded():
    with TABLE.open() as file:
        return {row.pop("options"): row for row in csv.DictReader(file, delimiter="\t")}


if __name__ == "__main__":
    rows = [[options, *counted(options).values()] for options, _ in grid()]
    TABLE.write_text(
        "".join("\t".join(map(str, row)) + "\n" for row in [["options", *FIGURES], *rows])
    )
