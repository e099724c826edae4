"""`rbfcli.Rbf`."""

from collections.abc import Callable, Mapping
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import LinAlgWarning

from rbfcli.api.arguments import real_array, require_finite
from rbfcli.api.caller_warnings import warn_caller
from rbfcli.api.legacy_arguments import (
    ALIASES,
    diagonal_smoothing,
    mean_spacing,
    metric_of,
    require_distinct,
    stacked_sites,
    unmasked,
    value_columns,
)
from rbfcli.api.legacy_functions import LegacyFunctions
from rbfcli.api.legacy_solvers import GivenWeights, OnEngine, OnMatrix
from rbfcli.api.refitting import Refitting, SolvedSetting, SolveOutcome
from rbfcli.engine.findings import Findings
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError

Route = OnEngine | OnMatrix | GivenWeights
_AGAINST_ROUNDING = "A smaller `epsilon` or a rougher `function` helps."


class Rbf(LegacyFunctions, Refitting[Route]):
    """Interpolation by s(x) = Σⱼ wⱼ·φ(‖x − xⱼ‖); a stand-in for SciPy's legacy class `Rbf`.

    It is exact for flat kernels too, or else gives a `scipy.linalg.LinAlgWarning`.

    Parameters
    ----------
    *args : array_like
        The sites' coordinates, with an array of any shape for each axis, and last the real or
        complex values.
    function : str or callable
        With ρ = r/epsilon, "multiquadric" is √(1 + ρ²), "inverse" its reciprocal, and "gaussian"
        exp(−ρ²). "linear", "cubic" and "quintic" are powers of r, and "thin_plate" is r²·log r.
        A callable takes an array of distances, as ``f(r)`` or ``f(self, r)``.
    epsilon : float, optional
        The kernel's width, which is the reciprocal of `RBFInterpolator`'s `epsilon`. By default
        the side of a cube with one site's share of the box round all sites.
    smooth : float or array_like of shape (N,)
        It is subtracted from the diagonal of the matrix. So a positive number smooths with
        "multiquadric", "linear" and "quintic", and a negative one with the others.
    norm : str or callable
        A metric of `scipy.spatial.distance.cdist`, or a function of two points.
    mode : {"1-D", "N-D"}
        With "N-D", the values have the shape (N, m), and results get a last axis of length m.
    exact : bool, optional
        Add digits where doubles are not enough. With False there is a warning instead.
    **attributes
        They are set on the object, for a callable `function` to read.

    Attributes
    ----------
    xi : ndarray, shape (ndim, N)
        The sites.
    di : ndarray, shape (N,) or (N, m)
        The values.
    N : int
        The number of sites.
    nodes : ndarray, shape (N,) or (N, m)
        The weights w. Reading them gives a warning if they cancel too far for a sum in doubles.
    A : ndarray, shape (N, N)
        The matrix of the system A·w = di.
    status, message : str
        As those of `RBFInterpolator`.

    Raises
    ------
    ValueError
        For an argument that does not fit, or a site or a value that is not finite.
    numpy.linalg.LinAlgError
        If the matrix is singular, as when two sites coincide without `smooth`.

    See Also
    --------
    RBFInterpolator : Adds a polynomial, neighbours, gradients and rules for the shape.

    Notes
    -----
    Digits can be added for the named functions, with the Euclidean, the standardised Euclidean or
    Mahalanobis's norm. Everything else is solved in doubles, and a call warns unless its result is
    sure to five digits.

    After a change to `xi`, `di`, `function`, `epsilon`, `smooth` or `norm`, the next use solves
    again. Weights that are put into `nodes` are used as they are, until `di` or `smooth` changes.

    Examples
    --------
    >>> import numpy as np, rbfcli
    >>> x = np.linspace(0, 1, 12)
    >>> s = rbfcli.Rbf(x, np.sin(x), function="gaussian", epsilon=100)
    >>> print(s([0.25]).round(9), s.status)
    [0.24740396] ok
    """

    xi, di, nodes = SolvedSetting(), SolvedSetting(), SolvedSetting(chosen=True)
    function, epsilon, smooth, norm = (
        SolvedSetting(),
        SolvedSetting(),
        SolvedSetting(),
        SolvedSetting(),
    )
    status, message = SolveOutcome(), SolveOutcome()
    mode, exact = "1-D", True

    def __init__(
        self,
        *args: ArrayLike,
        function: str | Callable[..., Any] = "multiquadric",
        epsilon: Any = None,
        smooth: ArrayLike = 0.0,
        norm: str | Callable[..., Any] = "euclidean",
        mode: str = "1-D",
        exact: bool = True,
        **attributes: Any,
    ) -> None:
        if mode not in ("1-D", "N-D"):
            raise InputError(f"`mode` is {mode!r}", "Give '1-D' or 'N-D'.")
        self.mode, self.exact = mode, exact
        self.xi, self.di = stacked_sites(args[:-1]), args[-1]
        self.function, self.epsilon, self.smooth, self.norm = function, epsilon, smooth, norm
        for name, value in attributes.items():
            setattr(self, name, value)
        self._current()

    def __call__(self, *args: ArrayLike) -> Array:
        """Evaluate the interpolant.

        Parameters
        ----------
        *args : array_like
            The points' coordinates: an array for each axis, all of one shape.

        Returns
        -------
        ndarray
            Of that shape, with a last axis for the values if there are several at each site.
        """
        route, dimension = self._current(), len(self._given["xi"])
        axes = [real_array(each, "coordinates") for each in args]
        if len(axes) != dimension or any(each.shape != axes[0].shape for each in axes):
            raise InputError(
                f"the coordinates have the shapes {[each.shape for each in axes]}",
                f"Give {dimension} of equal shape, as numpy.meshgrid makes them.",
            )
        points = np.stack([each.ravel() for each in axes], axis=1)
        found, findings = route.values(points, self._translates)
        self._warn(findings, route)
        return found.reshape(axes[0].shape + (found.shape[1:] if found.shape[1] > 1 else ()))

    def _translates(self, points: Array) -> Array:
        return self._function(self._call_norm(points.T, self.xi))

    def _solve(self) -> Route:
        route, self._status = self._route(), "ok"
        self._warn(route.findings, route)
        return route

    def _route(self) -> Route:
        given = self._given
        sites = np.ascontiguousarray(given["xi"].T)
        require_finite(sites, "xi.T")
        if given.get("nodes") is not None:
            return GivenWeights(value_columns(given["nodes"], "nodes", len(sites), self.mode))
        values = value_columns(given["di"], "di", len(sites), self.mode)
        require_finite(values, "di")
        smooth = diagonal_smoothing(self.smooth, len(sites))
        require_distinct(sites, smooth)
        if (kernel := self._engine_kernel()) is None:
            return OnMatrix(np.asarray(self.A), values)
        width = 1.0 if kernel.family.scale_free else float(real_array(self.epsilon, "widths"))
        if not 0 < abs(width) < np.inf:
            raise InputError(f"`epsilon` is {width}", "Give a finite width above 0.")
        metric = metric_of(self.norm, sites)
        return OnEngine(kernel, sites, values, width, smooth, metric, bool(self.exact))

    def _accepted(self, name: str, value: Any) -> Mapping[str, Any]:
        if name == "xi":
            sites = stacked_sites(value if np.ndim(value) > 1 else [value])
            self.N = sites.shape[1]
            return {name: sites}
        if name == "di":
            values = unmasked(value).ravel() if self.mode == "1-D" else unmasked(value)
            self._target_dim = values.shape[-1] if values.ndim > 1 else 1
            return {name: values, "nodes": None}
        if name == "smooth":
            return {name: copy(value), "nodes": None}
        if name == "nodes":
            return {name: np.array(value)}
        if name == "epsilon":
            return {name: mean_spacing(self._given["xi"]) if value is None else copy(value)}
        if name == "function" and isinstance(value, str):
            return {name: ALIASES.get(value.lower(), value.lower())}
        return {name: value}

    def _in_use(self, name: str) -> Any:
        weights, findings = self._current().weights()
        for finding in findings:
            warn_caller(f"{finding.text}. Call the interpolant instead.", LinAlgWarning)
        return weights[:, 0] if self.mode == "1-D" else weights

    def _warn(self, findings: Findings, route: Route) -> None:
        if doubts := [finding for finding in findings if finding.cause]:
            self._status = "ill_conditioned"
            warning = f"{doubts[0].text}. {_AGAINST_ROUNDING}"
            self._message = "; ".join(filter(None, [warning, route.notes]))
            warn_caller(warning, LinAlgWarning)
        elif self._status == "ok":
            self._message = route.notes
