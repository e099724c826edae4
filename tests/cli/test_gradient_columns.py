"""`rbf fit --gradient`."""

from pathlib import Path

import numpy as np
import pytest

import rbfcli

X = np.random.default_rng(0).random((12, 2))
LIFT, DRAG = np.sin(3 * X[:, 0]) * X[:, 1], np.exp(X[:, 0] - 2 * X[:, 1])
SLOPES = np.c_[3 * np.cos(3 * X[:, 0]) * X[:, 1], np.sin(3 * X[:, 0]), DRAG, -2 * DRAG]


def table(header, *columns):
    rows = (",".join(map(str, row)).replace("nan", "") for row in np.column_stack(columns))
    return "\n".join([header, *rows])


def test_gradient_columns_are_no_inputs_and_may_have_empty_cells(rbf):
    slopes, lift = SLOPES[:, :2].copy(), LIFT.copy()
    slopes[2, 0] = slopes[5] = lift[1] = np.nan
    path = rbf.write(table("a,b,lift,by_a,by_b", X, lift, slopes), "runs.csv")
    output = rbf("fit", path, "--gradient", "by_a,by_b")
    assert "Fitting lift against a, b: 11 rows" in output
    assert "Used 19 derivatives" in output
    assert Path("model.png").read_bytes().startswith(b"\x89PNG")
    with pytest.warns(UserWarning, match="missing value"):
        expected = rbfcli.fit(X, lift, gradients=slopes)
    assert rbfcli.load("model.npz")(X / 2) == pytest.approx(expected(X / 2), abs=1e-6)


def test_several_values_take_one_list_after_another(rbf):
    path = rbf.write(table("a,b,lift,drag,la,lb,da,db", X, LIFT, DRAG, SLOPES), "runs.csv")
    rbf("fit", path, "--value", "lift,drag", "--gradient", "la,lb,da,db", "--no-plot")
    assert rbfcli.load("model.npz").gradient(X).reshape(12, 4) == pytest.approx(SLOPES, abs=1e-3)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--gradient la --inputs a,b --value lift", "derivatives of lift by a, b need 2"),
        ("--gradient la,la", "column 'la' is used twice"),
        ("--gradient la,b --inputs a,b", "column 'b' is used twice"),
        ("--gradient la,lb --angle a", "--gradient does not go with --angle"),
        ("--gradient la,lb --method global", "--gradient does not go with --method global"),
        ("--gradient la,lb --kernel linear", "as a fit to gradients needs"),
    ],
)
def test_flags_that_do_not_fit_are_refused(rbf, flags, message):
    path = rbf.write(table("a,b,lift,la,lb", X, LIFT, SLOPES[:, :2]), "runs.csv")
    assert message in rbf("fit", path, *flags.split(), code=2)
