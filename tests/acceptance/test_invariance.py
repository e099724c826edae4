"""A case is a pure function of its settings, for interpolants and for equations."""

import json
import random
import subprocess
import sys
from collections import OrderedDict

import numpy as np
import pytest

import rbfcli
from rbfcli.studies.setup import shared_samples
from reference import product

FIT = {
    "function": "franke",
    "nodes": {"type": "halton", "n": 30},
    "evaluate": {"type": "grid", "n": 6},
    "shape": 3,
    "metrics": ["max_error", "gradient_error", "lebesgue_constant", "cond", "fill_distance"],
}
EQUATION = {
    "kind": "pde",
    "domain": [[0, 1], [0, 1]],
    "nodes": {"type": "grid", "n": 9},
    "equation": {"operator": "laplacian + u_x", "exact": "sin(3*x)*exp(y)"},
    "metrics": ["max_error", "gradient_error", "error_estimate", "cond"],
}
QUANTITIES = {
    "heat": {"integral": "u", "where": "x < 0.3"},
    "rim": {"boundary_integral": "u_n", "where": "y > 0.4"},
    "peak": {"max": "u"},
    "middle": {"at": [0.5, 0.4]},
}
ON_CELLS = {
    "kind": "pde",
    "domain": [[0, 1], [0, 1]],
    "nodes": {"type": "even", "n": 25},
    "equation": {"type": "poisson", "exact": "cos(x)*exp(y)", "method": "conservative"},
    "metrics": ["max_error", "error_estimate"],
    "quantities": {"loss": {"boundary_integral": "flux", "where": "y > 0.4"}},
}
MATERIALS = {
    "operator": "div(where(x < 0.5, 1, 4)*grad(u))",
    "source": -1,
    "boundary": 0,
    "conditions": {"where": "x == 1", "operator": "flux + u"},
}
# These share their samples, and so could pass work or a check on to each other.
VARIANTS = {
    "fit": [
        FIT | change
        for change in (
            {},
            {"shape": 0.1},
            {"shape": 0.1, "solver": "direct"},
            {"shape": "loocv"},
            {"shape": "loocv", "kernel": "matern_c4"},
            {"shape": "loocv", "smoothing": 0.01},
            {"shape": "loocv", "scale": "x*y"},
            {"shape": "loocv", "centres": {"type": "grid", "n": 4}},
            {"shape": "loocv", "centres": {"greedy": "f", "n": 9}},
            {"shape": {"random": "uniform", "low": 2, "high": 4}},
            {"shape": {"random": "uniform", "low": 2, "high": 4}, "seed": 1},
            {"scale": {"type": "fit", "shape": 5}},
            {"stencil": 9},
            {"stencil": 9, "degree": 1, "scale": "x*y"},
            {"stencil": {"size": 9, "layout": "nodes"}, "shape": "hardy"},
            {"solver": "partition"},
            {"precision": 25},
        )
    ],
    "equation": [
        EQUATION | change
        for change in (
            {},
            {"degree": 2},
            {"stencil": 15},
            {"stencil": {"size": 15, "ties": "mixed"}},
            {"kernel": "gaussian", "shape": 2, "stencil": 15},
            {"kernel": "gaussian", "shape": 4, "stencil": "all"},
            {"oversampling": 2},
            {"equation.conditions": {"where": "x == 1", "operator": "u_n"}},
            {"equation.conditions": {"where": "x == 1", "operator": "u_n"}, "degree": 3},
            {"equation": {"type": "heat", "exact": "exp(-t)*sin(x + y)", "dt": 0.1, "until": 0.3}},
            {"equation": {"operator": "laplacian + 900*u", "exact": "sin(30*x)"}},
        )
    ],
    "conservative": [
        ON_CELLS | change
        for change in (
            {},
            {"degree": 2},
            {"equation.method": "collocation"},
            {"equation.symmetry": "axial"},
            {"nodes": {"type": "adaptive", "tolerance": 0.01}},
            {"equation": MATERIALS, "metrics": ["error_estimate", "spacing"]},
        )
    ],
}


@pytest.fixture(autouse=True)
def nothing_shared(monkeypatch):
    monkeypatch.setattr(shared_samples, "_recent", OrderedDict())


def alone(settings):
    shared_samples._recent.clear()
    return product.run(settings)


