"""`rbfcli.RBFInterpolator`."""

import math
from collections.abc import Mapping
from copy import copy
from types import GenericAlias
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import LinAlgWarning

from rbfcli.api.arguments import point_array
from rbfcli.api.backends import AllSites, NearestSites
from rbfcli.api.caller_warnings import warn_caller
from rbfcli.api.coefficients import NOTICEABLE_LOSS
from rbfcli.api.interpolator_settings import Backend, backend_for
from rbfcli.api.refitting import Refitting, SolvedSetting, SolveOutcome
from rbfcli.api.wording import as_warning
from rbfcli.engine.findings import Findings
from rbfcli.engine.geometry.nodes import centre_and_radius
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.spaces.polynomials import exponents
from rbfcli.errors import InputError


class RBFInterpolator(Refitting[Backend]):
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

    See Also
    --------
    Rbf : The stand-in for SciPy's legacy class.

    Notes
    -----
    `y`, `d`, `neighbors`, `smoothing`, `kernel` and `epsilon` may be assigned to, and the arrays
    may be edited in place. The next use solves again, and any rule then chooses again.

    Without `neighbors`, SciPy's private `_coeffs`, `_shift` and `_scale` can be read. A kernel so
    flat that doubles cannot hold its sum has no `_coeffs`.

    Examples
    --------
    >>> import numpy as np, rbfcli
    >>> y = np.linspace(0, 1, 12)[:, None]
    >>> s = rbfcli.RBFInterpolator(y, np.sin(y[:, 0]), kernel="gaussian", epsilon=0.01)
    >>> print(s([[0.25]]).round(9), s.gradient([[0.25]]).round(9), s.status)
    [0.24740396] [[0.96891242]] ok
    """

    y, d = SolvedSetting(), SolvedSetting()
    neighbors, smoothing = SolvedSetting(chosen=True), SolvedSetting(chosen=True)
    kernel, epsilon = SolvedSetting(chosen=True), SolvedSetting(chosen=True)
    status, message = SolveOutcome(), SolveOutcome()

    def __class_getitem__(cls, item: Any) -> GenericAlias:
        """Allow `RBFInterpolator[np.float64]`, as annotations for SciPy's class have it."""
        return GenericAlias(cls, item)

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
        self._loans = {}
        self._given = {
            "y": np.array(point_array(y, "y"), order="C"),
            "d": self._as_columns(d),
            "neighbors": neighbors,
            "smoothing": copy(smoothing),
            "kernel": copy(kernel),
            "epsilon": epsilon,
            "degree": degree,
            "tolerance": tolerance,
            "exact": exact,
            "parameters": parameters,
        }
        self._solved = self._solve()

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
        backend = self._current()
        values, findings = backend.values(point_array(x, "x", backend.space.centres.shape[1]))
        self._warn(findings, backend)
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
        backend = self._current()
        by_axis, findings = backend.gradients(point_array(x, "x", backend.space.centres.shape[1]))
        self._warn(findings, backend)
        return np.stack(list(map(self._like_d, by_axis)), axis=-1)

    @property
    def powers(self) -> Array:
        """The exponents (monomials, ndim) of the polynomial's terms."""
        space = self._current().space
        return exponents(space.centres.shape[1], space.degree).copy()

    @property
    def _shift(self) -> Array:
        """The middle (ndim,) of the sites' box, as SciPy's class keeps it."""
        return centre_and_radius(self._on_all_sites("_shift").space.centres)[0]

    @property
    def _scale(self) -> Array:
        """The half widths (ndim,) of the sites' box, as SciPy's class keeps them."""
        return centre_and_radius(self._on_all_sites("_scale").space.centres)[1]

    @property
    def _coeffs(self) -> Array:
        """The coefficients (n + monomials, k), with the signs that SciPy gives its kernels."""
        backend = self._on_all_sites("_coeffs")
        found, remedy = backend.coefficients, "Call the interpolator, or use a larger `epsilon`."
        if found.loss >= 0.1:
            raise AttributeError(f"there is no `_coeffs`: {found.caution}. {remedy}")
        if found.loss > NOTICEABLE_LOSS:
            warn_caller(f"{found.caution}. {remedy}", LinAlgWarning)
        return np.vstack([backend.space.kernel.sign * found.kernels, found.monomials])

    def _on_all_sites(self, name: str) -> AllSites:
        if isinstance(backend := self._current(), NearestSites):
            raise AttributeError(
                f"there is no `{name}`: with `neighbors`, each point has an interpolant of its own"
            )
        return backend

    def _solve(self) -> Backend:
        backend = backend_for(self._given)
        self._status = "ok"
        self._warn(backend.findings, backend)
        return backend

    def _accepted(self, name: str, value: Any) -> Mapping[str, Any]:
        if name == "y":
            return {name: np.array(point_array(value, "y"), order="C")}
        if name != "d":
            return {name: copy(value)}
        old = self._given.get(name)
        if old is None or np.shape(value)[1:] != old.shape[1:] or np.iscomplexobj(value):
            return {name: self._as_columns(value)}
        return {name: np.array(value, dtype=np.float64, order="C")}  # laid out as `d` shows them

    def _in_use(self, name: str) -> Any:
        backend = self._current()
        if name == "smoothing":
            return np.full(len(backend.space.centres), backend.space.smoothing)
        if name == "neighbors":
            return backend.size if isinstance(backend, NearestSites) else None
        return backend.epsilon if name == "epsilon" else backend.space.kernel.name

    def _as_columns(self, d: ArrayLike) -> Array:
        """Note the type and the trailing axes of values, and copy them as real columns (n, k)."""
        dtype = np.complex128 if (given := np.asarray(d)).dtype.kind == "c" else np.float64
        values = given.astype(dtype, order="C")
        if not values.ndim:
            raise InputError("`d` is a single number", "Give one entry for each site.")
        self.d_dtype, self.d_shape = dtype, values.shape[1:]
        return values.reshape(len(values), math.prod(self.d_shape)).view(np.float64)

    def _like_d(self, columns: Array) -> Array:
        if not self.d_shape and self.d_dtype is np.float64:
            return columns.ravel()
        return np.ascontiguousarray(columns).view(self.d_dtype).reshape(len(columns), *self.d_shape)

    def _warn(self, findings: Findings, backend: Backend) -> None:
        if findings and (warning := as_warning(findings)):
            self._status = "ill_conditioned"
            self._message = "; ".join(filter(None, [warning, backend.notes]))
            warn_caller(warning, LinAlgWarning)
        elif self._status == "ok":
            self._message = backend.notes
