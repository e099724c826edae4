"""`rbf run` from the file to the tables."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

RUNGE = """
function: runge
nodes: {type: grid, n: 11}
evaluate: {type: grid, n: 101}
"""


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def test_the_table_holds_scipys_errors_in_sweep_order(rbf):
    rows = rbf.run(
        RUNGE + "sweep: {kernel: [gaussian, inverse_quadratic], shape: [2, 3e0, 1.0e1]}\n"
        "metrics: [max_error, rms_error, relative_error, cond, determinant, log10_cond_frobenius]"
    )
    assert list(rows[0])[:5] == ["kernel", "shape", "variant", "trial", "max_error"]
    assert [row["shape"] for row in rows] == ["2", "3.0", "10.0"] * 2
    x, points = np.linspace(-1, 1, 11)[:, None], np.linspace(-1, 1, 101)[:, None]
    y, exact = 1 / (1 + 25 * x[:, 0] ** 2), 1 / (1 + 25 * points[:, 0] ** 2)
    for row in rows:
        epsilon = float(row["shape"])
        error = (
            RBFInterpolator(x, y, kernel=row["kernel"], epsilon=epsilon, degree=-1)(points) - exact
        )
        squares = (epsilon * (x - x.T)) ** 2
        matrix = np.exp(-squares) if row["kernel"] == "gaussian" else 1 / (1 + squares)
        expected = {
            "max_error": abs(error).max(),
            "rms_error": np.sqrt(np.mean(error**2)),
            "relative_error": np.linalg.norm(error / exact) / 101,
            "cond": np.linalg.cond(matrix),
            "determinant": np.linalg.det(matrix),
            "log10_cond_frobenius": np.log10(np.linalg.cond(matrix, "fro")),
        }
        assert {name: float(row[name]) for name in expected} == pytest.approx(expected, rel=1e-8)
        assert row["status"] == "ok"
    record = json.loads(Path("results/study/run.json").read_text())
    assert (record["format"], record["seed"], record["kernels"]["gaussian"]) == (1, 0, "exp(-r^2)")


def test_a_singular_matrix_is_ill_conditioned_and_no_failure(rbf):
    rows = rbf.run(
        RUNGE + "solver: direct\nsweep: {shape: [1e-9, 5]}\nmetrics: [positive_definite]"
    )
    assert [(r["status"], r["positive_definite"]) for r in rows] == [
        ("ill_conditioned", "false"),
        ("ok", "true"),
    ]


def test_a_failed_case_is_a_row_and_the_rest_go_on(rbf):
    rows = rbf.run(RUNGE + "kernel: quintic\nsweep: {shape: [1, 1e100, 2]}", code=1)
    assert [row["status"] for row in rows] == ["ok", "failed", "ok"]
    assert rows[1]["max_error"] == ""
    assert "overflows" in rows[1]["message"]
    assert "overflows" in rbf.output


@pytest.mark.parametrize("rule", ["loocv", "gcv", "mle", "best"])
def test_a_rule_does_as_well_as_a_fine_sweep_at_any_scale(rbf, rule):
    problem = "nodes: {type: halton, n: 25}\nkernel: inverse_quadratic\nsolver: direct\n"
    metric = "rms_error" if rule == "best" else rule
    unit = problem + f"function: sin(6*x)*exp(y)\ndomain: [[0, 1], [0, 1]]\nmetrics: {metric}\n"
    scan = column(rbf.run(unit + "sweep: {shape: {log: [0.3, 30], n: 60}}"), metric)
    [found] = rbf.run(unit + f"shape: {{rule: {rule}, range: [0.3, 30]}}")
    assert float(found[metric]) <= scan.min() + 1e-3 * abs(scan.min())
    text = (
        problem + f"shape: {{rule: {rule}, stable: true}}\nmetrics: [epsilon, positive_definite]\n"
    )
    text += "function: sin(12*x/S)*exp(y/S)\ndomain: [[0, S], [0, S]]"
    [small], [large] = (rbf.run(text.replace("S", size)) for size in ("1e-3", "1e5"))
    assert float(small["epsilon"]) == pytest.approx(1e8 * float(large["epsilon"]), rel=0.03)
    assert small["positive_definite"] == "true"


def test_variants_multiply_with_the_sweep_and_may_replace_an_axis(rbf):
    rows = rbf.run(
        RUNGE
        + """
