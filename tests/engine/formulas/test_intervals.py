import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rbfcli.engine.formulas.expression import evaluate, node, number, steps, variable
from rbfcli.engine.formulas.formula import parse
from rbfcli.engine.formulas.formula_operations import OPERATIONS, ORDERINGS
from rbfcli.engine.formulas.intervals import RULES, enclosure

LEAVES = [*map(variable, "xyz"), *map(number, (0, 1, 2, 3, -1, -2, 0.5, -1.5))]


def operands_of(name):
    return 2 if name in ORDERINGS else OPERATIONS[name].arguments


def assert_encloses(root, seed):
    """Sample 200 boxes of many sizes, whose ends are often whole numbers, 0 or equal."""
    random, lows, highs, inside = np.random.default_rng(seed), {}, {}, {}
    for name in "xyz":
        ends = random.normal(0, 3, 200) + random.normal(size=(2, 200)) * random.choice(
            [0, 0.01, 1, 5], 200
        )
        ends = np.sort(np.where(random.random(200) < 0.4, ends.round() + 0.0, ends), axis=0)
        points = random.uniform(*ends, (30, 200))
        points[:5], points[5:10], points[10:15] = *ends, points[10:15].round()
        lows[name], highs[name] = ends
        inside[name] = random.permuted(points.clip(*ends), axis=0)
    low, high = enclosure(root, lows, highs)
    values, is_finite = evaluate(root, inside), True
    for step in steps(root):
        is_finite = is_finite & (np.abs(evaluate(step, inside)) < 1e6)
    slack = 1e-7 * (1 + np.abs(np.where(is_finite, values, 0)))
    assert (low <= high).all()
    assert (((low - slack <= values) & (values <= high + slack)) | ~is_finite).all()


def test_every_operation_has_a_rule():
    assert set(RULES) == set(OPERATIONS)


@pytest.mark.parametrize("name", OPERATIONS)
def test_each_operation_encloses_its_values(name):
    count = operands_of(name)
    assert_encloses(node(name, *LEAVES[:count]), 0)
    for seed, other in enumerate(LEAVES if count == 2 else ()):
        assert_encloses(node(name, LEAVES[0], other), seed)
        assert_encloses(node(name, other, LEAVES[0]), seed)


def operations_on(parts):
    return st.sampled_from(sorted(OPERATIONS)).flatmap(
        lambda name: st.builds(node, st.just(name), *[parts] * operands_of(name))
    )


@given(st.recursive(st.sampled_from(LEAVES), operations_on, max_leaves=6), st.integers(0, 99))
def test_sampled_values_lie_inside(root, seed):
    assert_encloses(root, seed)


@pytest.mark.parametrize(
    ("text", "bounds"),
    [
        ("x^2", (0, 4)),
        ("x*x", (0, 4)),
        ("x^3", (-1, 8)),
        ("exp(-(x/0.001)^2)", (0, 1)),
        ("cos(x)", (np.cos(2), 1)),
        ("sqrt(x)", (0, 2**0.5)),
        ("1/(x + 1)", (1 / 3, np.inf)),
        ("1/(x - 2)", (-np.inf, -1 / 3)),
        ("1/x", (-np.inf, np.inf)),
        ("where(x > 0.1 and x < 0.2, 100, 0)", (0, 100)),
        ("where(x > 3 or x == 7, 1/x, 5)", (5, 5)),
        ("2*pi", (2 * np.pi, 2 * np.pi)),
    ],
)
def test_simple_bounds_are_tight(text, bounds):
    assert enclosure(parse(text).fixed, {"x": -1}, {"x": 2}) == pytest.approx(bounds)
