"""`rbfcli.Model` and `rbfcli.load`."""

import copy
import math
import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from rbfcli.api.arguments import real_array
from rbfcli.api.point_tables import column_labels, read_points, require_dates_where_fitted
from rbfcli.data.categories import UNSEEN, some_of
from rbfcli.data.files import write_bytes
from rbfcli.data.model_files import Column, model_bytes, read_model
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.threads import blas_threads_for
from rbfcli.errors import InputError

_HUGE = 1e30  # beyond it, powers of a distance may overflow, and NumPy would warn
_FEW_POINTS = 16  # BLAS starts no threads for so few


class Model:
    """A fitted function, from `fit` or `load`.

    Its methods take points of shape (..., d); in one dimension, also plain numbers of any shape.
    A DataFrame's columns are found by name if the data had names. A category is given by its level.
    With k columns of values, results have an axis of length k after those of the points.
    A point that is not finite gives NaN. It can be pickled, and used from several threads.

    Examples
    --------
    >>> import numpy as np, rbfcli
    >>> x = np.linspace(0, 1, 20)
    >>> model = rbfcli.fit(x, x**2)
    >>> print(model([0.5]).round(4), model.gradient([0.5]).round(3), model.extrapolates([0.5, 2]))
    [0.25] [[1.]] [False  True]
    """

    def __init__(self, columns: Sequence[Column], diagnostics: dict[str, Any]) -> None:
        self._columns, self._diagnostics = list(columns), diagnostics
        self._point_shape = (columns[0].dimension,)
        self._levels = diagnostics.get("levels") or [None] * columns[0].dimension
        self._has_levels = any(self._levels)

    @property
    def diagnostics(self) -> dict[str, Any]:
        """Give a copy of what was chosen, how well it did, and anything noticed in the data."""
        return copy.deepcopy(self._diagnostics)

    def __call__(self, points: ArrayLike) -> Array:
        """Predict the values at points of shape (..., d), as an array of shape (...)."""
        if self._is_few_and_plain(points):
            return self._columns[0](points)
        return self._at(points, "__call__")

    def gradient(self, points: ArrayLike) -> Array:
        """Give the derivatives, of shape (..., d), in the data's units; NaN for a category."""
        return self._at(points, "gradient")

    def std(self, points: ArrayLike) -> Array:
        """Give the standard error of a new measurement at each point.

        About 95% of new measurements lie within ±1.96 of it.
        """
        if self._is_few_and_plain(points):
            return self._columns[0].std(points)
        return self._at(points, "std")

    def interval(self, points: ArrayLike) -> tuple[Array, Array]:
        """Give the lower and the upper ends between which about 95% of new measurements lie.

        With a transform they are not equally far from the prediction, and never negative.
        Those of an angle are not wrapped round, so they may pass 0 or 360.
        """
        ends = self._at(points, "interval")
        return ends[..., 0], ends[..., 1]

    def extrapolates(self, points: ArrayLike) -> Array:
        """Tell which points lie outside the region of the data, for any column of values."""
        outside = self._at(points, "extrapolates") != 0
        return outside.any(axis=-1) if len(self._columns) > 1 else outside

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an .npz file of plain arrays, from which `load` gives identical predictions."""
        write_bytes(Path(path), model_bytes(self._columns, self._diagnostics))

    def __repr__(self) -> str:
        shown = ("kernel", "shape", "smoothing", "sites", "expected_error")
        return f"Model({', '.join(f'{key}={self._diagnostics[key]!r}' for key in shown)})"

    def _is_few_and_plain(self, points: Any) -> TypeGuard[Array]:
        """Whether points need no conversion and no limit on threads, which cost more than they."""
        return (
            type(points) is np.ndarray
            and points.shape[1:] == self._point_shape
            and len(self._columns) == 1
            and not self._has_levels
            and len(points) <= _FEW_POINTS
            and points.dtype == np.float64
            and sum(map(abs, points.ravel().tolist())) < _HUGE
        )

    def _numbers(self, points: ArrayLike) -> Array:
        about = self._diagnostics
        if type(points) is np.ndarray and points.dtype == np.float64 and not self._has_levels:
            return points
        # Models of version 0.1 know no dates, and took `datetime64` as counts of its unit.
        if "dates" not in about and not column_labels(points):
            return real_array(points, "points")
        names = about["inputs"] if self._has_names(points) else None
        table = read_points(points, names, self._levels)
        require_dates_where_fitted(table.dates, about.get("dates", ()))
        return table.numbers

    def _has_names(self, points: ArrayLike) -> bool:
        """Whether columns go by name. Otherwise they go by position."""
        names, labels = self._diagnostics["inputs"], set(column_labels(points) or ())
        if all(re.fullmatch(r"(column|x)\d+", name) for name in names):  # we made these up
            return labels >= set(names)
        if labels and labels.isdisjoint(names):
            message = f"no column is called {' or '.join(names)}; taking them in this order"
            warnings.warn(message, stacklevel=5)
        return not labels.isdisjoint(names)

    def _warn_of_new_levels(self, points: Array) -> None:
        for name, levels, column in zip(
            self._diagnostics["inputs"], self._levels, points.T, strict=True
        ):
            if levels and (column == UNSEEN).any():
                message = f"the data had no other {name} than {some_of(levels)}"
                warnings.warn(f"{message}; a new level is predicted between those", stacklevel=4)

    def _at(self, points: ArrayLike, method: str) -> Array:
        def function(points: Array) -> Array:
            each = [getattr(column, method)(points) for column in self._columns]
            return each[0] if len(each) == 1 else np.stack(each, axis=1)

        array, (d,) = self._numbers(points), self._point_shape
        if d == 1 and (array.ndim < 2 or array.shape[-1] != 1):
            array = array[..., None]
        if array.shape[-1:] != (d,):
            raise InputError(f"the points have shape {array.shape}", f"Give them as (m, {d}).")
        flat = array.reshape(-1, d)
        if self._has_levels and method != "extrapolates":
            self._warn_of_new_levels(flat)
        threads = blas_threads_for(self._columns[0].fitted.surface.partition.largest)
        with np.errstate(all="ignore"), threads:
            if math.isfinite(flat.sum()):
                result = function(flat)
            else:
                found = function(flat[finite := np.isfinite(flat).all(axis=1)])
                result = np.full((len(flat), *found.shape[1:]), np.nan)
                result[finite] = found
        return result.reshape((*array.shape[:-1], *result.shape[1:]))


def with_numbered_levels(columns: Sequence[Column], diagnostics: dict[str, Any]) -> Model:
    """Make a model that takes each level of a category by its number."""
    return Model(columns, diagnostics | {"levels": None})


def load(path: str | os.PathLike[str]) -> Model:
    """Read a model that `Model.save` or `rbf fit` wrote, in this or any earlier release.

    Parameters
    ----------
    path : str or path-like
        The .npz file. A damaged one raises `ValueError`.

    Returns
    -------
    Model
        It predicts what it did when it was saved.

    Examples
    --------
    >>> import rbfcli
    >>> rbfcli.fit(range(8), range(8), kernel="linear").save("line.npz")
    >>> print(rbfcli.load("line.npz")(2.5).round(6))
    2.5
    """
    return Model(*read_model(Path(path)))
