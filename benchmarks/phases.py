"""Phases: the time to build and to prove them, as ratios to other commands of the same run."""

import tempfile
from pathlib import Path

from measure import qmul, report

# An angle, its operands, and a register that holds it to about the same error.
ANGLES = [
    ("3*(1 - exp(-x))^2", "x:u3.13", "u2.20"),
    ("1/sqrt((a-d)^2 + (b-e)^2 + (c-f)^2 + 1)", "a,b,c,d,e,f:u8", "u1.20"),
    ("2*asin(1/(x + 2))", "x:u5.11", "u1.20"),
    ("0.3*a*b", "a,b:u0.24", "u0.20"),
    ("pi*(a*b == 35)", "a,b:u16", "u2.20"),
    ("1/x if x >= 1 else 1", "x:u5.15", "u1.20"),
]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "phase.qasm")

        def times(text: str, *options: object) -> tuple[float, float]:
            job = "--formula", text, *options, "--uncompute", "measure"
            built = qmul("generate", *job, "-o", file, repeats=2)
            return built.seconds, qmul("verify", file, "--prove", repeats=2).seconds

        for angle, operands, kind in ANGLES:
            phase = times(f"phase({angle})", "--var", operands)
            register = times(f"y = {angle}", "--var", operands, "--var", f"y:{kind}")
            report(f"{angle[:26]}: phase, over register", sum(phase) / sum(register), "x", most=2)
        few, many = (
            times("phase(sin(x))", "--var", f"x:u3.{bits - 3}", "--max-ancillas", 0)
            for bits in (11, 14)
        )
        report("parities of 14 bits, over 11: building", many[0] / few[0], "x", most=15)
        report("parities of 14 bits, over 11: proving", many[1] / few[1], "x", most=15)


if __name__ == "__main__":
    main()
