"""`RBFInterpolator`, `Rbf` and `Model` beside SciPy's classes, on large jobs and on small ones."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.interpolate import Rbf as SciPyRbf
from scipy.interpolate import RBFInterpolator as SciPyInterpolator

import rbfcli
from benchmarks.harness import Row, benchmark, race, version, versus
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.numbers.arithmetic import Array

PEER = f"`RBFInterpolator`, {version('scipy')}"
CLASSES = rbfcli.RBFInterpolator, SciPyInterpolator
LEGACY_PEER = f"`Rbf`, {version('scipy')}"
LEGACY_CLASSES = rbfcli.Rbf, SciPyRbf
_CALLS = 1000  # of a small job in one round, which a clock can then resolve


def scattered(n: int, seed: int = 0) -> tuple[Array, Array]:
    sites = np.random.default_rng(seed).random((n, 2))
    return sites, sample("franke", sites)


def _interpolate(interpolator: Any, points: Array, **settings: Any) -> Array:
    return interpolator(*scattered(2000), **settings)(points)


@benchmark
def large_jobs() -> Iterator[Row]:
    """The class, built on 2,000 points and evaluated at 100,000."""
    points = scattered(100_000, seed=1)[0]
    for label, settings, goal in (
        ("SciPy's defaults", {}, "≥ 10×"),
        ("`neighbors=30`", {"neighbors": 30}, "≥ 8×"),
    ):
        calls = (partial(_interpolate, each, points, **settings) for each in CLASSES)
        (ours, a), (theirs, b) = race(*calls, rounds=3)
        detail = f"{versus(ours, theirs)}; equal to {np.abs(a - b).max():.0e}"
        yield Row(
            f"The class, 2,000 sites, 100,000 points, {label}", PEER, theirs / ours, goal, detail
        )


def _small_race(*calls: Callable[[], Any]) -> list[float]:
    """The seconds for one call of each."""

    def repeat(call: Callable[[], Any]) -> None:
        for _ in range(_CALLS):
            call()

    return [seconds / _CALLS for seconds, _ in race(*(partial(repeat, c) for c in calls), rounds=9)]


@benchmark
def small_jobs() -> Iterator[Row]:
    """One point at a time, as in an optimiser's loop."""
    data, point = scattered(300), np.array([[0.3, 0.6]])
    ours, theirs = (each(*data) for each in CLASSES)
    model = rbfcli.fit(*data)
    calls = (partial(each, point) for each in (theirs, ours, model, model.std))
    peer, by_class, by_model, std = _small_race(*calls)
    gap = abs(ours(point) - theirs(point))[0]
    detail = f"{versus(by_class, peer)}; equal to {gap:.0e}"
    yield Row("One point on 300 sites: the class", PEER, by_class / peer, "≤ 1.5×", detail)
    errors = [abs(each(point) - sample("franke", point))[0] for each in (model, theirs)]
    detail = "{}; errors {:.0e} and {:.0e}".format(versus(by_model, peer), *errors)
    yield Row("One point on 300 sites: `Model`", PEER, by_model / peer, "≤ 1.5×", detail)
    detail = versus(std, by_model)
    yield Row("`Model.std` at one point", "a prediction", std / by_model, "≤ 10×", detail)


@benchmark
def building() -> Iterator[Row]:
    """Small interpolants, as a loop over patches or time steps makes them."""
    sites, values = scattered(50)
    ours, peer = _small_race(*(partial(each, sites, values) for each in CLASSES))
    yield Row("Building on 50 sites", PEER, ours / peer, "≤ 3×", versus(ours, peer))
    ours, peer = _small_race(*(partial(each, *sites.T, values) for each in LEGACY_CLASSES))
    yield Row("Building an `Rbf` on 50 sites", LEGACY_PEER, ours / peer, "≤ 3×", versus(ours, peer))


@benchmark
def legacy_class() -> Iterator[Row]:
    """`Rbf` with its defaults, built on 1,000 points and evaluated on a grid of 200 by 200."""
    sites, values = scattered(1000)
    grid = np.meshgrid(*[np.linspace(0, 1, 200)] * 2)
    calls = (lambda each=each: each(*sites.T, values)(*grid) for each in LEGACY_CLASSES)
    (ours, a), (theirs, b) = race(*calls, rounds=3)
    detail = f"{versus(ours, theirs)}; equal to {np.abs(a - b).max():.0e}"
    yield Row("`Rbf`, 1,000 sites, 40,000 points", LEGACY_PEER, theirs / ours, "≥ 3×", detail)


def _first_job(module: str) -> None:
    code = f"import numpy as np; from {module} import RBFInterpolator\n"
    code += "y = np.random.default_rng(0).random((50, 2)); RBFInterpolator(y, y[:, 0] ** 2)(y)"
    with tempfile.TemporaryDirectory() as empty:
        variables = os.environ | {"NUMBA_CACHE_DIR": empty, "XDG_CACHE_HOME": empty}
        subprocess.run([sys.executable, "-c", code], env=variables, check=True)


@benchmark
def first_job() -> Iterator[Row]:
    """A new process with no compiled code."""
    (ours, _), (theirs, _) = race(
        *(partial(_first_job, m) for m in ("rbfcli", "scipy.interpolate"))
    )
    what = "Importing and a first interpolation, with an empty cache"
    yield Row(what, PEER, ours / theirs, "< 2×", versus(ours, theirs))
