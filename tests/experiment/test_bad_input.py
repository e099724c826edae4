"""Bad input exits 2 before any work, with the file, the line, the cause and a remedy."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

GOOD = {"function": "sin(x)", "domain": "[0, 1]", "nodes": "{type: grid, n: 5}", "shape": "2"}


def with_last_line(line):
    """A good experiment, but for its fourth or fifth line."""
    kept = [f"{key}: {value}" for key, value in GOOD.items() if not line.startswith(key + ":")]
    return "\n".join([*kept, line]), len(kept) + 1


FAULTS = [
    ("kernal: gaussian", "Did you mean 'kernel'?"),
    ("kernel: gausian", "Did you mean 'gaussian'?"),
    ("kernel: matern", "needs `nu`"),
    ("kernel: {name: gaussian, nu: 2}", "does not apply"),
    ("kernel: {name: generalized_multiquadric, beta: 2}", "polynomial"),
    ("kind: feild", "Did you mean 'field'?"),
    ("metrics: [rms_eror]", "Did you mean 'rms_error'?"),
    ("solver: drect", "Did you mean 'direct'?"),
    ("shape: loocvv", "Did you mean 'loocv'?"),
    ("shape: -1", "not positive"),
    ("shape: true", "not a finite number"),
    ("shape: [1, 2]", "sweep"),
    ("shape: {per_axis: [1, 2]}", "2 shapes for 1 axes"),
    ("shape: {rule: loocv, range: [2, 1]}", "does not rise"),
    ("function: __import__('os').getcwd()", "not allowed"),
    ("function: frnke", "Did you mean 'franke'?"),
    ("function: 1/x", "not finite at the node x = 0"),
    ("function: x*y", "uses y, but the problem is 1-D"),
    ("function: " + "x+" * 1001 + "x", "limit"),
    ("domain: [1, 0]", "a < b"),
    ("domain: 3", "not a domain"),
    ("nodes: {points: [0, 0.5, 0]}", "nodes 1 and 3"),
    ("nodes: {points: [[0, 1], [1, 1]]}", "2-D"),
    ("nodes: {points: [[0, 1], [1]]}", "same dimension"),
    ("nodes: {type: grd, n: 4}", "Did you mean 'grid'?"),
    ("nodes: {type: grid, m: 4}", "unknown key"),
    ("nodes: {type: grid, n: 2.5}", "whole number"),
    ("nodes: {type: grid, n: 1e15}", "limit"),
    ("evaluate: {points: [[0, 1]]}", "same dimension"),
    ("degree: 7", "needs 8 nodes"),
    ("holdout: 0.5", "needs `data`"),
    ("trials: 0", "greater than or equal to 1"),
    ("trials: 1e7", "limit"),
    ("name: ../outside", "inside the output folder"),
    ("name: /tmp/outside", "inside the output folder"),
    ("plot: {name: ../outside, x: trial, y: max_error}", "inside the output folder"),
    ("plot: {x: trial, y: max_eror}", "Did you mean 'max_error'?"),
    ("plot: {type: heatmap, x: trial, y: trial}", "needs `z`"),
    ("expect: {of: max_eror, below: 1}", "Did you mean 'max_error'?"),
    ("expect: {of: max_error}", "Give one of"),
    ("sweep: {shpe: [1, 2]}", "Did you mean 'shape'?"),
    ("sweep: {shape: [1, -2]}", "not positive"),
    ("sweep: {shape: 3}", "list of values"),
    ("sweep: {shape: {log: [0, 1], n: 3}}", "greater than 0"),
    ("sweep: {shape: {log: [1, 2], n: 9999}, smoothing: {log: [1, 2], n: 9999}}", "limit"),
    ("variants: {a: {kernel: nope}}", "variant = a"),
    ("quick: {trails: 1}", "Did you mean 'trials'?"),
    ("seed: !!python/object/apply:os.getcwd []", "not allowed"),
    ("seed: [1", "not valid YAML"),
    ("seed: &loop [*loop]", "limit"),
]


@pytest.mark.parametrize(("line", "expected"), FAULTS, ids=[line[:40] for line, _ in FAULTS])
def test_fault(rbf, line, expected):
    text, number = with_last_line(line)
    message = rbf.refuse(text)
    assert f"study.yaml, line {number}:" in message
    assert expected in message


def test_a_dense_case_that_cannot_fit_names_its_line_and_size(rbf):
    message = rbf.refuse("function: runge\nsolver: direct\nnodes: {type: grid, n: 2000000}")
    assert "study.yaml, line 3:" in message
    assert "GB" in message


def test_a_duplicate_key_names_both_lines(rbf):
    assert "on line 1 and on line 3" in rbf.refuse("shape: 1\nkernel: cubic\nshape: 2")


def test_an_alias_bomb_is_refused(rbf):
    levels = [f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]" for i in range(1, 12)]
    assert "past the limit" in rbf.refuse("\n".join(["a0: &a0 [1]", *levels]))


def test_a_fault_in_defaults_points_to_the_defaults(rbf):
    rbf.write("name: inner\nfunction: runge\nnodes: {type: grid, n: 3}", "inner.yaml")
    assert "study.yaml, line 3:" in rbf.refuse("include: inner.yaml\ndefaults:\n  kernel: nope")


def test_files_names_and_options(rbf):
    good, _ = with_last_line("name: a")
    assert "no such file" in rbf("run", "absent.yaml", code=2)
    assert "not an experiment" in rbf.refuse("")
    assert "circle" in rbf.refuse("include: study.yaml")
    assert "already taken" in rbf.refuse("experiments: [{name: a}, {name: A}]")
    assert "no experiment matches 'b*'" in rbf.refuse(good, "b*")
    assert "--set kernel=nope: kernel: unknown kernel" in rbf.refuse(good, "--set", "kernel=nope")
    assert "key=value" in rbf.refuse(good, "--set", "kernel")
    assert "--out" in rbf.refuse(good, "--out", "study.yaml/results")


def test_duplicate_sites_in_data_name_their_lines(rbf):
    rbf.write("x,v\n0,1\n1,2\n2,2\n1,4\n", "d.csv")
    text = "kind: field\nkernel: linear\nevaluate: [1]\ndata: {file: d.csv, inputs: x, value: v}"
    assert "lines 3, 5" in rbf.refuse(text)
    [row] = rbf.run(text, "--set", "data.duplicates=average")
    assert float(row["value"]) == pytest.approx(3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends_of_experiment_files(rbf, encoding, newline):
    text, _ = with_last_line("variants: {Matérn: {kernel: matern_c2}}\nplot: []")
    Path("study.yaml").write_bytes(text.replace("\n", newline).encode(encoding))
    rbf("run", "study.yaml")
    assert rbf.rows()[0]["variant"] == "Matérn"


@given(st.text("ab:-[]{},&*!#'\"\n 1", max_size=30))
def test_any_text_is_yaml_or_a_clear_error(text):
    from rbfcli.errors import InputError
    from rbfcli.experiment.document import parse_document

    try:
        value = parse_document(text, "f.yaml", Path())
    except InputError as error:
        assert error.place.source == "f.yaml"
    else:
        assert isinstance(value, dict | list | str | int | float | None)


@pytest.mark.parametrize(
    ("kind", "meant", "rest"),
    [
        ("pdes", "pde", "nodes: [0, 1]\nequation: {type: poisson, exact: x}"),
        ("trainig", "training", "training: {epochs: 1}"),
        ("feild", "field", "nodes: [0, 1]\nshow: power_function"),
    ],
)
def test_a_mistyped_kind_is_reported_as_such(rbf, kind, meant, rest):
    message = rbf.refuse(f"kind: {kind}\n{rest}")
    assert f"line 1: kind: unknown kind '{kind}'. Did you mean '{meant}'?" in message


@pytest.mark.parametrize(
    "method",
    ["function: x", "function: x\nstencil: 30", "kind: pde\nequation: {type: poisson, exact: x}"],
)
def test_nodes_that_cannot_fit_are_refused_before_they_are_built(rbf, method, monkeypatch):
    monkeypatch.setattr("rbfcli.runner.plan.granted_memory", lambda: 24e9)
    monkeypatch.setattr("rbfcli.engine.geometry.filling.even_nodes", None)
    study = f"domain: [[0, 1], [0, 1]]\nnodes: {{type: even, n: 45000000}}\n{method}"
    assert "line 2: nodes: this case needs at least" in rbf.refuse(study, "--dry-run")
