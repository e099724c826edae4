"""`rbfcli.fit`: its speed on a thousand rows, in the search for ε, and on a million points."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from rbf import interpolate as hines
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

import rbfcli
from benchmarks.harness import (
    Row,
    benchmark,
    in_new_process,
    race,
    released,
    version,
    versus,
)
from rbfcli.engine.analysis.criteria import Criteria
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.solvers.factors import factor_with_enough_digits, factorise
from rbfcli.engine.spaces.basis import Basis, Shape

_TUNED_ON = 1_000  # rows; on more, the Gaussian process would take hours to tune


def franke(n: int, noise: float = 0.0) -> np.ndarray:
    random = np.random.default_rng(0)
    points = random.random((n, 2))
    return np.column_stack([points, sample("franke", points) + noise * random.normal(size=n)])


def gaussian_process(x: np.ndarray, y: np.ndarray, points: np.ndarray) -> np.ndarray:
    """With a length for each input, and the likeliest of three Matérn kernels."""
    x, points = ((p - x.mean(axis=0)) / x.std(axis=0) for p in (x, points))
    rows = np.random.default_rng(0).permutation(len(x))[:_TUNED_ON]
    tuned = []
    for nu in (0.5, 1.5, 2.5):
        kernel = ConstantKernel() * Matern(np.ones(x.shape[1]), nu=nu) + WhiteKernel(
            0.1, (1e-10, 10)
        )
        with warnings.catch_warnings(action="ignore"):
            tuned.append(GaussianProcessRegressor(kernel, normalize_y=True).fit(x[rows], y[rows]))
    best = max(tuned, key=lambda process: process.log_marginal_likelihood_value_)
    if len(x) > _TUNED_ON:
        best = GaussianProcessRegressor(best.kernel_, optimizer=None, normalize_y=True).fit(x, y)
    return best.predict(points)


def quiet_fit(x: np.ndarray, y: np.ndarray, **options: Any) -> rbfcli.Model:
    with warnings.catch_warnings(action="ignore"):
        return rbfcli.fit(x, y, **options)


@benchmark
def fit_speed() -> Iterator[Row]:
    """Choose, fit and predict on 1,000 noisy rows."""
    table = franke(2000, 0.05)
    x, y, points, truth = table[:1000, :2], table[:1000, 2], table[1000:, :2], table[1000:, 2]
    quiet_fit(x, y)
    (ours, found), (theirs, other) = race(
        lambda: quiet_fit(x, y)(points),
        lambda: gaussian_process(x, y, points),
        rounds=1,
        warm=False,
    )
    detail = f"{versus(ours, theirs)}; errors {np.std(found - truth):.3g}"
    detail += f" and {np.std(other - truth):.3g}"
    peer = f"Gaussian process, {version('scikit-learn')}"
    yield Row("A fit of 1,000 noisy rows", peer, theirs / ours, "≥ 10×", detail)


@benchmark
def shape_search() -> Iterator[Row]:
    """Choose ε by LOOCV for one kernel at n = 1,000, and fit."""
    x, y = franke(1000)[:, :2].copy(), franke(1000)[:, 2].copy()
    with warnings.catch_warnings(action="ignore"):
        (ours, model), (theirs, peer) = race(
            lambda: rbfcli.fit(x, y, kernel="inverse_multiquadric", smoothing=0, scaling="none"),
            lambda: hines.RBFInterpolant(x, y, phi="imq", eps="auto", order=0),
            rounds=2,
        )
    scores = []
    for epsilon in (model.diagnostics["shape"], float(peer.eps)):  # both judged in more digits
        basis = Basis(make_kernel("inverse_multiquadric", 2), x, Shape.constant(epsilon), 0)
        scores.append(
            float(Criteria(factor_with_enough_digits(factorise(basis), 1e12, 2), y)["loocv"])
        )
    yield Row(
        "Choosing ε by LOOCV, n = 1,000",
        f'`eps="auto"`, {version("treverhines-rbf")}',
        theirs / ours,
        "≥ 5×",
        f"{versus(ours, theirs)}; LOOCV {scores[0]:.2g} against {scores[1]:.2g}",
    )


@benchmark
def million_point_fit() -> Iterator[Row]:
    """Fit noisy values in 2-D, and predict at as many points."""
    code = """
import time, numpy as np, rbfcli
random = np.random.default_rng(0)
x, points = random.random((2, {n}, 2))
field = lambda p: np.sin(5 * p[:, 0]) * np.cos(3 * p[:, 1]) + np.exp(-40 * ((p - 0.3) ** 2).sum(1))
y = field(x) + 0.01 * random.normal(size={n})
rbfcli.fit(x[:50], y[:50])(x[:1])
start = time.perf_counter()
found = rbfcli.fit(x, y)(points)
print(time.perf_counter() - start, np.std(found - field(points)))"""
    (small, _), (large, memory) = (in_new_process(code.format(n=n)) for n in (10**5, 10**6))
    what = "Fit and predict 1,000,000 points"
    detail = f"{versus(large[0], small[0])}; error {large[1]:.1g} at noise 0.01"
    yield Row(f"{what}: time", "100,000", large[0] / small[0], "≤ 13×", detail)
    with released() as folder:
        in_new_process(code.format(n=10**5), folder)  # compiles its loops
        old, _ = in_new_process(code.format(n=10**6), folder)
    detail = f"{versus(large[0], old[0])}; errors {large[1]:.2g} and {old[1]:.2g}"
    yield Row(f"{what}: speed", "version 0.2", old[0] / large[0], "≥ 1×", detail)
    yield Row(f"{what}: memory", "", memory, "< 2000 MB", "the whole process")