sweep: {nodes.n: [5, 9], shape: [2, 4]}
variants:
  plain: {}
  "=fixed": {shape: log(n) + d, nodes: {type: chebyshev}}
metrics: [epsilon, node_count]
"""
    )
    assert [row["variant"] for row in rows] == ["plain"] * 4 + ["'=fixed"] * 2
    assert column(rows, "node_count").tolist() == [5, 5, 9, 9, 5, 9]
    assert column(rows, "epsilon") == pytest.approx([2, 4, 2, 4, np.log(5) + 1, np.log(9) + 1])


def test_includes_defaults_globs_quick_and_set(rbf):
    rbf.write("0.1\n0.5\n0.7\n", "sub/sites.csv")
    rbf.write("name: inner\nnodes: {file: sites.csv}", "sub/inner.yaml")
    rbf.write("""
        include: sub/inner.yaml
        defaults: {function: x^2, domain: [0, 1], shape: 2, plot: [],
                   metrics: [node_count, epsilon]}
        experiments:
          - {name: a1, nodes: [{type: grid, n: 5}, {points: [0.1]}]}
          - name: a2
            nodes: {type: grid}
            sweep: {nodes.n: {log: [10, 1000], n: 3}, shape: [1, 2]}
            quick: {sweep.nodes.n: [3, 4]}
    """)
    rbf("run", "study.yaml", "inn*", "a2", "--quick", "--set", "shape=7")
    assert not Path("results/quick/a1").exists()
    assert column(rbf.rows("results/quick/inner/table.csv"), "node_count").tolist() == [3]
    rows = rbf.rows("results/quick/a2/table.csv")
    assert [(row["node_count"], row["epsilon"]) for row in rows] == [("3", "7.0"), ("4", "7.0")]
    rbf("run", "study.yaml", "a1", "--out", "elsewhere")
    assert rbf.rows("elsewhere/a1/table.csv")[0]["node_count"] == "6"


def test_random_nodes_depend_on_seed_and_trial_alone(rbf):
    text = "function: franke\nnodes: {type: random, n: 20}\ntrials: 5\nsweep: {shape: [3, 4]}\n"
    text += "metrics: [separation_distance, rms_error]\n"
    rows = rbf.run(text)
    gaps = column(rows, "separation_distance")
    assert gaps[:5].tolist() == gaps[5:].tolist()
    assert len(set(gaps)) == 5
    summary = rbf.rows("results/study/summary.csv")[0]
    found = [float(summary[f"rms_error_{name}"]) for name in ("min", "q1", "median", "q3", "max")]
    assert found == pytest.approx(
        np.percentile(column(rows, "rms_error")[:5], [0, 25, 50, 75, 100])
    )
    assert column(rbf.run(text + "noise: 0.1"), "separation_distance").tolist() == gaps.tolist()
    assert set(column(rbf.run(text + "seed: 1"), "separation_distance")).isdisjoint(gaps)


def test_noise_has_the_stated_size(rbf):
    text = "kind: field\nfunction: 0\ndomain: [0, 1]\nnodes: {type: grid, n: 800}\nkernel: linear\n"
    text += "solver: direct\n"
    rbf.run(text + "noise: 0.5")
    assert column(rbf.rows("results/study/nodes.csv"), "value").std() == pytest.approx(0.5, rel=0.1)
    rbf.run(text + "noise: {uniform: 0.5}")
    assert 0.49 < abs(column(rbf.rows("results/study/nodes.csv"), "value")).max() <= 0.5


def test_halton_evaluation_points_are_not_the_nodes(rbf):
    text = (
        "function: franke\nnodes: {type: halton, n: 30}\nevaluate: {type: halton, n: 20}\nshape: 4"
    )
    assert float(rbf.run(text)[0]["max_error"]) > 1e-3


def test_a_rerun_computes_only_what_changed(rbf):
    rbf.write("x,v\n0,1\n1,3\n2,2\n3,5\n", "d.csv")
    text = "data: {file: d.csv, inputs: x, value: v}\nsweep: {shape: [1, 2]}"
    first = rbf.run(text)
    assert rbf.run(text) == first
    assert "; 0 computed" in rbf.output
    rbf.run(text.replace("[1, 2]", "[1, 2, 3]"))
    assert "; 1 computed" in rbf.output
    rbf.run(text, "--force")
    assert "; 2 computed" in rbf.output
    rbf.write("x,v\n0,1\n1,3\n2,2\n3,6\n", "d.csv")
    assert rbf.run(text) != first


def test_selection_and_pairs_against_brute_force(rbf):
    rows = rbf.run(
        RUNGE
        + "kind: predictors\n"
        + "sweep: {kernel: [gaussian, matern_c2], shape: {log: [2, 20], n: 8}}"
    )
    selection = [r for r in rbf.rows("results/study/selection.csv") if r["criterion"] == "loocv"]
    for chosen in selection:
        best = min(
            (r for r in rows if r["kernel"] == chosen["kernel"]), key=lambda r: float(r["loocv"])
        )
        assert (chosen["shape"], chosen["rms_error"]) == (best["shape"], best["rms_error"])
    assert [r["rank"] for r in sorted(selection, key=lambda r: float(r["score"]))] == ["1", "2"]
    score, error = column(rows, "mle"), column(rows, "rms_error")
    agree = [(score[i] < score[j]) == (error[i] < error[j]) for i in range(16) for j in range(i)]
    pairs = next(r for r in rbf.rows("results/study/pairs.csv") if r["criterion"] == "mle")
    assert float(pairs["share_correct"]) == pytest.approx(np.mean(agree))


def test_a_field_of_the_linear_kernel_is_the_broken_line(rbf):
    rows = rbf.run(RUNGE + "kind: field\nkernel: linear")
    x, knots = column(rows, "x1"), np.linspace(-1, 1, 11)
    assert column(rows, "exact") == pytest.approx(1 / (1 + 25 * x**2))
    assert column(rows, "value") == pytest.approx(np.interp(x, knots, 1 / (1 + 25 * knots**2)))


@pytest.mark.parametrize(
    ("rule", "outcome"),
    [
        ("of: epsilon, take: max, equals: 4.1, rtol: 0.05", "matching"),
        ("of: epsilon, take: max, equals: 4.1, rtol: 0.01", "missed"),
        ("of: epsilon, equals: 3, factor: 1.6, unpublished: the nodes", "consistent"),
        ("of: epsilon, below: 3", "missed"),
        ("of: epsilon, below: 3, known_difference: a misprint", "different"),
        ("of: epsilon, take: max, below: 3, known_difference: a misprint, ours: 4", "different"),
        ("of: epsilon, take: max, below: 3, known_difference: a misprint, ours: 4.1", "missed"),
        ("of: epsilon, below: 3, known_difference: a misprint, ours: [2, 4]", "different"),
        ("of: epsilon, below: 3, known_difference: a misprint, ours: [3, 4]", "missed"),
        ("of: epsilon, below: 5, known_difference: a misprint, ours: 9", "matching"),
        ("of: status, equals: failed, known_difference: a misprint, ours: ok", "different"),
        ("of: epsilon, spans: 3", "matching"),
        ("of: epsilon, take: sum, per: shape, spans: 3", "matching"),
        ("of: epsilon, take: max, over: {of: shape, take: min}, equals: 2", "matching"),
        ("of: epsilon, spans: 5", "missed"),
        ("of: epsilon, below: 5, printed: 3", "not checkable"),
        ("of: epsilon, between: [1, 5], printed: 3", "consistent"),
        ("of: epsilon, where: {shape: 9}, below: 100", "missed"),
        ("of: status, equals: ok", "matching"),
        ("of: shape, at_min: -epsilon, between: [3, 5]", "matching"),
        ("of: epsilon, where: {shape: 4}, above: {of: epsilon, take: min}, times: 1.9", "matching"),
        ("of: epsilon, where: {shape: 4}, above: {of: epsilon, take: min}, times: 2.1", "missed"),
    ],
)
def test_expectations(rbf, rule, outcome):
    text = RUNGE + f"sweep: {{shape: [2, 4]}}\nmetrics: [epsilon]\nexpect: {{{rule}}}"
    rbf.run(text, "--verbose", code=int(outcome == "missed"))
    assert f"expect {outcome}:" in rbf.output


def test_a_check_can_be_kept_from_quick_runs(rbf):
    file = rbf.write(RUNGE + "shape: 1\nplot: []\nexpect: {of: max_error, below: 0, quick: false}")
    assert "expect" not in rbf("run", file, "--quick")
    assert "expect missed" in rbf("run", file, code=1)


def test_meuse_test_errors_equal_scipys(rbf, public_data):
    lines = (public_data / "meuse.txt").read_text().splitlines()
    rbf.write("\n".join(lines[:1] + lines[1::2]), "train.txt")
    rbf.write("\n".join(lines[:1] + lines[2::2]), "test.txt")
    [row] = rbf.run("""
        data: {file: train.txt, inputs: [x, y], value: zinc}
        test: {file: test.txt, inputs: [1, 2], value: 6}
        kernel: thin_plate_spline
    """)
    table = np.loadtxt(lines[1:], delimiter=",", usecols=(0, 1, 5))
    error = RBFInterpolator(table[::2, :2], table[::2, 2])(table[1::2, :2]) - table[1::2, 2]
    assert float(row["rms_error"]) == pytest.approx(np.sqrt(np.mean(error**2)), rel=1e-7)


def test_names_work_in_any_letter_case(rbf):
    text = """
        kind: Convergence
        function: Runge
        nodes: {type: Chebyshev, n: 9}
        kernel: Gaussian
        solver: DIRECT
        precision: Double
        variants:
          a: {shape: LOOCV, smoothing: Auto}
          b: {shape: {random: Log-Normal, mean: MLE, variance: 0}}
        metrics: [RMS_error, LOOCV]
        plot: {type: Scatter, x: LOOCV, y: RMS_error, yscale: Log, formats: PDF}
        expect: {of: RMS_error, below: 1}
    """
    assert rbf.run(text) == rbf.run(text.lower())


def test_a_jittered_grid_keeps_its_ends_and_differs_between_trials(rbf):
    text = "kind: field\nfunction: x\ndomain: [0, 8]\nkernel: linear\ntrials: 2\n"
    rbf.run(text + "nodes: {type: grid, n: 9, jitter: 0.25}")
    x = np.array([float(row["x1"]) for row in rbf.rows("results/study/nodes.csv")]).reshape(2, 9)
    shifts = np.abs(x - np.arange(9))
    assert not shifts[:, [0, -1]].any()
    assert 0.1 < shifts.max() <= 0.25
    assert (x[0, 1:-1] != x[1, 1:-1]).all()


@pytest.mark.parametrize(
    "shape",
    [
        "{per_centre: [1, 2, 3, 4, 5, 6]}",
        "2 + x",
        "{random: arc_length}",
        "{random: gamma, mean: 3, variance: 1}",
    ],
)
def test_shuffled_nodes_keep_their_values_and_shapes(rbf, shape):
    text = "function: runge\nnodes: {type: grid, n: 6}\nnoise: 0.1\nkind: field\n"
    text += f"shape: {shape}\nevaluate: [0.1, 0.7]\n"
    plain, shuffled = (rbf.run(text + f"shuffle: {seed}") for seed in (0, 1))
    x = [float(row["x1"]) for row in rbf.rows("results/study/nodes.csv")]
    assert x != sorted(x)
    for first, second in zip(plain, shuffled, strict=True):
        assert float(first["value"]) == pytest.approx(float(second["value"]), rel=1e-8)
