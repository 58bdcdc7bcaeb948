"""Random jobs of every kind are proved: whole, as halves, on budgets and in each lowering."""

import math
import re
from functools import partial
from random import Random

import pytest

from qmul_cli import formula, from_qasm, multiplier, to_qasm
from tests import formulas, powers
from tests.checking.proof.proofs import is_proved, prove
from tests.helpers import long, reread, slow
from tests.pairs import SIX, random_form


def product(kind, rng, options):
    build = partial(multiplier, **random_form(rng, kind, 20), **options)
    build = partial(build, controlled=rng.random() < 0.3, inverse=rng.random() < 0.2)
    return on_some_budget(build, rng)


def odd_widths(rng, options):
    """The operands, the result and the modulus have unrelated widths."""

    def width(most):
        return rng.choice([1, 2, rng.randint(1, most), rng.randint(1, most), rng.randint(1, most)])

    form = {"n": width(20), "method": rng.choice(SIX)}
    constant = rng.getrandbits(width(20))
    form |= rng.choice([{"m": width(20)}, {"square": True}, {"constant": constant}])
    if rng.random() < 0.5:
        form["modulus"] = 2 + rng.getrandbits(width(40))
    else:
        form |= {"signed": rng.random() < 0.6, "product_bits": width(50)}
    form |= {flag: rng.random() < 0.25 for flag in ("accumulate", "controlled", "inverse")}
    return on_some_budget(partial(multiplier, **form, **options), rng)


def on_some_budget(build, rng):
    if rng.random() < 0.5:
        return build()
    least, most = (len(x.wires("anc") or ()) for x in (build(minimize="qubits"), build()))
    return build(max_ancillas=rng.randint(least, max(least, most)))


def polynomial(rng, options):
    text, variables, own = formulas.random_job(rng, 12)
    if "%" in text:
        text = f"{text.rpartition('%')[0]}% {rng.randint(3, 70_000)}"
    formulas.fitted(formula, text, variables, own := own | options)
    return on_some_budget(partial(formula, text, variables, **own), rng)


def function(rng, options):
    text = rng.choice(["exp(-x^2)", "sin(3*x)", "1/(2 + x*x)", "x*atan(x)", "sqrt(abs(x))/2"])
    types = {"x": f"s2.{rng.randint(3, 9)}", "y": f"s3.{rng.randint(3, 11)}"}
    options |= {"controlled": rng.random() < 0.5, "inverse": rng.random() < 0.3}
    options["minimize"] = rng.choice(["toffoli-count", "toffoli-depth", "volume", "qubits"])
    return formula(f"y {rng.choice(['=', '=', '+=', '-='])} {text}", types, **options)


def power(rng, options):
    text, variables, own = powers.random_job(rng, 12)
    own.pop("max_ancillas", None)
    return formula(text, variables, **own | options)


def powers_in_a_formula(rng, options):
    modulus = rng.randint(3, 5000)
    parts = [
        f"pow({rng.randrange(2, 99)}, e, {modulus})",
        f"pow({rng.choice(['a', 'a + b', 'a*b - 1'])}, {rng.randint(1, 40)}, {modulus})",
        "b",
    ]
    rng.shuffle(parts)
    text = f"y = ({parts[0]} {rng.choice('+-*')} {parts[1]} {rng.choice('+-*')} {parts[2]})"
    types = {name: f"u{rng.randint(2, 12)}" for name in "abe"}
    minimize = rng.choice(["toffoli-count", "toffoli-depth", "qubits"])
    return formula(f"{text} % {modulus}", types, minimize=minimize, **options)


def nested_residues(rng, options):
    """Powers share exponents, and stand inside each other and inside remainders."""
    modulus = rng.choice([13, 251, 1009, 602, 1 << rng.randint(2, 9)])

    def part(depth):
        if not depth:
            exponent = rng.choice(["e", "e", "e + f", "2*f + 1"])
            power = f"pow({rng.randrange(2, 99)}, {exponent}, {modulus})"
            return rng.choice(["a", "e", power, power, power])
        first, second = part(depth - 1), part(rng.randrange(depth))
        ways = [f"({first} {sign} {second})" for sign in "+-*"]
        ways += [f"pow({first}, {rng.randint(2, 9)}, {modulus})", f"({first} % {modulus})"]
        return rng.choice(ways)

    text = f"y {rng.choice(['=', '=', '+=', '-='])} {part(rng.randint(1, 3))} % {modulus}"
    types = {name: f"u{rng.randint(2, 10)}" for name in "aef"} | {"y": "u10"}
    options |= {"controlled": rng.random() < 0.2, "inverse": rng.random() < 0.3}
    minimize = rng.choice(["toffoli-count", "toffoli-depth", "qubits"])
    return formula(text, types, minimize=minimize, **options)


