"""Faults that are planted in rbf, each of a kind that it once had, must not get past the judge."""

from collections import OrderedDict
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from rbfcli.engine import findings
from rbfcli.engine.analysis import criteria
from rbfcli.engine.equations import evolution, stepper
from rbfcli.engine.geometry import fill_distance
from rbfcli.engine.geometry.periods import Periods
from rbfcli.engine.kernels.near_centre import NearCentre
from rbfcli.engine.methods import on_all_nodes, scattered
from rbfcli.engine.solvers import greedy
from rbfcli.errors import SettingError
from rbfcli.studies import computed
from rbfcli.studies.schemes import checks
from rbfcli.studies.setup import samples, shared_samples
from reference import judge
from reference.generator import settings_of


def after(owner, name, change):
    """Plant a change to what a function returns."""

    def plant(monkeypatch):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: change(original(*a, **k)))

    return plant


def instead(owner, name, replacement):
    return lambda monkeypatch: monkeypatch.setattr(owner, name, replacement)


def refuse_vaguely(*arguments):
    raise SettingError("degree", "this does not work", "Remove it.")


PLANTED = {
    "the dense interpolant's loocv for a regression": (
        after(on_all_nodes, "fit", lambda fitted: fitted._replace(leave_one_out=None)),
        {"solver": "qr_regression"},
        "loocv is",
    ),
    "an evaluation point that is dropped": (
        after(samples, "evaluation_points", lambda found: found._replace(value=found.value[1:])),
        {"nodes": "file"},
        "rms_error is",
    ),
    "derivatives without the chain rule": (
        instead(scattered, "lift_operators", lambda operators, *_: operators),
        {"scale": "formula"},
        "gradient_error is",
    ),
    "a typed kernel that cancels": (
        instead(NearCentre, "cancels", False),
        {"kernel": "typed", "nodes": "listed", "evaluate": "by a node", "precision": "30"},
        "laplacian_error is",
    ),
    "a fill distance that is 0.3% short": (
        after(fill_distance, "fill_distance", lambda found: 0.997 * found),
        {"region": "polygon"},
        "fill_distance is",
    ),
    "a likelihood that forgets the tail": (
        instead(criteria, "mle", lambda energy, log, freedom: np.log(abs(energy)) + log / 12),
        {"kernel": "cubic"},
        "mle is",
    ),
    "another greedy score": (
        lambda monkeypatch: monkeypatch.setitem(greedy.SCORES, "f_over_p", greedy.SCORES["p"]),
        {"centres": "f_over_p"},
        "max_error is",
    ),
    "16 digits where 30 are asked for": (
        after(scattered.Problem, "apply", lambda found: found * (1 + 2e-16)),
        {"precision": "30"},
        "gradient_error is",
    ),
    "a first state that is 0.001 off": (
        after(evolution, "_settled", lambda state: state + 1e-3),
        {"unknowns": "one steady", "times": "listed"},
        "max_error is",
    ),
    "steps that ignore the tolerance": (
        after(stepper.Stepper, "_allowed", lambda allowed: 1e6 * allowed),
        {"steps": "tolerance", "dimension": "1"},
        "max_error is",
    ),
    "images that are a little off their period": (
        after(Periods, "images", lambda found: (found[0] + 2e-4 * (found[0] > 1.01), found[1])),
        {"periodic": "all", "dimension": "1"},
        "max_error is",
    ),
    "a refusal that waits for the run": (
        instead(checks, "blame", lambda key: suppress(ValueError)),
        {"solver": "qr", "degree": "1"},
        "passes the dry run",
    ),
    "a refusal that names one key": (
        instead(checks, "require_tail", refuse_vaguely),
        {"degree": "1"},
        "names one key",
    ),
}


@pytest.fixture(autouse=True)
def nothing_shared(generated_files, monkeypatch):
    monkeypatch.setattr(shared_samples, "_recent", OrderedDict())


@pytest.mark.parametrize("name", PLANTED)
def test_a_planted_fault_is_found(name, monkeypatch):
    plant, choice, expected = PLANTED[name]
    assert judge.Verdict(settings_of(choice)).faults == []
    shared_samples._recent.clear()
    plant(monkeypatch)
    assert expected in "\n".join(judge.Verdict(settings_of(choice)).faults)


def test_doubting_everything_does_not_pass(monkeypatch):
    judge.require_sound([{"kernel": "cubic"}])
    doubt = findings.doubt(findings.Cause.ROUNDING, "who knows")
    after(computed, "solve", lambda solution: replace(solution, findings=doubt))(monkeypatch)
    with pytest.raises(AssertionError, match="not ok"):
        judge.require_sound([{"kernel": "cubic"}])
