"""Read the arguments of `Rbf` as SciPy's legacy class means them."""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike

from rbfcli.api.arguments import real_array
from rbfcli.engine.geometry.nodes import first_occurrence
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError

ALIASES = {
    "inverse": "inverse_multiquadric",
    "inverse multiquadric": "inverse_multiquadric",
    "thin-plate": "thin_plate",
}
_EUCLIDEAN = ("euclidean", "euclid", "eu", "e", "minkowski", "mi", "m", "pnorm")
_STANDARDISED = ("seuclidean", "se", "s")
_MAHALANOBIS = ("mahalanobis", "mahal", "mah")


def stacked_sites(coordinates: Sequence[ArrayLike]) -> Array:
    """Copy the sites (ndim, N) from an array of any shape for each axis."""
    axes = [real_array(each, "coordinates").ravel() for each in coordinates]
    if len({len(each) for each in axes}) != 1 or not len(axes[0]):
        sizes = ", ".join(str(len(each)) for each in axes) or "no"
        remedy = "Give arrays of equal length, one for each axis and then the values: Rbf(x, y, d)."
        raise InputError(f"the coordinates have {sizes} entries", remedy)
    return np.array(axes)


def value_columns(values: Array, name: str, count: int, mode: str) -> Array:
    """Copy values or weights as real or complex columns (N, k)."""
    shape = f"({count},)" if mode == "1-D" else f"({count}, m)"
    if (
        values.shape[:1] != (count,)
        or values.ndim != (1 if mode == "1-D" else 2)
        or not values.size
    ):
        raise InputError(
            f"`{name}` has shape {values.shape}, and mode '{mode}' on {count} sites needs {shape}",
            "All arrays must be of equal length. For several values at a site, give mode='N-D'.",
        )
    columns = values.reshape(count, -1)
    if np.iscomplexobj(columns):
        return np.array(columns, np.complex128, order="C")
    return np.array(real_array(columns, "values"), order="C")


def unmasked(values: ArrayLike) -> Array:
    """Copy values in their own type, with NaN where a masked array has none."""
    if np.ma.is_masked(values):
        return np.where(np.ma.getmask(values), np.nan, np.ma.getdata(values))
    return np.array(values)


def mean_spacing(sites: Array) -> float:
    """Give the side of a cube with one site's share of the box round the sites (ndim, N).

    Axes along which the box has no width do not count.
    """
    widths = [width for width in np.ptp(sites, axis=1).tolist() if width]
    if not widths:
        raise InputError("all sites are at one place, so `epsilon` has no default", "Give one.")
    if 1e-300 < (share := math.prod(widths) / sites.shape[1]) < math.inf:
        return np.power(share, 1 / len(widths))
    return np.exp((np.log(widths).sum() - math.log(sites.shape[1])) / len(widths))


def diagonal_smoothing(smooth: Any, count: int) -> Array:
    """Give the number (N,) that is subtracted from each entry of the diagonal."""
    array = real_array(smooth, "values of `smooth`")
    if array.shape not in ((), (1,), (count,), (count, 1), (count, count)):
        remedy = f"Give a number, or one for each of the {count} sites."
        raise InputError(f"`smooth` has shape {array.shape}", remedy)
    if smooth is None or not np.isfinite(array).all():
        raise InputError("`smooth` is not finite", "Give a number; 0 interpolates.")
    return np.broadcast_to(array, (count, count)).diagonal().copy()


def require_distinct(sites: Array, smooth: Array) -> None:
    """Refuse sites (N, ndim) of which two without smoothing coincide."""
    if len(exact := np.flatnonzero(smooth == 0)):
        first = exact[first_occurrence(sites[exact])]
        for at in np.flatnonzero(first != exact):
            raise LinAlgError(
                f"Singular matrix: sites {first[at]} and {exact[at]} coincide. "
                "Remove one, or give `smooth`."
            )


def is_euclidean(norm: Any) -> bool:
    """Whether a norm is the Euclidean one, perhaps after the map that `metric_of` gives."""
    return isinstance(norm, str) and norm.lower() in (*_EUCLIDEAN, *_STANDARDISED, *_MAHALANOBIS)


def metric_of(norm: Any, sites: Array) -> Array | None:
    """Give W for a norm that is ‖(x − y)·W‖ and depends on the sites (N, ndim); else None."""
    if not is_euclidean(norm) or norm.lower() in _EUCLIDEAN:
        return None
    offsets = sites - sites.mean(axis=0)
    deviations = np.linalg.norm(offsets, axis=0) / math.sqrt(max(len(sites) - 1, 1))
    if np.ptp(sites, axis=0).all():
        if norm.lower() in _STANDARDISED:
            return np.diag(1 / deviations)
        _, sizes, axes = np.linalg.svd(offsets / deviations, full_matrices=False)
        if len(sites) > sites.shape[1] and sizes[-1] > 1e-12 * sizes[0]:
            return axes.T / deviations[:, None] * (math.sqrt(len(sites) - 1) / sizes)
    cause = f"the norm '{norm}' needs sites that spread in every direction"
    raise InputError(cause, "Leave out a coordinate that the others determine, or change `norm`.")


def takes_owner(function: Callable[..., Any]) -> bool:
    """Whether a user's function is called as f(self, r), and not as f(r)."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # compiled functions may not tell
        return False
    for arguments in (["r"], ["self", "r"]):
        try:
            signature.bind(*arguments)
        except TypeError:
            continue
        return len(arguments) == 2
    raise InputError(f"`function` takes {signature}", "It must take (r) or (self, r).")
