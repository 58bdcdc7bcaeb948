import random
import re
from collections import Counter
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qmul_cli import QmulError, formula, to_qasm
from qmul_cli.checking.reals import reading
from qmul_cli.jobs.formulas.declaring import formula_for
from qmul_cli.jobs.formulas.expressions import evaluate, has_calls, has_doubt, has_powers
from qmul_cli.jobs.formulas.numerals import exact_text
from qmul_cli.jobs.formulas.parser import parse_formula, parse_number
from tests import python_says
from tests.helpers import long, slow

VALUES = {"a": Fraction(3, 7), "b": Fraction(-5, 2), "n": Fraction(6)}
TOKENS = [*"abn237+--*/%^(), ", "0.1", "**", "pi", "abs(", "pow("]
NUMBERS = ["2", "3", "7", "8", "12", "0", "1", "0.1", ".5", "2.", "1e1", "25e-2", "0x1F", "1_0"]
# Why a text may be refused although it has a value in Python.
REASONS = "modulus|% N must|% between|exponent|pow |too large|the limit is|too near"


def is_read_as_python_reads_it(right):
    """Return False if it is refused, which must be for a reason that holds."""
    try:
        wanted = python_says.value(right, VALUES)
    except (SyntaxError, python_says.Undefined) as error:
        wanted = error
    except python_says.Unknown:
        return False
    try:
        _, _, tree, modulus = parse_formula(" ".join(f"y = {right}".split()), VALUES, 128)
    except QmulError as error:
        refusal = str(error)
    else:
        assert not isinstance(wanted, SyntaxError), right
        check_value(tree, modulus, wanted, right)
        return True
    # A constant such as sin(pi) is 0, although mpmath finds it only near 0.
    is_zero = re.search("pi|log|sqrt|[.^]|[*]{2}", right) and re.search("zero|undefined", refusal)
    has_comma = re.search(r",\s*\)", right)
    assert isinstance(wanted, Exception) or re.search(REASONS, refusal) or is_zero or has_comma
    return False


def check_value(tree, modulus, wanted, right):
    if has_powers(tree):  # test_powers.py checks these, on whole numbers
        return
    if not (has_calls(tree) or has_doubt(tree)) and isinstance(wanted, Fraction):
        found = evaluate(tree, lambda x: x.value, VALUES.get)
        assert (found % modulus if modulus else found) == wanted, right
        return
    found = reading(tree, VALUES, 1 << 80, 1 << 32)
    if isinstance(wanted, python_says.Undefined):
        assert not (found and found.is_sure), right
        return
    assert found, right
    if found.doubt is not None and not modulus:
        with mpmath.workprec(python_says.BITS):
            off = abs(found.top - python_says.real(wanted) * 2**80)
            assert off <= found.doubt + 1 + abs(found.top) / mpmath.mpf(2) ** 300, right


@pytest.mark.parametrize(
    "right",
    [
        *["-a^2", "2^-2*a", "2^3^2 + a", "a - -b", "a/2/3", "1/3*a - b*-a", "-(a+b)**3", "a^0"],
        *["a - 7 % 3", "a - 2*4 % 3*b", "a + -7 % 3", "a - 7 % -3", "a - 7.5 % 2", "-n*n % 5"],
        *["b^(8^(1/3))", "b^((1/9)^-0.5)", "b^sqrt(49/9*9)", "b^log2(8)", "2^b", "pow(b, 3)"],
    ],
)
def test_precedence_is_pythons(right):
    assert is_read_as_python_reads_it(right)


def test_a_minus_inside_pow_is_pythons_too():
    assert parse_formula("y = pow(2, n + 9 - 7 % 3, 11)", "n") == parse_formula(
        "y = pow(2, n + 8, 11)", "n"
    )


def random_text(rng, depth):
    """Return operands and operators in turn, with few brackets, so that precedence decides."""
    words = []
    for _ in range(rng.randint(1, 5)):
        way = rng.random()
        operand = rng.choice(NUMBERS if way < 0.6 else [*VALUES, *VALUES, "pi", "e"])
        if depth and way > 0.85:
            opening = rng.choice(["", "", "", "abs", "sqrt", "log", "exp", "atan"])
            operand = f"{opening}({random_text(rng, depth - 1)})"
        sign = rng.choice(["+", "-", "-", "*", "*", "/", "%", "^", "**"])
        words += rng.choice(["", "", "", "", "-", "+", "--"]) + operand, sign
    return rng.choice(["", " "]).join(words[:-1])


