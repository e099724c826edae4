"""`rbfcli.Model` and `rbfcli.load`."""

import copy
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rbfcli.data.files import write_bytes
from rbfcli.data.models import model_bytes, read_model
from rbfcli.engine.arithmetic import Array
from rbfcli.engine.fit.model import Fitted
from rbfcli.engine.threads import blas_threads_for
from rbfcli.errors import InputError


def real_array(numbers: ArrayLike, name: str) -> Array:
    """Doubles, with NaN where a masked array has no value."""
    try:
        if np.iscomplexobj(numbers):
            raise TypeError("they are complex")
        return np.ma.filled(np.ma.asarray(numbers, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"the {name} are not an array of real numbers ({error})") from None


class Model:
    """A fitted function, from `fit` or `load`.

    Its methods take points (..., d); in one dimension, also plain numbers of any shape. A point
    that is not finite gives NaN.
    """

    def __init__(self, fitted: Fitted, diagnostics: dict[str, Any]) -> None:
        self._fitted, self._diagnostics = fitted, diagnostics

    @property
    def diagnostics(self) -> dict[str, Any]:
        """What was chosen, how well it did, and anything noticed in the data."""
        return copy.deepcopy(self._diagnostics)

    def __call__(self, points: ArrayLike) -> Array:
        """The predicted values (...)."""
        return self._at(points, self._fitted)

    def gradient(self, points: ArrayLike) -> Array:
        """The derivatives (..., d), in the units of the data."""
        return self._at(points, self._fitted.gradient)

    def std(self, points: ArrayLike) -> Array:
        """The standard error (...) of a new measurement: ±1.96 of it covers about 95%."""
        return self._at(points, self._fitted.std)

    def extrapolates(self, points: ArrayLike) -> Array:
        """Which points (...) lie outside the region of the data."""
        return self._at(points, self._fitted.extrapolates) != 0

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an .npz file of plain arrays, from which `load` gives identical predictions."""
        write_bytes(Path(path), model_bytes(self._fitted, self._diagnostics))

    def __repr__(self) -> str:
        shown = ("kernel", "shape", "smoothing", "sites", "expected_error")
        return f"Model({', '.join(f'{key}={self._diagnostics[key]!r}' for key in shown)})"

    def _at(self, points: ArrayLike, function: Callable[[Array], Array]) -> Array:
        array, d = real_array(points, "points"), len(self._fitted.frame.centre)
        if d == 1 and (array.ndim < 2 or array.shape[-1] != 1):
            array = array[..., None]
        if array.shape[-1:] != (d,):
            raise InputError(f"the points have shape {array.shape}", f"Give them as (m, {d}).")
        flat = array.reshape(-1, d)
        finite = np.isfinite(flat).all(axis=1)
        with np.errstate(all="ignore"), blas_threads_for(self._fitted.surface.partition.ends[1]):
            found = function(flat[finite])
        result = np.full((len(flat), *found.shape[1:]), np.nan)
        result[finite] = found
        return result.reshape((*array.shape[:-1], *found.shape[1:]))


def load(path: str | os.PathLike[str]) -> Model:
    """A model that `Model.save` or `rbf fit` wrote. A damaged file raises `ValueError`."""
    return Model(*read_model(Path(path)))
