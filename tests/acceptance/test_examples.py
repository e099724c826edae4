"""Every example runs, and meets the expectations that its file states."""

import re
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[2] / "examples"
CONSERVATIVE = "solved in conservative form"
SINGULAR = {
    "cavity": [
        "the solution is singular at a corner, or where conditions meet, "
        "and is not right at that point"
    ]
}
METHODS = sorted(FOLDER.glob("*.yaml"))
EQUATIONS = sorted(FOLDER.glob("equations/*.yaml"))


@pytest.mark.parametrize("path", METHODS, ids=lambda path: path.stem)
def test_an_example_meets_its_expectations(rbf, path):
    plugin = ["--plugin", code] if (code := path.with_suffix(".py")).exists() else []
    assert "Expectations:" in rbf("run", path, "--quick", *plugin)
    assert list(Path("results/quick").glob("*/*.png"))


@pytest.mark.parametrize("path", EQUATIONS, ids=lambda path: path.stem)
def test_an_equation_is_solved_and_its_error_is_estimated(rbf, path):
    has_errors = f"{path.stem}-errors" in path.read_text()
    names = re.findall(
        r"name: ([\w-]+)(?:(?!- name:).)*expect:", path.read_text("utf-8"), re.DOTALL
    )
    names = [f"{path.stem}-errors"] if has_errors else names or ["*"]
    assert "Expectations:" in rbf("run", path, *names, "--quick", "--set", "plot=[]")
    rows = [row for table in Path("results/quick").glob("*/table.csv") for row in rbf.rows(table)]
    assert {row["status"] for row in rows} == {"ok"}
    assert {row["message"].partition(", since")[0] for row in rows} <= {
        "",
        CONSERVATIVE,
        *SINGULAR.get(path.stem, ()),
    }
    for row in rows if has_errors else ():
        assert 1 / 5 < float(row["error_estimate"]) / float(row["max_error"]) < 5


@pytest.mark.parametrize("survey", ["simulated", "meuse"])
def test_the_soil_example_shows_that_smoothing_helps(rbf, request, survey):
    changes = ["--set", "plot=[]"]
    if survey == "meuse":
        changes += ["--set", f"data.file={request.getfixturevalue('public_data') / 'meuse.txt'}"]
    rbf("run", FOLDER / "soil.yaml", "soil-kernels", *changes)
    rows = rbf.rows("results/soil-kernels/summary.csv")
    errors = {(r["kernel"], r["variant"]): float(r["rms_error_median"]) for r in rows}
    for kernel in ("gaussian", "thin_plate_spline"):
        assert errors[kernel, "smoothed"] < errors[kernel, "interpolated"]
