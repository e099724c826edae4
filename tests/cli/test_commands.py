"""The commands other than `run`, and start-up."""

import json
import subprocess
import sys
from pathlib import Path

import jsonschema

from rbfcli import __version__
from rbfcli.cli.terminal import time_left
from rbfcli.experiment.document import read_document

ROOT = Path(__file__).parents[2]


def test_the_starter_runs_and_is_not_overwritten(rbf):
    rbf("init")
    assert "already exists" in rbf("init", code=2)
    dry = rbf("run", "experiment.yaml", "--dry-run")
    assert "75 cases to compute" in dry
    assert "memory needed" in dry
    assert not Path("results").exists()
    output = rbf("run", "experiment.yaml", "--quick", "--verbose")
    assert f"wrote {Path('results/quick/first-study/first-study.png')}" in output


def test_the_papers_files_are_written_and_listed(rbf):
    rbf("init", "--papers")
    assert "mongillo-kernels" in rbf("list", "experiments.yaml")


def test_list_and_version(rbf):
    listing = rbf("list")
    assert all(word in listing for word in ("wendland_c2", "loocv", "rms_error", "franke", "svd"))
    assert "Did you mean 'kernels'?" in rbf("list", "kernel", code=2)
    assert rbf("--version") == f"rbf {__version__}\n"


def test_the_schema_accepts_our_files_and_rejects_a_typo(rbf):
    validator = jsonschema.Draft202012Validator(json.loads(rbf("schema")))
    validator.check_schema(validator.schema)
    paths = [*ROOT.glob("rbfcli/**/*.yaml"), *ROOT.glob("examples/**/*.yaml")]
    for path in [*paths, ROOT / "experiments.yaml"]:
        if path.stem != "starter" and path.with_suffix(".py").exists():
            continue  # its names come from that plug-in
        errors = [e for top in validator.iter_errors(read_document(path)) for e in top.context]
        assert not errors, (path, errors[-1].absolute_path, errors[-1].message[:300])
    for typo in ({"kernal": "cubic"}, {"kernel": "gausian"}, {"metrics": ["eror"]}):
        assert not validator.is_valid(typo)


def test_plot_redraws_without_computing(rbf, monkeypatch):
    text = "function: runge\nnodes: {type: grid, n: 9}\nsweep: {shape: [1, 2, 3]}\n"
    assert "no results" in rbf("plot", rbf.write(text), code=2)
    rbf.run(text + "plot: {name: first, x: shape, y: max_error}")
    monkeypatch.setattr("rbfcli.studies.computed.solve", None)
    first = Path("results/study/first.png")
    picture = first.read_bytes()
    first.unlink()
    rbf("plot", "results")
    assert first.read_bytes() == picture
    rbf(
        "plot",
        rbf.write(text + "plot: {name: second, x: shape, y: rms_error, formats: [pdf, svg]}"),
    )
    assert Path("results/study/second.pdf").read_bytes().startswith(b"%PDF")


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "rbfcli", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "numba", "matplotlib", "pydantic", "yaml", "flint"}


def test_a_run_prints_a_line_for_each_experiment_and_then_what_failed(rbf):
    text = """
        defaults: {function: runge, nodes: [-1, 0, 1], shape: 1, plot: []}
        experiments:
          - {name: first, expect: {claim: Too strict, of: max_error, below: 0}}
          - {name: second, expect: {claim: Lenient, of: max_error, below: 9}}
    """
    lines = rbf("run", rbf.write(text), code=1).splitlines()
    assert [line.partition(":")[0] for line in lines[1:3]] == ["first", "second"]
    assert lines[-1].startswith("first: expect missed: Too strict")
    assert len(lines) == 6
    assert "Lenient" in rbf("run", "study.yaml", "--verbose", code=1)


def test_no_time_left_is_claimed_until_it_can_be_known():
    assert time_left(10, 0.004) == time_left(100, 0.01) == time_left(5, 0.5) == ""
    assert time_left(60, 0.25) == "about 0:03:00 left"
