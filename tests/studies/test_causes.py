"""The column `cause`, and the one verdict on a solution."""

import pytest

FIT = "function: runge\nnodes: {type: grid, n: 30}\n"
PDE = "kind: pde\ndomain: [[0, 1], [0, 1]]\nnodes: {type: even, n: 150}\n"
WAVE = PDE + "equation: {operator: laplacian + 2500*u, %s}\n"


@pytest.mark.parametrize(
    ("study", "status", "cause"),
    [
        (FIT + "shape: 9", "ok", ""),
        (FIT + "shape: 0.01\nsolver: direct", "ill_conditioned", "rounding"),
        (FIT + "shape: 0.01\nsolver: fast", "ill_conditioned", "not_converged"),
        (WAVE % "exact: sin(50*x)", "ill_conditioned", "unresolved"),
        (WAVE % "boundary: sin(50*x)" + "metrics: [solver_used]", "ill_conditioned", "unresolved"),
    ],
)
def test_the_last_column_gives_the_cause(rbf, study, status, cause):
    [row] = rbf.run(study)
    assert list(row.items())[-3::2] == [("status", status), ("cause", cause)]


def test_a_plugin_that_fails_is_the_cause(rbf):
    rbf.write("from rbfcli.plugins import rule\n@rule\ndef mine(nodes, values): 1/0", "mine.py")
    [row] = rbf.run(FIT + "shape: mine", "--plugin", "mine.py", code=1)
    assert (row["status"], row["cause"]) == ("failed", "plugin")


def test_a_users_own_column_of_that_name_stays(rbf):
    rows = rbf.run(FIT + "sweep: {cause: {variants: {a: {shape: 9}, b: {shape: 8}}}}")
    assert [row["cause"] for row in rows] == ["a", "b"]