def update(rng, options):
    """A register is multiplied in place by powers, with other statements before and after."""
    modulus = rng.choice([rng.randint(3, 5000), rng.randint(3, 5000), 1 << rng.randint(2, 10)])
    units = [x for x in range(2, 200) if math.gcd(x, modulus) == 1]
    exponents = rng.sample(["e", "f", "2*e + 1", "-f", "e + f"], rng.randint(1, 2))
    factors = [f"pow({rng.choice(units)}, {x}, {modulus})" for x in exponents]
    factors += rng.sample(units, rng.randint(0, 1))
    texts = [f"y = y*{'*'.join(map(str, factors))} % {modulus}"]
    texts.insert(0, rng.choice(["", "", f"y = (y + f) % {modulus}"]))
    texts.append(rng.choice(["", "", "z = y + e", texts[1]]))
    types = {x: f"{rng.choice('uus')}{rng.randint(2, 14)}" for x in "ef"}
    types["y"] = f"u{(modulus - 1).bit_length() + rng.randint(0, 1)}"
    options |= {"controlled": rng.random() < 0.4, "inverse": rng.random() < 0.3}
    build = partial(formula, "; ".join(filter(None, texts)), types, **options)
    return build(minimize="qubits") if rng.random() < 0.4 else on_some_budget(build, rng)


def undone_functions(rng, options):
    """A measured table is hardest to follow backwards, and on few qubits."""

    def of(x):
        shapes = ["sin({})", "exp(-{}^2)", "sqrt({} + 1)", "1/({} + 1)", "log({} + 1)", "tanh({})"]
        return rng.choice(shapes).format(x)

    first, second, places = of("x"), of("a"), rng.randint(5, 9)
    sides = [f"{first} + {second}", f"{first}*a", f"{first}*{second}", of("(x*a)")]
    sides += [of(f"({first})"), f"{first} if a > 1 else {second}", f"{first}; z = {second} + y"]
    text = f"y {rng.choice(['=', '=', '+='])} {rng.choice(sides)}"
    types = {"x": f"u1.{places}", "a": f"u1.{rng.randint(3, 7)}", "y": f"s4.{places}"}
    types |= {"z": f"s6.{places}"} if "z" in text else {}
    options |= {"uncompute": "measure", "inverse": True, "controlled": rng.random() < 0.3}
    return formula(text, types, minimize=rng.choice(["volume", "qubits"]), **options)


KINDS = {
    "product": partial(product, "product"),
    "modular": partial(product, "modular"),
    "odd widths": odd_widths,
    "polynomial": polynomial,
    "function": function,
    "power": power,
    "powers in a formula": powers_in_a_formula,
    "nested residues": nested_residues,
    "update": update,
    "undone functions": undone_functions,
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [*map(slow, range(3)), *map(long, range(3, 100))])
def test_every_job_is_proved(kind, seed):
    rng = Random(f"{kind} {seed}")
    options = {
        "uncompute": rng.choice(["measure", "unitary"]),
        "gates": rng.choice(["toffoli", "toffoli", "clifford-t"]),
        "keep_scratch": rng.random() < 0.3,
    }
    prove(reread(KINDS[kind](rng, options)))


@pytest.mark.parametrize(
    "text",
    [
        "y = (pow(3, e, 1009) + pow(5, e, 1009)) % 1009",
        "y = pow(pow(a + e, 2, 13), 3, 13)",
        "y = (pow(3, e, 13) % 13) % 13",
        "y = (pow(3, e, 1000)*pow(7, e, 1000) + pow(21, e, 1000)) % 1000",
        "y = (4 - pow(4, e, 7))*pow(21, e, 7) % 7",
        "y = (pow(a, 2, 13) + pow(a + 13, 3, 13)) % 13",
        "y = (pow(a - a + 2, 3, 13)*e + pow(3, e - e - 1, 13)*a) % 13",
        "y = (pow(5, e, 4) % 4)*(pow(9, e, 4) % 4)*a",
        "y = a % 5; z = z*pow(5, y, 13) % 13; z: u4",
    ],
)
def test_powers_are_proved_beside_and_inside_each_other(text):
    prove(reread(formula(text, {"a": "u3", "e": "u3"}, uncompute="measure")))


