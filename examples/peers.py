import warnings

from scipy.interpolate import RBFInterpolator
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from rbfcli.plugins import method


@method
def scipy_spline(nodes, values, points):
    """SciPy's RBFInterpolator with its defaults."""
    return RBFInterpolator(nodes, values)(points)


@method
def gaussian_process(nodes, values, points, *, nu: float = 2.5):
    """scikit-learn's Matérn process, with its length tuned by likelihood."""
    process = GaussianProcessRegressor(kernels.Matern(0.3, nu=nu), normalize_y=True)
    with warnings.catch_warnings(action="ignore"):
        return process.fit(nodes, values).predict(points)
