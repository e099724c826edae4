"""`rbfcli.fit`: accuracy on public data, the search for ε, and a million points."""

import warnings
from collections.abc import Iterator

import numpy as np
from rbf import interpolate as hines
from scipy.interpolate import RBFInterpolator
from scipy.stats import gmean
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

import rbfcli
from benchmarks.harness import DATA, Row, benchmark, in_new_process, race, version, versus
from rbfcli.data.tables import complete_rows, find_columns, read_sheet
from rbfcli.engine.basis import Basis, Shape
from rbfcli.engine.criteria import Criteria
from rbfcli.engine.factors import factor_with_enough_digits, factorise
from rbfcli.engine.functions import sample
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.nodes import average_duplicates

FILES = {
    "topo.csv": "x,y,z",
    "meuse.txt": "x,y,zinc",
    "walker.dat": "X,Y,V",
    "quakes.csv": "long,lat,depth",
    "vol87.dat": "1,2,3",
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
        yield name, average_duplicates(complete_rows(sheet, find_columns(sheet, columns)).values)[0]
    yield "Franke's function with noise 0.05, n = 1,000", franke(1000, 0.05)
    yield "Franke's function, n = 1,000", franke(1000)


def gaussian_process(x: np.ndarray, y: np.ndarray, points: np.ndarray) -> np.ndarray:
    x, points = ((p - x.mean(axis=0)) / x.std(axis=0) for p in (x, points))
    kernel = ConstantKernel() * Matern(nu=1.5) + WhiteKernel(0.1, (1e-10, 10))
    with warnings.catch_warnings(action="ignore"):
        tuned = GaussianProcessRegressor(kernel, normalize_y=True).fit(x[:_TUNED_ON], y[:_TUNED_ON])
    whole = GaussianProcessRegressor(tuned.kernel_, optimizer=None, normalize_y=True)
    return whole.fit(x, y).predict(points)


@benchmark
def fit_accuracy() -> Iterator[Row]:
    """Mean held-out RMSE over 10 random 75/25 splits."""
    means, peers = (
        [],
        [f"`RBFInterpolator`, {version('scipy')}", f"Gaussian process, {version('scikit-learn')}"],
    )
    for name, table in data_sets():
        errors, covered = [], []
        for seed in range(10):
            test, train = np.split(
                np.random.default_rng(seed).permutation(table), [len(table) // 4]
            )
            x, y, points, truth = train[:, :-1], train[:, -1], test[:, :-1], test[:, -1]
            model = rbfcli.fit(x, y)
            found = np.array(
                [model(points), RBFInterpolator(x, y)(points), gaussian_process(x, y, points)]
            )
            errors.append(np.sqrt(np.mean((found - truth) ** 2, axis=1)))
            covered.append(np.abs(found[0] - truth) <= 1.96 * model.std(points))
        means.append(np.mean(errors, axis=0))
        ours, scipy, process = means[-1]
        detail = f"{ours:.3g}; SciPy {scipy:.3g}; Gaussian process {process:.3g}"
        detail += f"; 1.96 `std` covers {np.mean(covered):.0%}"
        yield Row(
            f"Held-out error, {name}",
            "the better peer",
            ours / min(scipy, process),
            "≤ 1.05×",
            detail,
        )
    ratios = np.array(means)[:, :1] / np.array(means)[:, 1:]
    for peer, column in zip(peers, ratios.T, strict=True):
        detail = f"{gmean(column[:-1]):.2f}× without the exact data"
        yield Row("Held-out error, geometric mean", peer, gmean(column), "< 1×", detail)
    yield Row("Accuracy on the exact data", peers[0], 1 / ratios[-1, 0], "≥ 100×", "")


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
