"""Programs: the time to generate and to prove them, as ratios to other commands of the same run."""

import tempfile
from pathlib import Path
from random import Random

from measure import qmul, report

MEASURE = "--uncompute", "measure"
WORDS = "--var", "a,b:u32"
ROWS = {
    "f = a < b": WORDS,
    "f = a == b": WORDS,
    "l = min(a, b); h = max(a, b)": WORDS,
    "y = abs(a - b)": WORDS,
    "q = a // b; r = a % b": (*WORDS, "--max-qubits", 200),
    "y = isqrt(a)": ("--var", "a:u32", "--max-qubits", 100),
    "y = (y + a) % secp256k1": ("--var", "y,a:u256", "--range", "a=0..2^256-2^32-978"),
}
ROTATION = Path(__file__).parent.parent / "docs/programs/rotate.qm"


def statements(count: int) -> tuple[str, ...]:
    lines = (f"y{k + 1} = max(y{k}, b + {k}) - (y0 < {k})" for k in range(count))
    return "--formula", "; ".join(lines), "--var", "y0,b:u16"


def table(count: int) -> tuple[str, ...]:
    rng = Random(0)
    entries = ",".join(str(rng.randrange(256)) for _ in range(count))
    return "--formula", f"y = [{entries}][i]", "--var", "i:u14", "--range", f"i=0..{count - 1}"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "program.qasm")

        def generated(*options: object) -> float:
            return qmul("generate", *options, *MEASURE, "-o", file, repeats=2).seconds

        def report_proof(name: str) -> None:
            stats, proof = qmul("stats", file, repeats=2), qmul("verify", file, "--prove")
            report(f"{name}: proof, over stats", proof.seconds / stats.seconds, "x", most=30)
            report(f"{name}: its memory", proof.megabytes, "MB", most=1000)

        peer = qmul("generate", "--n", 16, "-o", file, repeats=3).seconds
        for text, options in ROWS.items():
            report(
                f"{text}: over --n 16", generated("--formula", text, *options) / peer, "x", most=10
            )
            report_proof(text)
        report("rotation: over --n 16", generated("--program", ROTATION) / peer, "x", most=100)
        report_proof("rotation")
        for name, job, few, many in (
            ("statements", statements, 10, 100),
            ("entries", table, 1638, 16384),
        ):
            short, long = generated(*job(few)), generated(*job(many))
            report(f"{many:,} {name}, over {few:,}", long / short, "x", most=15)
            report_proof(f"{many:,} {name}")


if __name__ == "__main__":
    main()