@pytest.mark.parametrize("update", ["y = (y + z) % 17", "z = (z + e) % 17", "z = z*3 % 17"])
def test_an_update_may_read_a_power_that_only_a_range_defines(update):
    types = {"e": "s4", "z": "u5", update[0]: "u5"}
    prove(reread(formula(f"z = pow(2, e, 14); {update}", types, range="e=0..7")))


def test_a_program_that_always_divides_by_0_is_proved():
    text = "let t = min(0, a) // ((a if a <= a else 1) < a); y = t + min(t, a)"
    prove(reread(formula(text, {"a": "s4", "y": "s9"})))


def test_a_branch_that_never_fits_its_word_is_shown_never_to_be_taken():
    text = "let t = [8, 1][isqrt(b >> 3)]; y = t + min(t, a)"
    prove(reread(formula(text, {"b": "u1", "a": "s4.1", "y": "s9.2"}, minimize="qubits")))


def test_facts_outlive_a_residue_that_is_made_twice():
    text = "y = [9, 1, 7, 19, 16][2 + pow(3, abs(c), 11)]; z = pow(3, abs(c), 11) - isqrt(y)"
    prove(reread(formula(text, "c:u4", minimize="qubits")))


def test_tiles_of_a_signed_product_are_proved_in_a_longer_result():
    prove(reread(multiplier(9, signed=True, product_bits=21, method="shift-add", max_ancillas=12)))


def test_short_rows_are_proved_on_a_wide_constant():
    text, types = "y = (2*b^3 + a) % 2293068", {"a": "s3", "b": "u3"}
    prove(reread(formula(text, types, minimize="qubits", uncompute="measure")))


def test_a_half_is_proved_if_an_adder_reuses_the_carries_of_another():
    prove(reread(multiplier(7, m=3, signed=True, keep_scratch=True)))


def test_a_controlled_factor_of_1_is_proved_in_place():
    prove(reread(multiplier(2, constant=-7, signed=True, in_place=True, controlled=True)))


@pytest.mark.parametrize("modulus", [53, 1683])
@pytest.mark.parametrize("method", ["carry-save", "add-subtract"])
def test_a_product_that_never_reaches_the_modulus_is_proved(method, modulus):
    prove(reread(multiplier(2, m=4, modulus=modulus, method=method, controlled=True)))


@pytest.mark.slow
@pytest.mark.parametrize("turns", [0, 5, -1])
def test_a_wide_constants_product_that_never_reaches_the_modulus_is_proved(turns):
    modulus = 10**30 + 57
    prove(reread(multiplier(37, constant=12338616911853708 + turns * modulus, modulus=modulus)))


def test_the_complements_of_a_subtraction_are_not_taken_for_part_of_a_table():
    options = {"minimize": "qubits", "uncompute": "measure", "inverse": True, "keep_scratch": True}
    text = "y -= pow(e*pow(49, e, 8), 4, 8) % 8"
    prove(reread(formula(text, {"e": "u8", "y": "u4"}, **options)))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["karatsuba", "toom-cook"])
@pytest.mark.parametrize(("n", "m"), [(100, 46), long(130, 64), long(52, 300), long(400, 170)])
def test_split_products_that_share_an_operand_are_proved(method, n, m):
    prove(reread(multiplier(n, m=m, method=method)))


@pytest.mark.parametrize(("n", "m"), [slow(290, 290), long(140, 139), long(512, 512), long(600, 0)])
def test_products_in_thirds_are_proved_inside_each_other(n, m):
    prove(reread(multiplier(n, m=m or None, square=not m, method="toom-cook")))


@pytest.mark.slow
@pytest.mark.parametrize("text", ["y = 3*a*b + 5", "y = (a + c)*(a - c) % (2^61 - 1)", "y = b^3"])
def test_wide_products_of_words_with_offsets_are_proved(text):
    circuit = formula(text, {"a": "u55", "b": "s63", "c": "u55"}, uncompute="measure")
    assert any(hint.startswith("begin product of=") for hint in circuit.hints)
    prove(reread(circuit))


