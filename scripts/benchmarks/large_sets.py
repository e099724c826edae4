"""The global interpolant of large sets, against ferreus_rbf."""

from collections.abc import Iterator

import ferreus_rbf
import numpy as np
from ferreus_rbf.interpolant_config import InterpolantSettings, RBFKernelType

import rbfcli
from benchmarks.harness import Row, benchmark, in_new_process, race, version, versus

_PEER_KERNELS = {
    "thin_plate_spline": RBFKernelType.ThinPlateSpline,
    "linear": RBFKernelType.Linear,
    "cubic": RBFKernelType.Cubic,
}


def field(points: np.ndarray) -> np.ndarray:
    x, y, z = *points.T[:2], points[:, 2] if points.shape[1] > 2 else 0.3
    bump = np.exp(-30 * ((x - 0.4) ** 2 + (y - 0.6) ** 2 + (z - 0.3) ** 2))
    return np.sin(5 * x + 2 * z) * np.cos(4 * y) + bump


def compare(what: str, sites: np.ndarray, kernel: str, tolerance: float | None = None) -> Row:
    """Time a fit and 100,000 values. The peer has its default tolerance, and so do we if None."""
    values = field(sites)
    points = 0.05 + 0.9 * np.random.default_rng(1).random((100_000, sites.shape[1]))
    settings = InterpolantSettings(_PEER_KERNELS[kernel])
    rbfcli.RBFInterpolator(sites[::2], values[::2], kernel=kernel)(
        points
    )  # loads the compiled code

    def ours() -> tuple[object, np.ndarray]:
        found = rbfcli.RBFInterpolator(sites, values, kernel=kernel, tolerance=tolerance)
        return found, found(points)

    def theirs() -> tuple[object, np.ndarray]:
        found = ferreus_rbf.RBFInterpolator(sites, values[:, None], settings).evaluate
        return found, found(points)

    results = race(ours, theirs, rounds=1, warm=False)
    residuals = [np.abs(found(sites).ravel() - values).max() for _, (found, _) in results]
    errors = [np.std(found.ravel() - field(points)) for _, (_, found) in results]
    detail = f"{versus(results[0][0], results[1][0])}; residuals {residuals[0]:.0e} and "
    detail += f"{residuals[1]:.0e}; errors {errors[0]:.1e} and {errors[1]:.1e}"
    return Row(
        f"{what}, `{kernel}`", version("ferreus-rbf"), results[1][0] / results[0][0], "≥ 4×", detail
    )


@benchmark
def large_interpolants() -> Iterator[Row]:
    """Scattered points, survey lines and drill holes."""
    random, x, z = (
        np.random.default_rng(0),
        np.linspace(0, 1, 1000),
        np.linspace(0, 1, 200)[:, None],
    )
    yield compare("100,000 points in a square", random.random((100_000, 2)), "thin_plate_spline")
    lines = [
        np.c_[x, y + 0.003 * np.sin(9 * x + random.uniform(0, 7))] for y in np.linspace(0, 1, 40)
    ]
    yield compare("40 lines of 1,000 points", np.vstack(lines), "thin_plate_spline")
    holes = [np.c_[random.random(2) + 0.03 * random.normal(size=2) * z, z] for _ in range(150)]
    yield compare("150 holes of 200 points", np.vstack(holes), "linear")
    yield compare("The same holes to the peer's residual", np.vstack(holes), "linear", 1e-5)


@benchmark
def large_cube() -> Iterator[Row]:
    """Scattered points in 3-D. On 50,000, the peer does not finish in six minutes."""
    yield compare("30,000 points in a cube", np.random.default_rng(0).random((30_000, 3)), "cubic")


@benchmark
def million_point_interpolant() -> Iterator[Row]:
    """Solve for a thin-plate spline in 2-D, and evaluate it at 100,000 points."""
    code = """
import time, numpy as np, rbfcli
x, points = np.split(np.random.default_rng(0).random(({n} + 10**5, 2)), [{n}])
y = np.sin(5 * x[:, 0]) * np.cos(4 * x[:, 1])
rbfcli.RBFInterpolator(x[:7000], y[:7000])(points[:2000])
start = time.perf_counter()
(found := rbfcli.RBFInterpolator(x, y))(points)
print(time.perf_counter() - start, np.abs(found(x[:500]) - y[:500]).max())"""
    (small, _), (large, memory) = (in_new_process(code.format(n=n)) for n in (10**5, 10**6))
    what, detail = (
        "The global spline on 1,000,000 points",
        f"{versus(large[0], small[0])}; residual {large[1]:.0e}",
    )
    yield Row(f"{what}: time", "100,000", large[0] / small[0], "≤ 13×", detail)
    yield Row(f"{what}: memory", "", memory, "< 3000 MB", "the whole process")
