"""The reference is independent, and its cases leave out nothing that rbf offers."""

import ast
from pathlib import Path

import pytest

from rbfcli.engine.kernels import FAMILIES
from rbfcli.engine.shapes import RULES
from rbfcli.engine.solvers import METHODS
from rbfcli.experiment.case import KINDS
from rbfcli.studies import STUDIES
from rbfcli.studies.metrics import METRICS
from reference import covering, metrics, product
from reference.generator import settings_of

ALL = [settings_of(dict([value])) for value in covering.VALUES]
# Training fits a network and approximates nothing. tests/engine/shapes checks it.
ELSEWHERE = {"training"}


@pytest.mark.parametrize(
    "name",
    [
        *("algebra", "spaces", "models", "studied", "distances", "metrics", "closed_form"),
        *("quantities", "differences", "observed", "extended", "integrated", "posing", "posed"),
    ],
)
def test_the_reference_imports_nothing_of_rbf(name):
    tree = ast.parse(Path(__file__).with_name(f"{name}.py").read_bytes())
    imports = [ast.unparse(n) for n in ast.walk(tree) if isinstance(n, ast.Import | ast.ImportFrom)]
    assert imports
    assert not [line for line in imports if "rbfcli" in line or "reference.product" in line]


def test_every_metric_has_a_reference():
    assert set(metrics.METRICS) == set(METRICS)


def test_every_key_is_in_the_generator():
    assert {key for settings in ALL for key in settings} | {"metrics"} == product.KEYS - ELSEWHERE


@pytest.mark.parametrize(
    ("key", "option", "offered"),
    [("kernel", "name", FAMILIES), ("solver", "method", METHODS), ("shape", "rule", RULES)],
)
def test_every_kernel_solver_and_rule_is_in_the_generator(key, option, offered):
    assert {settings.get(key, {}).get(option) for settings in ALL} - {None} == set(offered)


def test_every_kind_is_in_the_generator():
    assert {settings["kind"] for settings in ALL} | ELSEWHERE == set(KINDS) == set(STUDIES)


def test_every_two_values_meet_in_a_case():
    met = set().union(*map(covering.pairs_in, covering.read_cases()))
    met |= {tuple(case.items()) for case in covering.read_cases() if len(case) == 2}
    assert not set(covering.PAIRS) - met, covering.__doc__