@pytest.mark.parametrize(
    "form",
    [
        slow({"n": 98, "square": True, "signed": True, "product_bits": 122}),
        slow({"n": 100, "m": 46, "signed": True, "product_bits": 170, "accumulate": True}),
        long({"n": 178, "product_bits": 225}),
        long({"n": 232, "square": True, "product_bits": 368}),
    ],
)
def test_split_products_are_proved_in_shorter_and_longer_results(form):
    prove(reread(multiplier(method="karatsuba", **form)))


@pytest.mark.parametrize("seed", [*map(slow, range(6)), *map(long, range(6, 40))])
def test_false_hints_of_parts_hide_no_fault(seed):
    rng = Random(seed)
    lines = to_qasm(multiplier(50, product_bits=80, method="karatsuba")).splitlines()
    places = [k for k, line in enumerate(lines) if re.match("// hint: begin (part|split)", line)]
    at = rng.choice(places[: len(places) // 2])
    other = rng.choice(["", "-", "0:24", "0:24/50:74", "25:49/25:49"])
    lines[at] = re.sub(rng.choice([r"(?<=of=)\S+", r"(?<==)\S+"]), other, lines[at])
    # This fault flips one bit of the product, on some inputs.
    lines.insert(rng.choice([at, at + 1]), "ccx a[3], b[7], prod[40];")
    assert not is_proved(from_qasm("\n".join(lines)))


@pytest.mark.parametrize(("n", "budget"), [slow(54, 391), slow(90, 700), long(128, 1500)])
def test_a_square_that_is_split_in_place_is_proved(n, budget):
    prove(reread(multiplier(n, square=True, method="karatsuba", max_ancillas=budget)))


@pytest.mark.parametrize("modulus", [slow(2**141 - 103), long(3 << 141), long("secp256k1")])
def test_the_cheapest_product_mod_n_is_proved(modulus):
    circuit = multiplier(modulus=modulus, method="toom-cook", uncompute="measure")
    assert any("split" in hint for hint in circuit.hints)
    prove(reread(circuit))


@pytest.mark.slow
@pytest.mark.parametrize("places", [8, 11])
def test_a_measured_table_is_proved_backwards(places):
    """Its scratch is 0 before the result is added, but only a truth table shows that."""
    types = {"x": f"s2.{places}", "y": f"s3.{places}"}
    options = {"controlled": True, "minimize": "qubits", "uncompute": "measure"}
    prove(reread(formula("y -= sin(3*x)", types, **options)))


@pytest.mark.slow
def test_a_table_that_is_loaded_twice_is_proved_backwards():
    """The two loads run through different gates, and a sum between them must still cancel."""
    types = {"x": "u1.9", "a": "u1.9", "y": "s3.9"}
    options = {"inverse": True, "minimize": "volume", "uncompute": "measure"}
    prove(reread(formula("y = sin(x) + cos(a)", types, **options)))


@pytest.mark.slow
@pytest.mark.long
def test_a_table_with_a_long_address_is_proved_backwards():
    types = {"x": "s8", "a": "s1.7", "y": "s2.1"}
    options = {"minimize": "qubits", "uncompute": "measure"}
    prove(reread(formula("y -= atan(x) - tan(a + x)", types, **options)))


@pytest.mark.slow
def test_a_short_sum_that_a_mirror_image_makes_again_is_not_taken_for_the_result():
    options = {"controlled": True, "minimize": "toffoli-depth", "max_ancillas": 63}
    types = {"x": "u1.13", "y": "s4.13"}
    prove(reread(formula("y = exp(-x)", types, uncompute="measure", **options)))


@pytest.mark.slow
def test_a_tile_of_a_constant_with_many_zeros_is_proved():
    options = {"signed": True, "accumulate": True, "product_bits": 19, "max_ancillas": 49}
    prove(reread(multiplier(17, constant=107926, method="add-subtract", **options)))


@pytest.mark.slow
def test_tiles_are_undone_on_the_scratch_of_a_reduction():
    prove(reread(multiplier(9, modulus=500, controlled=True, max_ancillas=81, uncompute="measure")))