@pytest.mark.parametrize("name", VARIANTS)
def test_the_order_of_the_variants_changes_nothing(name):
    cases = VARIANTS[name]
    expected, rising = list(map(alone, cases)), list(range(len(cases)))
    assert "failed" not in {each.status for each in expected}
    for order in (rising, rising[::-1], random.Random(0).sample(rising, len(cases))):
        shared_samples._recent.clear()
        assert [product.run(cases[i]) for i in order] == [expected[i] for i in order]


@pytest.mark.parametrize(
    "refused", [{"solver": "qr", "degree": 1}, {"scale": "1/x"}, {"degree": 9}]
)
def test_a_refusal_stands_after_a_variant_that_passes(refused):
    message = product.refusal(FIT | refused)
    shared_samples._recent.clear()
    assert message
    assert product.refusal(FIT | {"variants": {"plain": {}, "other": refused}}).startswith(
        message[:20]
    )


@pytest.mark.parametrize("name", VARIANTS)
def test_other_metrics_change_neither_a_number_nor_the_verdict_on_the_solution(name):
    for case in VARIANTS[name]:
        whole = product.run(case)
        for metric in case["metrics"]:
            own = product.run(case | {"metrics": [metric]})
            assert own.rows[-1][metric] == whole.rows[-1][metric], (case, metric)
            if metric.endswith(("error", "estimate")):
                assert own.status == whole.status, (case, metric)


@pytest.mark.parametrize("case", [FIT, EQUATION, VARIANTS["conservative"][-1]])
def test_quantities_change_neither_each_other_nor_the_rest(case):
    whole, plain = (alone(case | {"quantities": own}) for own in (QUANTITIES, {}))
    assert (whole.status, whole.message) == (plain.status, plain.message)
    assert plain.rows[0].items() < whole.rows[0].items()
    for name in reversed(QUANTITIES):
        own = product.run(case | {"quantities": {name: QUANTITIES[name]}})
        assert own.rows[0][name] == whole.rows[0][name] != "", name


def test_earlier_runs_in_the_process_change_nothing():
    """A new process has compiled nothing, and computes the cases in the opposite order."""
    cases = VARIANTS["fit"][::2] + VARIANTS["equation"][::3] + VARIANTS["conservative"][-2:]
    code = (
        "import json, sys, threadpoolctl; from reference import product\n"
        "threadpoolctl.threadpool_limits(1)\n"
        "print(json.dumps([product.run(c) for c in json.load(sys.stdin)]))"
    )
    folder = product.__file__.rpartition("reference")[0]
    fresh = subprocess.check_output(
        [sys.executable, "-c", code], input=json.dumps(cases[::-1]), text=True, cwd=folder
    )
    assert [list(product.run(case)) for case in cases] == json.loads(fresh)[::-1]


@pytest.mark.parametrize(
    "case",
    [
        {key: FIT[key] for key in FIT if key != "evaluate"},
        FIT | {"stencil": 9},
        FIT | {"domain": [[-0.5, 1], [0, 1.5]], "oversampling": 3, "evaluate": None},
        FIT | {"region": "x^2 + y^2 < 1", "evaluate": None},
        EQUATION,
        EQUATION | {"nodes": {"type": "halton", "n": 80}, "evaluate": {"type": "grid", "n": 7}},
    ],
)
def test_nodes_from_a_file_give_what_generated_ones_do(case, tmp_path):
    nodes = rbfcli.solve(
        {k: case[k] for k in case if k not in ("equation", "kind", "metrics")}
        | {"function": case.get("function", "x"), "shape": 9}
    ).nodes
    np.savetxt(tmp_path / "nodes.csv", nodes, delimiter=",", fmt="%.17g")
    generated, read = (
        product.run(case),
        product.run(case | {"nodes": {"file": tmp_path / "nodes.csv"}}),
    )
    assert (read.status, read.message) == (generated.status, generated.message) == ("ok", "")
    for metric, value in generated.rows[0].items():
        # The second solution doubles scattered nodes only if it can generate them.
        is_of_others = metric == "error_estimate" and case["nodes"]["type"] != "grid"
        expected = pytest.approx(float(value), rel=0.5 if is_of_others else 1e-6)
        assert float(read.rows[0][metric]) == expected, metric
