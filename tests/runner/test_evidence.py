"""A results folder is run again by itself, and compared with another."""

import shutil
from pathlib import Path

import pytest

STUDY = """
    defaults: {function: &f x^2 + 0.1000000000000000001, kernel: linear, domain: [0, 1], plot: []}
    experiments:
      - name: study
        sweep: {nodes.file: [../data/a.csv, ../data/table.csv]}
        variants: {'1e-3': {smoothing: 1e-3}, 'no': {}, "null": {}}
        metrics: [max_error, seconds]
        quick: {evaluate: {type: grid, n: 7}}
        expect: [{of: max_error, below: 1}, {of: max_error, above: 1, quick: false}]
"""


@pytest.fixture
def referee(rbf):
    rbf.write("0\n0.5\n1", "data/a.csv")
    rbf.write("0\n0.2\n0.7\n1", "data/table.csv")
    rbf("run", rbf.write(STUDY, "work/all.yaml"), "--quick", "--set", "degree=0", "--out", "first")
    return rbf


def test_a_folder_is_run_again_by_itself(referee):
    Path("first/study").rename("sent")
    for folder in ("data", "work", "first"):
        shutil.rmtree(folder)
    assert "1 matching" in referee("run", "sent/experiment.yaml")
    assert "study: the same" in referee("compare", "sent", "results/study")
    written = Path("results/study/experiment.yaml").read_bytes()
    assert written == Path("sent/experiment.yaml").read_bytes()
    referee("run", "results/study/experiment.yaml")
    assert Path("results/study/experiment.yaml").read_bytes() == written
    next(Path("sent/inputs").glob("*/a.csv")).write_text("0\n1")
    assert "is not the file that the results came from" in referee(
        "run", "sent/experiment.yaml", code=2
    )


def test_a_large_file_is_known_by_its_digest(referee, monkeypatch):
    monkeypatch.setattr("rbfcli.runner.evidence.MOST_COPIED", 10)
    referee("run", "work/all.yaml", "--quick")
    assert [path.name for path in Path("results/quick/study/inputs").glob("*/*")] == ["a.csv"]
    referee("run", "results/quick/study/experiment.yaml")
    Path("data/table.csv").unlink()
    assert "whose SHA-256 is" in referee("run", "results/quick/study/experiment.yaml", code=2)


def test_a_users_own_file_of_that_name_is_kept(rbf):
    own = rbf.write(
        "{name: mine, function: x, nodes: [0, 1], shape: 1, plot: []}", "mine/experiment.yaml"
    )
    assert "is your own file" in rbf("run", own, "--out", ".")
    assert Path(own).read_text().startswith("{name")


def test_compare_names_settings_rows_and_numbers(referee):
    changes = [
        "--set",
        "degree=1",
        "--set",
        "variants.no.function=x^3",
        "--set",
        "variants.null=null",
    ]
    referee("run", "work/all.yaml", "--quick", *changes, "--out", "second")
    said = referee("compare", "first", "second", code=1)
    assert "degree: 0 → 1" in said
    assert "rows only in the old table.csv:\n    nodes.file = ../data/a.csv, variant = null" in said
    assert "max_error in table.csv:" in said
    assert "nodes.file = ../data/a.csv, variant = no: 0.0555" in said
    assert "seconds" not in said


@pytest.mark.parametrize(
    ("row", "factor", "flags", "code"),
    [
        (0, 3, [], 0),
        (1, 3, [], 0),
        (2, 1.01, [], 1),
        (2, 1.01, ["--rtol", 0.02], 0),
        (3, 1.5, [], 1),
    ],
)
def test_compare_leaves_out_rounding_noise_and_nothing_else(rbf, row, factor, flags, code):
    rows = rbf.run("""
        function: runge
        nodes: {type: grid, n: 14}
        metrics: [max_error]
        variants:
          noise: {shape: 0.01, solver: direct}
          tiny: {function: 1 + x, domain: [0, 1], kernel: cubic, evaluate: {type: halton, n: 99}}
          sound: {shape: 3}
          flagged but right: {shape: 1.2, solver: direct}
    """)
    shutil.copytree("results", "other")
    table, cell = Path("other/study/table.csv"), rows[row]["max_error"]
    table.write_text(
        table.read_text("utf-8").replace(cell, repr(float(cell) * factor + 1e-15)), "utf-8"
    )
    rbf("compare", "results", "other", *flags, code=code)
