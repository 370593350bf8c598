"""Rules as expressions in a problem file."""

import itertools
import random
import tomllib
from pathlib import Path

import pytest

from intfill.cli._errors import CommandError
from intfill.cli.problem_file.rules import Rule
from intfill.cli.problem_file.variables import read_variables

VARIABLES = read_variables(
    tomllib.loads("""
    a = [-9, 9]
    b = [-9, 9]
    r = { real = [0, 1] }
    on = { choice = [true, false] }
    alloy = { choice = ["steel", "brass", 3] }
    w = { low = 1, high = 9, when = { on = true } }
    order = { permutation = ["u", "v", "w"] }
    "flow rate" = [0, 9]
    "\u00b5" = [0, 9]
    drink = { choice = ["th\u00e9", "eau"] }
    lambda = [0, 9]
    """),
    Path(),
)
POINT = {"a": 6, "b": 0, "r": 0.5, "on": False, "alloy": "steel", "order": ["w", "u", "v"]}
POINT |= {"flow rate": 1, "\u00b5": 2, "lambda": 3, "drink": "th\u00e9"}


@pytest.mark.parametrize(
    ("text", "allowed"),
    [
        ("a % 3 == 0 and a * a <= 36", True),
        ("0 < r < 1 < a < 6", False),
        ("not on", True),
        ("on", False),
        ("on == false", True),
        ("b or a", True),
        ("(a > 1) + (r > 0) + on <= 1", False),
        ("alloy in ('brass', 3) or a not in [2 * 3]", False),
        ("(a if on else b) == 0", True),
        ("max(a, b, 7) - min(a, b) == abs(-7) == ceil(sqrt(48))", True),
        ("log2(a + 2) == floor(exp(log(3.5)))", True),
        ("order[0] == 'w' and order[-1] != 'u'", True),
        ("order.index('u') < order.index('w')", False),
        ("`flow rate` + \u00b5 == `lambda`", True),
        ("a > 0  # a comment\n  and b > 0", False),
        ("drink\u00a0==\t'the\u0301'", True),
        # Undefined arithmetic forbids the point, unless it is guarded.
        ("a % b == 0", False),
        ("b == 0 or a % b == 0", True),
        ("sqrt(-a) >= 0", False),
        ("(-a) ** r >= 0", False),
        ("a ** a ** a ** a > 0", False),
        ("r ** -10 ** 9 > 0", False),
        # w is inactive, and the order of the parts does not matter.
        ("w > 5", True),
        ("not w > 5", True),
        ("w > 5 and a < 0", False),
        ("not (w > 5 or a > 0)", False),
        ("active(w) and w > 5", False),
        ("a + (w if active(w) else 0) < 6", False),
    ],
)
def test_meaning(text, allowed):
    assert Rule(text, VARIABLES)(POINT) is allowed


def expression(rng, depth):
    if depth == 0:
        return rng.choice(["a", "b", "a", "b", "2", "3", "0.5"])
    left, right = expression(rng, rng.randrange(depth)), expression(rng, depth - 1)
    forms = [f"({left} {op} {right})" for op in ("+", "-", "*", "/", "//", "%", "<", "==")]
    return rng.choice([*forms, f"-{right}", f"{right} ** 2", f"min({left}, {right})"])


def test_it_agrees_with_python():
    rng, compared = random.Random(0), 0
    for _ in range(300):
        sides = [expression(rng, 2) for _ in range(3)]
        text = "a != 9 and {} <= {} {} {} > b".format(
            *sides[:2], rng.choice(["and", "or"]), sides[2]
        )
        try:
            rule = Rule(text, VARIABLES)
        except CommandError:  # a constant division by 0
            continue
        code = compile(text, "rule", "eval")
        for a, b in itertools.product(range(-2, 3), repeat=2):
            try:
                expected = eval(code, {"a": a, "b": b})
            except ZeroDivisionError:
                expected = False
            assert rule({"a": a, "b": b}) is expected, text
            compared += 1
    assert compared > 5000


REFUSED = [
    ("a * b", "must be true or false"),
    ("1 < 2", "depends on no variable"),
    ("aa > 1", "unknown variable 'aa': did you mean 'a'?"),
    ("`flow  rate` > 1", "did you mean 'flow rate'?"),
    ("flow rate > 1", "`backticks`"),
    ("a = 1", "The comparisons are =="),
    ("a > 1 && b > 1", "in words"),
    ("a ^ 2 > 1", "write a power as **"),
    ("a is 1", "=="),
    ("alloy == 'stel'", "did you mean 'steel'?"),
    ("a in ['1']", "that is a number"),
    ("alloy < 'steel'", "may be text"),
    ("alloy * 10 ** 9 == a", "may be text"),
    ("'x' * 10 ** 9 == a", "may be text"),
    ("a in b", "list of constants"),
    ("order == 1", "order.index(item)"),
    ("order[3] == 'u'", "from 0 to 2"),
    ("order.index('x') == 0", "never has that value"),
    ("a[0] > 1", "not a permutation"),
    ("min(a) > 1", "two numbers or more"),
    ("active(1)", "one variable"),
    ("open('made', 'w') == a", "unknown function 'open'"),
    ("__import__('os').getcwd() == a", "cannot hold"),
    ("a.__class__ == b", "cannot hold"),
    ("[x for x in (1, 2)] == a", "cannot hold"),
    ("(lambda: 1)() == a", "cannot hold"),
    ("f'{a}' == alloy", "cannot hold"),
    ("a << 10 ** 9 > 0", "cannot hold"),
    ("a > 1j", "cannot hold"),
    ("a < 9 ** 9 ** 9", "a power must be below 2 ** 1024"),
    ("a < 1 / 0", "division by zero"),
    ("a > 0 and " * 400 + "b > 0", "limit of 4,000 characters"),
    ("-" * 101 + "a > 0", "limit of 100"),
    ("-" * 3900 + "a > 0", "limit of 100"),
    ("a" + ".a" * 1900, "limit of 100"),
    ("(" * 1000 + "a > 0" + ")" * 1000, "nested"),
    ("0 < (" * 40 + "a" + ") < 2" * 40, "split it with and"),
]


@pytest.mark.parametrize(("text", "said"), REFUSED, ids=[text[:30] for text, _ in REFUSED])
def test_refused(text, said):
    with pytest.raises(CommandError) as caught:
        Rule(text, VARIABLES)
    assert said in str(caught.value)
    assert len(str(caught.value)) < 300


def test_a_long_flat_sum_is_not_deep():
    rule = Rule(" + ".join(["a"] * 500) + " - 1 == 2999", VARIABLES)
    assert (rule({"a": 6}), rule({"a": 5})) == (True, False)


def test_no_forbidden_point_is_evaluated(cli, write, lines_of):
    model = """
        def cost(x):
            with open("calls", "a") as log:
                print(*x.values(), file=log)
            return x["tile"] + 3 * x["unroll"]
    """
    write("model.py", model)
    text = """
        constraints = ["tile % unroll == 0", { rule = "tile * unroll <= 40" }]
        [variables]
        tile = [1, 12]
        unroll = [0, 7]
        [objective]
        python = "model.py:cost"
        maximize = true
    """
    data = cli("run", write("p.toml", text), "--max-evals", 96, "--json").json
    box = itertools.product(range(1, 13), range(1, 8))
    allowed = {f"{t} {u}" for t, u in box if t % u == 0 and t * u <= 40}
    assert sorted(lines_of("calls")) == sorted(allowed)
    assert (data["x"], data["optimality"]) == ({"tile": 6, "unroll": 6}, "global")
    assert cli("run", write("p.toml", text.replace("40", "41"))).code == 3
