"""`rbf fit` and `rbf predict`."""

from pathlib import Path

import numpy as np
import pytest

import rbfcli

X = np.random.default_rng(0).random((40, 2)).round(4)
Z = (X[:, 0] ** 2 + 3 * X[:, 1]).round(8)
ROWS = [f"{i},{x},{y},{z}" for i, ((x, y), z) in enumerate(zip(X, Z, strict=True), 1)]
QUICK = ("--kernel", "quintic", "--smoothing", 0, "--no-plot")


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


def test_fit_chooses_its_columns_and_predict_copies_the_users(rbf):
    output = rbf("fit", rbf.write("\n".join(["id,x,y,z", *ROWS]), "data.csv"))
    assert "Fitting z against x, y" in output
    assert "interpolates" in output
    assert Path("model.png").read_bytes().startswith(b"\x89PNG")
    rbf.write("name;Y;X\n=1+1;0,5;0,25\nfar;9;9\nnone;;1\n", "points.csv")
    output = rbf("predict", "model.npz", "points.csv", "--gradient", "--std")
    assert "1 of 3 points lie outside" in output
    assert "line 4" in output
    near, far, none = rbf.rows("predicted.csv")
    assert list(near)[:4] == ["name", "Y", "X", "predicted"]
    assert (near["name"], near["X"], near["extrapolated"]) == ("'=1+1", "0.25", "false")
    found = [float(near[name]) for name in ("predicted", "gradient_x", "gradient_y")]
    assert found == pytest.approx([0.0625 + 1.5, 0.5, 3], abs=1e-3)
    assert (far["extrapolated"], none["predicted"]) == ("true", "")
    assert float(far["std"]) > 100 * float(near["std"])


def test_a_grid_spans_the_data_and_matches_python(rbf):
    rbf("fit", rbf.write("\n".join(ROWS), "data.txt"), "--inputs", "2,3", "--value", 4, *QUICK)
    rbf("predict", "model.npz", "--grid", 5, "--out", "grid.csv")
    rows = rbf.rows("grid.csv")
    points = np.column_stack([column(rows, "column2"), column(rows, "column3")])
    assert len(rows) == 25
    assert (points[0], points[-1]) == (pytest.approx(X.min(axis=0)), pytest.approx(X.max(axis=0)))
    assert np.array_equal(column(rows, "predicted"), rbfcli.load("model.npz")(points))
    np.save("points.npy", points)
    rbf("predict", "model.npz", "points.npy")
    assert rbf.rows("predicted.csv") == rows


def test_gaps_and_repeats_are_named_by_line(rbf):
    x, y = X[0]
    extra = ["41,0.5,NA,1", "42,0.1,0.1,-999", ROWS[1], f"44,{x},{y},{Z[0] + 2}"]
    rbf.write("\n".join(["id,x,y,z", *ROWS, *extra]), "data.csv")
    output = rbf("fit", "data.csv", "--inputs", "x,y", "--missing", -999, *QUICK)
    assert "2 rows with a missing value: lines 42, 43" in output
    assert "same value: line 44" in output
    assert "different values at the same site: lines 2, 45" in output
    assert rbfcli.load("model.npz")(X[0]) == pytest.approx(Z[0] + 1)


def test_odd_column_names_stay_text(rbf):
    rbf("fit", rbf.write("\n".join(["id,=SUM(A1),$x^{$,<b>", *ROWS]), "data.csv"), *QUICK[:4])
    rbf("predict", "model.npz", "--grid", 2, "--gradient")
    assert Path("predicted.csv").read_text().startswith("'=SUM(A1),$x^{$,predicted,gradient_=SUM")


@pytest.mark.parametrize("inputs", ["x", "x,y,id"])
def test_one_and_three_inputs_are_drawn(rbf, inputs):
    rbf("fit", rbf.write("\n".join(["id,x,y,z", *ROWS]), "data.csv"), "--inputs", inputs)
    assert Path("model.png").exists()


def test_mistakes_get_a_message_and_destroy_nothing(rbf):
    text = "\n".join(["id,x,y,z", *ROWS])
    rbf("fit", rbf.write(text, "data.csv"), *QUICK)
    rbf.write("x,q\n1,2\n", "other.csv")
    rbf.write(text.replace(ROWS[4], "5,0.3,abc,1"), "text.csv")
    for command, cause in {
        "fit text.csv": "text.csv, line 6: column 3",
        "fit data.csv --value zinc": "no column 'zinc'",
        "fit data.csv --inputs x,z --value z": "used twice",
        "fit data.csv --out data.csv": "destroy",
        "fit data.csv --criterion aic": "loocv, gcv, mle",
        "predict model.npz": "--grid",
        "predict model.npz other.csv": "no column 'y'",
        "predict model.npz other.csv --inputs x": "2 inputs",
        "predict model.npz data.csv --out data.csv": "destroy",
        "predict model.npz --grid 100000": "past the limit",
        "predict data.csv --grid 3": "not an rbf model",
    }.items():
        assert cause in rbf(*command.split(), code=2)
    assert Path("data.csv").read_text() == text


def test_the_meuse_data_is_smoothed(rbf, public_data):
    output = rbf(
        "fit", public_data / "meuse.txt", "--inputs", "x,y", "--value", "zinc", "--no-plot"
    )
    assert "smooths" in output
    assert rbfcli.load("model.npz").diagnostics["expected_error"] < 230  # of a spread of 366
