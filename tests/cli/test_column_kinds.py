"""Categories, angles and unused columns on the command line."""

from pathlib import Path

import netCDF4
import numpy as np
import openpyxl
import pandas as pd
import pytest
import rasterio

import rbfcli
from rbfcli.data.predictions import distinct

OFFSETS = {"none": 0, "=lime": 5, "Tørv $^{$": 9}
QUICK = ("--kernel", "thin_plate_spline", "--smoothing", 0, "--no-plot")


@pytest.fixture
def plots(rbf):
    """Write a yield that is linear in x and y, with an offset for each soil."""
    x, y = np.random.default_rng(0).random((2, 45))
    data = pd.DataFrame({"id": range(1, 46), "soil": list(OFFSETS) * 15, "y": y, "x": x})
    data["turn"] = np.mod(100 * x - 50, 360)
    data["crop"] = x + 2 * y + data.soil.map(OFFSETS)
    data.to_csv("plots.csv", index=False)
    return data


def test_every_column_that_is_left_out_is_named(rbf, plots):
    output = rbf("fit", "plots.csv", *QUICK)
    assert "Fitting crop against y, x, turn:" in output
    assert "soil. To fit it as a category, use --inputs y,x,turn,soil" in output
    assert "left out id (row numbers" in output
    assert "left out id, y, turn (not" in rbf(
        "fit", "plots.csv", "--inputs", "x", "--value", "crop", *QUICK
    )


def test_levels_reach_points_and_grids(rbf, plots):
    rbf("fit", "plots.csv", "--inputs", "soil,y,x", "--value", "crop", *QUICK)
    rbf.write("x,y,soil\n0.5,0.5,=lime\n0.5,0.5,none\n0.5,0.5,clay\n0.5,0.5,NA\n", "points.csv")
    output = rbf("predict", "model.npz", "points.csv", "--gradient")
    assert "no soil called clay" in output
    assert "missing: line 5" in output
    found = pd.read_csv("predicted.csv")
    assert list(found)[3:] == ["predicted", "gradient_y", "gradient_x", "extrapolated"]
    np.testing.assert_allclose(found.predicted, [6.5, 1.5, 1.5 + 14 / 3, np.nan], atol=1e-6)
    assert found.extrapolated.tolist() == [False, False, True, False]
    rbf("predict", "model.npz", "--grid", 2, "--out", "grid.csv")
    rbf("predict", "model.npz", "grid.csv")
    assert [row["soil"] for row in rbf.rows("grid.csv")[::4]] == ["'=lime", "Tørv $^{$", "none"]
    assert all(row["predicted"] == row["predicted_given"] for row in rbf.rows("predicted.csv"))


def test_a_map_has_a_layer_for_each_level(rbf, plots):
    rbf("fit", "plots.csv", "--inputs", "y,soil,x", "--value", "crop", *QUICK)
    for name in ("map.nc", "map.tif", "map.xlsx"):
        rbf("predict", "model.npz", "--spacing", 0.5, "--bounds", "0,0.5,0,1", "--out", name)
    with netCDF4.Dataset("map.nc") as file, rasterio.open("map.tif") as raster:
        assert file["predicted"].dimensions == ("soil", "y", "x")
        bands = dict(zip(raster.descriptions, next(raster.sample([(1, 0.5)])), strict=True))
        for soil, layer in zip(file["soil"][:], file["predicted"][:], strict=True):
            expected = pytest.approx(2 + OFFSETS[soil])
            assert (layer[1, 2], bands[f"predicted {soil}"]) == (expected, expected)
    cell = openpyxl.load_workbook("map.xlsx").active["B2"]
    assert (cell.value, cell.data_type) == ("=lime", "s")


def test_signs_are_levels_and_a_row_without_a_level_is_left_out(rbf):
    rows = [f"{'+-'[i % 2]},{i},{i + 10 * (i % 2)}" for i in range(12)]
    rbf.write("\n".join(["a,t,v", *rows, ",3,4", "unknown,3,4"]), "runs.csv")
    output = rbf("fit", "runs.csv", "--inputs", "a,t", "--missing", "unknown", *QUICK)
    assert "2 rows with a missing level: lines 14, 15" in output
    assert rbfcli.load("model.npz")([["-", 4], ["+", 5]]) == pytest.approx([14, 5])