@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 5)), *map(long, range(5, 60))])
def test_random_text_is_refused_or_means_what_python_says(seed):
    rng, read = random.Random(seed), Counter()
    for _ in range(1500):
        read["formulas"] += is_read_as_python_reads_it(random_text(rng, 2))
    for _ in range(3000):
        tokens = rng.choices(TOKENS, k=rng.randint(1, 7))
        read["tokens"] += is_read_as_python_reads_it(" ".join(tokens))
    assert read["formulas"] > 750
    assert read["tokens"] > 75


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("np.exp(x) + numpy.sqrt(math.pi)", "exp(x) + sqrt(pi)"),
        ("e^x + e**-x*np.e + e^2", "exp(x) + exp(-x)*exp(1) + exp(2)"),
        ("ln(x) + np.log10(x) + math.log(x, 3)", "log(x) + log(x)/log(10) + log(x)/log(3)"),
        ("arcsin(x) + np.arccos(x) + np.arctan(x)", "asin(x) + acos(x) + atan(x)"),
        ("np.abs(x) + math.fabs(x) + np.absolute(x)", "abs(x) + abs(x) + abs(x)"),
        ("np.power(x, 3) + math.pow(x, 0.5) + np.square(x - 1)", "x^3 + x^0.5 + (x - 1)^2"),
        ("2^x + np.exp2(x) + np.log1p(x)", "exp(x*log(2)) + exp(x*log(2)) + log(1 + x)"),
        ("np.hypot(x, x1) * scipy.special.erfc(x)", "sqrt(x^2 + x1^2) * (1 - erf(x))"),
        ("sinh(x) * cosh(x)", "((exp(x) - exp(-x))/2) * ((exp(x) + exp(-x))/2)"),
        ("np.expm1(x)*3", "(exp(x) - 1)*3"),
        ("\u2212x² + 2\u00d7x⁻¹ \u2013 π\u00b7x¹⁰ ÷ 1e\u22123", "-x^2 + 2*x^-1 - pi*x^10 / 1e-3"),
        ("√(\U0001d465) * \U0001d70b + x₁", "sqrt(x) * pi + x1"),
    ],
)
def test_a_pasted_formula_means_what_the_plain_one_does(pasted, plain):
    jobs = [formula_for(f"y = {x}", "x,x1,y:s4.4") for x in (pasted, plain)]
    assert jobs[0].tree == jobs[1].tree
    assert jobs[0].text.isascii()


def test_a_pasted_formula_gives_the_plain_ones_file():
    job = ["x:s1.5", "y:s3.5"]
    pasted = formula("y = x² \u2212 2\u00d7π*x/4", job, range="x=\u22121..0.5")
    assert to_qasm(pasted) == to_qasm(formula("y = x^2 - 2*pi*x/4", job, range="x=-1..0.5"))


def test_a_name_that_has_a_type_is_a_variable():
    names = {"e": Fraction(2), "ln": Fraction(3), "np": Fraction(5), "square": Fraction(7)}
    tree = parse_formula("y = e^2*ln + np*square", names).tree
    assert evaluate(tree, lambda x: x.value, names.get) == 47


@pytest.mark.parametrize("bits", [10, 100, 3000])
def test_pi_and_e_are_those_of_mpmath(bits):
    for name in ("pi", "e"):
        found, doubt = parse_formula(f"y = {name}", (), bits).tree
        wanted = python_says.as_fraction(python_says.value(name, {}, 4000))
        assert abs(found - wanted) <= doubt <= Fraction(2, 2**bits)


@given(st.text("ab y=+-*/%^().019ex_pi'\n\\#\0\x1b\u2028é²٣π√⁻"))
def test_any_text_gives_a_formula_or_a_short_error(text):
    for whole in (text, f"y = {text}"):
        try:
            found = formula_for(whole, "a,b,y:u4").text
        except QmulError as error:
            found = str(error).partition("\n")[0]
        assert found.isprintable()
        assert len(found) < 200


@given(st.fractions() | st.builds(Fraction, st.integers(), st.sampled_from([2**80, 2**5000])))
def test_a_number_reads_back_from_its_text(x):
    assert parse_number(exact_text(x), "") == x


