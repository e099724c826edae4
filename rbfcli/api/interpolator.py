"""`rbfcli.RBFInterpolator`."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import LinAlgWarning

from rbfcli.api.arguments import named_kernel, point_array, real_array, require_finite
from rbfcli.api.backends import AllSites, NearestSites
from rbfcli.api.wording import as_warning
from rbfcli.engine.findings import Findings
from rbfcli.engine.kernels import FAMILIES, Kernel
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solvers import Solver
from rbfcli.engine.spaces.basis import Space
from rbfcli.engine.spaces.polynomials import exponents, tail_size
from rbfcli.errors import InputError


class RBFInterpolator:
    """Radial basis function interpolation in any dimension; a stand-in for SciPy's class.

    It is exact for flat kernels too, or else gives a `scipy.linalg.LinAlgWarning`. It can be
    pickled, and called from several threads.

    Parameters
    ----------
    y : array_like, shape (n, ndim)
        The data sites.
    d : array_like, shape (n, ...)
        The real or complex values there.
    neighbors : int, optional
        Interpolate each point from only so many nearest sites.
    smoothing : float, array_like of shape (n,), or "auto"
        0 interpolates. "auto" chooses one number by cross-validation.
    kernel : str or dict
        One of those that ``rbf list kernels`` shows; they include all of SciPy's. Or a formula in
        r, perhaps with its order of conditional definiteness: ``{"formula": "r^7", "order": 4}``.
    epsilon : float or str, optional
        The shape parameter, or the name of a rule, such as "loocv", that chooses it. It is needed
        unless the kernel is ``linear``, ``thin_plate_spline``, ``cubic`` or ``quintic``.
    degree : int, optional
        The degree of the added polynomial; -1 for none. By default the least that the kernel
        needs, and at least 0.
    tolerance : float, optional
        Many sites in up to three dimensions are solved by iteration, until the values are met to
        this share of half their range. By default 1e-10 up to 20,000 sites; with more, 1e-6 for
        the kernels that need no `epsilon` and 1e-9 for the others.
    exact : bool, optional
        Add digits where doubles are not enough, which takes several times as long. With False the
        work stays in doubles, as SciPy's does, and a warning tells how much rounding may have done.
    **parameters
        ``nu``, ``beta`` or ``power`` for a kernel that takes it, or the other names in a formula.

    Attributes
    ----------
    epsilon : float or str
        The shape in use. With `neighbors`, a rule chooses one for each point, and keeps its name.
    smoothing : ndarray, shape (n,)
        The smoothing in use.
    status : str
        "ok", or "ill_conditioned" once a warning has been given.
    message : str
        The last warning, and notes on a search and on digits that were added.

    Raises
    ------
    ValueError
        For an argument that does not fit.
    numpy.linalg.LinAlgError
        If two sites coincide without smoothing, or the sites do not determine the polynomial.

    Examples
    --------
    >>> import numpy as np, rbfcli
    >>> y = np.linspace(0, 1, 12)[:, None]
    >>> s = rbfcli.RBFInterpolator(y, np.sin(y[:, 0]), kernel="gaussian", epsilon=0.01)
    >>> print(s([[0.25]]).round(9), s.gradient([[0.25]]).round(9), s.status)
    [0.24740396] [[0.96891242]] ok
    """

    def __init__(
        self,
        y: ArrayLike,
        d: ArrayLike,
        neighbors: int | None = None,
        smoothing: ArrayLike | str = 0.0,
        kernel: str | Mapping[str, Any] = "thin_plate_spline",
        epsilon: float | str | None = None,
        degree: int | None = None,
        *,
        tolerance: float | None = None,
        exact: bool = True,
        **parameters: float,
    ) -> None:
        self.y = np.array(point_array(y, "y"), order="C")
        n, dimension = self.y.shape
        require_finite(self.y, "y")
        self.d_dtype = np.complex128 if np.iscomplexobj(d) else np.float64
        values = np.array(d, dtype=self.d_dtype, order="C")
        if values.shape[:1] != (n,):
            raise InputError(
                f"the first axis of `d` must have length {n}, and its shape is {values.shape}",
                "Give one entry for each site.",
            )
        self.d_shape = values.shape[1:]
        self.d = values.reshape(n, math.prod(self.d_shape)).view(np.float64)
        found = named_kernel(kernel, dimension, parameters)
        if tolerance is not None and not 0 < tolerance < 1:
            raise InputError(f"`tolerance` is {tolerance}", "Give one like 1e-9.")
        self.kernel = found.name
        self.neighbors = None if neighbors is None else int(min(neighbors, n))
        degree = _checked_degree(degree, found)
        _require_enough_sites(n if self.neighbors is None else self.neighbors, dimension, degree)
        self.powers = exponents(dimension, degree)
        auto_smoothing = isinstance(smoothing, str) and smoothing.lower() == "auto"
        space = Space(
            found, self.y, degree, 0.0 if auto_smoothing else _checked_smoothing(smoothing, n)
        )
        arguments = space, self.d, _checked_epsilon(epsilon, found), auto_smoothing
        solver = Solver() if exact else Solver(max_cost=0.0)
        self._backend = (
            AllSites(*arguments, tolerance, solver)
            if self.neighbors is None
            else NearestSites(*arguments, self.neighbors, solver)
        )
        self.epsilon = self._backend.epsilon
        self.smoothing = np.full(n, self._backend.space.smoothing)
        self.status, self.message = "ok", self._backend.notes
        self._warn(self._backend.findings)

    def __call__(self, x: ArrayLike) -> Array:
        """Evaluate the interpolant.

        Parameters
        ----------
        x : array_like, shape (m, ndim)

        Returns
        -------
        ndarray, shape (m, ...)
            With the trailing axes of `d`.
        """
        values, findings = self._backend.values(point_array(x, "x", self.y.shape[1]))
        self._warn(findings)
        return self._like_d(values)

    def gradient(self, x: ArrayLike) -> Array:
        """Differentiate the interpolant. At the tip of a kernel with a corner, its slope is 0.

        Parameters
        ----------
        x : array_like, shape (m, ndim)

        Returns
        -------
        ndarray, shape (m, ..., ndim)
            With the trailing axes of `d`, then one for the direction.
        """
        by_axis, findings = self._backend.gradients(point_array(x, "x", self.y.shape[1]))
        self._warn(findings)
        return np.stack(list(map(self._like_d, by_axis)), axis=-1)

    def _like_d(self, columns: Array) -> Array:
        if not self.d_shape and self.d_dtype is np.float64:
            return columns.ravel()
        return np.ascontiguousarray(columns).view(self.d_dtype).reshape(len(columns), *self.d_shape)

    def _warn(self, findings: Findings) -> None:
        if findings and (warning := as_warning(findings)):
            self.status = "ill_conditioned"
            self.message = "; ".join(filter(None, [warning, self._backend.notes]))
            warnings.warn(warning, LinAlgWarning, stacklevel=3)
        elif self.status == "ok":
            self.message = self._backend.notes


def _checked_degree(degree: int | None, kernel: Kernel) -> int:
    least = kernel.order - 1
    if degree is None:
        return max(least, 0)
    if (degree := int(degree)) < -1:
        raise InputError(f"`degree` is {degree}, and must be at least -1", "-1 adds no polynomial.")
    if -1 < degree < least:
        message = (
            f"the {kernel.name} kernel calls for a `degree` of at least {least}, or -1. With "
            f"{degree} the system may be singular, and smoothing may not smooth."
        )
        warnings.warn(message, UserWarning, stacklevel=3)
    return degree


def _require_enough_sites(count: int, dimension: int, degree: int) -> None:
    if count < (needed := max(tail_size(dimension, degree), 1)):
        cause = f"`degree` {degree} in {dimension}-D needs at least {needed} sites, not {count}"
        raise InputError(cause, "Lower `degree`, or give more sites or `neighbors`.")


def _checked_smoothing(smoothing: Any, n: int) -> Any:
    """A number, or an array (n,) if its entries differ."""
    if isinstance(smoothing, float) and math.isfinite(smoothing):
        return smoothing
    array = real_array(smoothing, 'values of `smoothing`, unless it is "auto",')
    if array.shape not in ((), (n,)) or not np.isfinite(array).all():
        raise InputError(
            f"`smoothing` has shape {array.shape}, or is not finite",
            f'Give a number, an array of shape ({n},) or "auto".',
        )
    return float(array.flat[0]) if array.min() == array.max() else array.copy()


def _checked_epsilon(epsilon: float | str | None, kernel: Kernel) -> float | str:
    if isinstance(epsilon, str) and epsilon.isidentifier():
        return 1.0 if kernel.family.scale_free else epsilon.lower()
    if epsilon is None and not kernel.family.scale_free:
        free = ", ".join(name for name, family in FAMILIES.items() if family.scale_free)
        remedy = f'Give a number, or a rule such as "loocv". Only these need none: {free}.'
        raise InputError(f"the {kernel.name} kernel needs `epsilon`", remedy)
    if not math.isfinite(number := 1.0 if epsilon is None else float(epsilon)):
        raise InputError(f"`epsilon` is {number}", "Give a finite number.")
    return number