def test_an_angle_is_suggested_and_then_fitted(rbf, plots):
    plots.rename(columns={"turn": "wind dir"}).to_csv("plots.csv", index=False)
    flags = ("fit", "plots.csv", "--inputs", "x,y", "--value", "wind dir", *QUICK)
    assert "use --angle 'wind dir'" in rbf(*flags)
    assert "--angle" not in rbf(*flags, "--angle", "wind dir")
    rbf.write("x,y\n0.48,0.5\n0.52,0.5\n", "points.csv")
    rbf("predict", "model.npz", "points.csv", "--std", "--gradient", "--out", "out.nc")
    with netCDF4.Dataset("out.nc") as file:
        assert file["predicted"][:].tolist() == pytest.approx([358, 2], abs=0.3)
        assert file["gradient_x"][:].tolist() == pytest.approx([100, 100], rel=0.05)
        assert file["predicted"].units == file["std"].units == "degree"


@pytest.mark.parametrize(
    "flags",
    [
        "--inputs soil --value crop",
        "--inputs soil,x --value crop",
        "--inputs soil,x,y --value crop",
        "--inputs turn,y --value crop --angle turn",
        "--inputs soil,x --value turn --angle turn",
    ],
)
def test_each_kind_is_drawn(rbf, plots, flags):
    rbf("fit", "plots.csv", *flags.split(), "--kernel", "linear")
    assert Path("model.png").read_bytes().startswith(b"\x89PNG")


def test_mistakes_with_kinds_get_a_message(rbf, plots):
    plots.astype({"x": object}).replace({plots.x[3]: "lost"}).to_csv("stray.csv", index=False)
    for command, cause in {
        "stray.csv --inputs soil,x": "stray.csv, line 5: column 4 ('x') holds 'lost'",
        "plots.csv --inputs x --value soil": "not a finite number",
        "plots.csv --inputs soil,x,soil": "used twice",
        "plots.csv --inputs x --angle turn": "no input and no value",
        "plots.csv --inputs x,soil --angle soil": "cannot be an angle",
        "plots.csv --inputs x,y --angle x --lonlat": "both an angle and the longitude",
    }.items():
        assert cause in rbf("fit", *command.split(), code=2)


def test_too_many_columns_are_refused(rbf, plots):
    np.save("wide.npy", np.random.default_rng(0).random((3, 5002)))
    assert "5,001 inputs are past the limit" in rbf("fit", "wide.npy", code=2)
    rbf("fit", "plots.csv", "--inputs", "x,y", *QUICK)
    header = ",".join(["x", "y", *(f"c{i}" for i in range(16_381))])
    rbf.write(f"{header}\n{','.join(['0.5'] * 16_383)}\n", "wide.csv")
    output = rbf("predict", "model.npz", "wide.csv", "--out", "out.xlsx", code=2)
    assert "16,385 columns are past Excel's limit" in output


def test_repeated_names_become_distinct_and_stay_short():
    assert distinct(["a", "a_", "a", "b", "a"]) == ["a", "a_", "a__", "b", "a___"]
    names = distinct(["a"] * 10_000)
    assert (len(set(names)), max(map(len, names))) == (10_000, len("a_10000"))


@pytest.mark.parametrize("start", ["Line {}", "> track {}"])
def test_the_segments_of_a_file_are_its_groups(rbf, start):
    random, rows, plain = np.random.default_rng(1), [], []
    for line in range(6):
        own = np.c_[np.linspace(0, 1, 12), line / 5 + 0.01 * random.random(12), random.random(12)]
        rows += [start.format(line), *(" ".join(map(str, row)) for row in own)]
        plain += [" ".join(map(str, [*row, line])) for row in own]
    output = rbf("fit", rbf.write("\n".join(rows), "lines.xyz"), *QUICK)
    assert "6 lines or segments are groups" in output
    rbf("fit", rbf.write("\n".join(plain), "plain.txt"), "--group", 4, "--out", "named.npz", *QUICK)
    found, named = (rbfcli.load(name).diagnostics for name in ("model.npz", "named.npz"))
    assert found["expected_error"] == named["expected_error"] != found["leave_one_out_error"]
    assert "are groups" not in rbf("fit", rbf.write("\n".join(rows[:13]), "one.xyz"), *QUICK)


def test_logged_inputs_are_named_and_drawn(rbf):
    logs = np.random.default_rng(2).random((50, 2))
    table = pd.DataFrame({"a": 10 ** (4 * logs[:, 0]), "b": logs[:, 1], "v": np.sin(logs @ [3, 1])})
    table.to_csv("decades.csv", index=False)
    assert "Took the logarithm of a." in rbf("fit", "decades.csv")
    assert Path("model.png").stat().st_size > 10_000