@pytest.mark.parametrize(
    ("text", "column", "problem"),
    [
        ("y = a*(b", 9, "expected an operator or ')'"),
        ("y = a b", 7, "expected an operator"),
        ("y = 2a", 6, "write * between factors"),
        ("y = (a+1)(b+1)", 10, "write * between factors"),
        ("y = a(b+1)", 5, "write * between factors"),
        ("y = ab", 5, "or write * between factors"),
        ("y = |a|", 5, "abs(x)"),
        ("y = e^{a}", 7, "use ( and )"),
        ("y = sin^2(a)", 5, "as in sin(x)^2"),
        ("y = a²^3", 6, "not '²'"),
        ("y = np.a", 5, "not 'np.a'"),
        ("y = hypot(a)", 5, "takes two arguments"),
        ("y = exp(a, b)", 5, "takes one argument"),
        ("y = pow(7, e, 15)", 12, "e has no type"),
        ("y = (-2)^a", 9, "unless the base is above 0"),
        ("y = a + pi % 3", 12, "needs rational ones"),
        ("y = " + "sinh(" * 40 + "a" + ")" * 40, 150, "when it is spelt out"),
        ("a*b", 2, "expected =, += or -="),
        ("y = a*c", 7, "c has no type"),
        ("y = y + a", 1, "write y +="),
        ("y = sqrt a", 5, "expected '(' after sqrt"),
        ("y = a + log(0)", 9, "constant is undefined"),
        ("y = a*exp(exp(99))", 7, "too large"),
        ("y = a/(1-1)", 6, "division by zero"),
        ("y = a^b", 6, "must be a constant"),
        ("y = exec(a)", 5, "no function 'exec'"),
        ("y = a % 0", 7, "division by zero"),
        ("y = a**10**10**10", 10, "bits in a constant"),
        ("y = a * 1e999999999", 9, "digits in a constant"),
        ("y = (a^8)^9", 10, "72 as a degree"),
        ("y = " + "(" * 200 + "a" + ")" * 200, 105, "levels of nesting"),
        ("y = " + "-" * 200 + "a", 105, "levels of nesting"),
    ],
    ids=lambda x: str(x)[:20],
)
def test_an_error_points_at_its_place(text, column, problem):
    with pytest.raises(QmulError, match=f"column {column}: ") as caught:
        formula(text, "a,b,y:u4")
    first, excerpt, pointer = str(caught.value).split("\n")
    assert problem in first
    assert (excerpt + " ")[len(pointer) - 1] == (text + " ")[column - 1]


@pytest.mark.parametrize(
    ("text", "variables", "options", "problem"),
    [
        ("y = a", "a:q8", {}, "is no type"),
        ("y = a", "a:s0.8", {}, "as in s1.8"),
        ("y = a", "a:u5000", {}, "the limit is 4,096"),
        ("y = a", ["a:u4", "a:u5"], {}, "twice"),
        ("y = anc", "anc:u4", {}, "names the ancillas"),
        ("y = 3", "y:u4", {}, "needs a variable"),
        ("y = a", "a:u4=q", {}, "only verify"),
        ("y = a/3", "a:u4", {}, "y needs a type"),
        ("y += a", "a:u4", {}, "y needs a type"),
        ("y = a", "a:u4", {"range": "a=20..30"}, "has no value"),
        ("y = a", "a:u4", {"range": "y=0..1"}, "the operands are a"),
        ("y = a", "a:u4", {"error": -1}, "negative"),
        ("y = a", "a:u4", {"error": 1, "round": "down"}, "choose one"),
        ("y = a", "a:u4", {"signed": True}, "--signed does not go with"),
        ("y = a*a", "a,y:u0.8", {"error": 1e-9}, "or the type u0.30"),
        ("y = pi*a", "a,y:u8", {"round": "down"}, "rational constants"),
        ("y = " + "a+" * 20_000, "a:u4", {}, "characters in --formula"),
        ("y = (a+b+c+d+e+f)^40", "a,b,c,d,e,f:u8", {}, "multiplied out"),
        ("y = a*b", "a,b:u8", {"max_qubits": 20}, "needs at least 33"),
    ],
    ids=lambda x: str(x)[:20],
)
def test_a_bad_job_is_refused(text, variables, options, problem):
    with pytest.raises(QmulError, match=problem):
        formula(text, variables, **options)
