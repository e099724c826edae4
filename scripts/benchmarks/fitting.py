"""`rbfcli.fit`: accuracy on public data, the search for ε, and a million points."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from rbf import interpolate as hines
from scipy.interpolate import RBFInterpolator
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

import rbfcli
from benchmarks.harness import DATA, Row, benchmark, duration, in_new_process, race, version, versus
from rbfcli.data.tables import complete_rows, find_columns, read_sheet
from rbfcli.engine.analysis.criteria import Criteria
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.geometry.nodes import average_duplicates
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.solvers.factors import factor_with_enough_digits, factorise
from rbfcli.engine.spaces.basis import Basis, Shape

FILES = {
    "topo.csv": "x,y,z",
    "meuse.txt": "x,y,zinc",
    "walker.dat": "X,Y,V",
    "quakes.csv": "long,lat,depth",
    "vol87.dat": "1,2,3",
    "temp_obs.txt": "lon,lat,temp",
    "sic_obs.dat": "X,Y,rainfall",
    "Scotland_Temperatures.csv": "1,2,3,January_temp",
}
_TUNED_ON = 1_000  # rows; on more, the Gaussian process would take hours to tune


def franke(n: int, noise: float = 0.0) -> np.ndarray:
    random = np.random.default_rng(0)
    points = random.random((n, 2))
    return np.column_stack([points, sample("franke", points) + noise * random.normal(size=n)])


def data_sets() -> Iterator[tuple[str, np.ndarray]]:
    """Repeated sites are averaged, since SciPy refuses them."""
    for name, columns in FILES.items() if DATA.is_dir() else ():
        sheet = read_sheet(DATA / name)
        table = complete_rows(sheet, find_columns(sheet, columns), ["MISS"]).values
        yield name, average_duplicates(table)[0]
    yield "Franke's function, n = 500", franke(500)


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
def fit_accuracy() -> Iterator[Row]:
    """Mean held-out RMS error over random 75/25 splits: up to 10, and fewer of a large file."""
    for name, table in data_sets():
        errors, claims, covered = [], [], []
        for seed in range(int(np.clip(1_600 // len(table), 1, 10))):
            test, train = np.split(
                np.random.default_rng(seed).permutation(table), [len(table) // 4]
            )
            x, y, points, truth = train[:, :-1], train[:, -1], test[:, :-1], test[:, -1]
            model = quiet_fit(x, y)
            found = [model(points), RBFInterpolator(x, y)(points), gaussian_process(x, y, points)]
            errors.append(np.sqrt(np.mean((np.array(found) - truth) ** 2, axis=1)))
            claims.append(model.diagnostics["expected_error"])
            covered.append(np.abs(found[0] - truth) <= 1.96 * model.std(points))
        ours, scipy, process = np.mean(errors, axis=0)
        detail = f"{ours:.3g}, claiming {np.mean(claims):.3g}, {np.mean(covered):.0%} covered; "
        detail += f"SciPy {scipy:.3g}; Gaussian process {process:.3g}"
        ratio = ours / min(scipy, process)
        yield Row(f"Held-out error, {name}", "the better peer", ratio, "≤ 1.05×", detail)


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
def survey_fit() -> Iterator[Row]:
    """The magnetic survey of Rio de Janeiro, with every fifth flight line held out."""
    if not DATA.is_dir():
        return
    sheet = read_sheet(DATA / "rio-magnetic.csv.xz")
    table = complete_rows(sheet, find_columns(sheet, "1,2,3,line_number")).values
    is_flight = np.array([row[4] == "LINE" for row in sheet.rows])
    out = np.isin(table[:, 3], np.unique(table[is_flight, 3])[2::5])
    train, points, truth = table[~out], table[out, :2], table[out, 2]
    distinct = average_duplicates(train[:, :3])[0]
    spline = np.std(
        rbfcli.RBFInterpolator(distinct[:, :2], distinct[:, 2], tolerance=1e-4)(points) - truth
    )
    for what, groups in (("", None), (", with `--group`", train[:, 3])):
        ((seconds, model),) = race(
            lambda g=groups: quiet_fit(train[:, :2], train[:, 2], groups=g), rounds=1, warm=False
        )
        errors = model(points) - truth
        detail = f"{np.std(errors):.3g}, claiming {model.diagnostics['expected_error']:.3g}, "
        detail += f"{np.mean(abs(errors) <= 1.96 * model.std(points)):.0%} covered"
        detail += f", in {duration(seconds)}"
        yield Row(
            f"Held-out lines, rio-magnetic{what}",
            "the global spline",
            np.std(errors) / spline,
            "≤ 1.05×",
            detail,
        )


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
from rbfcli.engine.functions import sample
random = np.random.default_rng(0)
x, points = random.random((2, {n}, 2))
y = sample("franke", x) + 0.01 * random.normal(size={n})
rbfcli.fit(x[:50], y[:50])(x[:1])
start = time.perf_counter()
found = rbfcli.fit(x, y)(points)
print(time.perf_counter() - start, np.std(found - sample("franke", points)))"""
    (small, _), (large, memory) = (in_new_process(code.format(n=n)) for n in (10**5, 10**6))
    what, detail = (
        "Fit and predict 1,000,000 points",
        f"{versus(large[0], small[0])}; error {large[1]:.1g} at noise 0.01",
    )
    yield Row(f"{what}: time", "100,000", large[0] / small[0], "≤ 13×", detail)
    yield Row(f"{what}: memory", "", memory, "< 2000 MB", "the whole process")
