"""`rbfcli.fit`: check the arguments, and fit each column of values."""

import math
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from rbfcli.api.arguments import kernel_name, real_array
from rbfcli.api.fit_angles import ValueFit, fit_value
from rbfcli.api.fit_diagnostics import joined_diagnostics
from rbfcli.api.fit_inputs import Measurements, require_few_inputs
from rbfcli.api.model import Model
from rbfcli.api.point_tables import column_labels, read_points
from rbfcli.data.table_detection import describe_lines
from rbfcli.data.tables import Columns, number_labels
from rbfcli.engine.analysis.criteria import CRITERIA
from rbfcli.engine.fit.fit_options import FitOptions
from rbfcli.engine.fit.transforms import TRANSFORMS
from rbfcli.engine.kernels import FAMILIES, family_named
from rbfcli.engine.kernels.typed_kernels import is_formula
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, choices, listed_as

_WORDS = {
    "kernel": [name for name, family in FAMILIES.items() if not family.parameter],
    "criterion": CRITERIA,
    "scaling": ("auto", "none", "standard"),
    "method": ("auto", "dense", "global", "partition"),
    "transform": tuple(TRANSFORMS),
}


def fit(
    points: ArrayLike,
    values: ArrayLike,
    *,
    gradients: ArrayLike | None = None,
    kernel: str | Mapping[str, Any] | None = None,
    shape: float | None = None,
    smoothing: float | None = None,
    criterion: Literal["loocv", "gcv", "mle"] | None = None,
    scaling: Literal["auto", "none", "standard"] = "auto",
    method: Literal["auto", "dense", "global", "partition"] = "auto",
    sigma: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    robust: bool = False,
    transform: Literal["log", "sqrt"] | None = None,
    lonlat: bool = False,
    angles: str | int | Iterable[str | int] | None = None,
) -> Model:
    """Fit measurements. What is left as None is chosen by the likelihood of the values.

    Rows with a NaN are left out and repeated sites are averaged, with a warning. Bad input raises
    `ValueError`.

    Parameters
    ----------
    points : array_like, shape (n, d), or (n,) in one dimension
        A DataFrame keeps the names of its columns. Dates count in days. A column of text, or a
        categorical one, is a category.
    values : array_like, shape (n,) or (n, k)
        Each of several columns gets a fit of its own.
    gradients : array_like, shape (n, d) or (n, k, d), optional
        The derivatives of the values by the inputs, laid out as `Model.gradient` gives them. NaN
        is no observation. They go with neither `groups`, `lonlat` nor `angles`, with no other
        criterion than "mle", and with no other method than "dense".
    kernel : str or dict, optional
        Any that ``rbf list kernels`` shows without a parameter, or a formula as `RBFInterpolator`
        takes it.
    shape, smoothing : float, optional
        ε and λ as in `RBFInterpolator`, in the units of the data. A smoothing of 0 interpolates.
    criterion : {"loocv", "gcv", "mle"}, optional
        What the shape and the smoothing minimise. The default is "mle", but "loocv" for exact
        values if the kernel is named or very flat.
    scaling : {"auto", "none", "standard"}
        Whether the inputs keep their units, or are divided by their standard deviations.
    method : {"auto", "dense", "global", "partition"}
        One system for all sites, factorised or solved by iteration; or overlapping patches.
    sigma : array_like, shape (n,) or (n, k), optional
        The standard error of each value. Precise values count for more.
    groups : array_like, shape (n,), optional
        Labels of rows that are left out together in a test: a line, a hole, a station.
    robust : bool
        Give no weight to rows that the others contradict.
    transform : {"log", "sqrt"}, optional
        Fit on that scale. Results come back in the units of the data.
    lonlat : bool
        Two inputs are longitude and latitude, in degrees: those so named, or else the first two.
    angles : str, int or a list of them, optional
        Columns in degrees that wrap round: inputs by name or by position from 0, and values by
        name. A single column of values is also called "value".

    Returns
    -------
    Model
        Call it with points to predict. Its `diagnostics` tell what was chosen.

    Examples
    --------
    >>> import numpy as np, rbfcli
    >>> points = np.random.default_rng(0).random((60, 2))
    >>> model = rbfcli.fit(points, points[:, 0] * points[:, 1])
    >>> print(model([[0.5, 0.4]]).round(4))
    [0.2]
    """
    name = kernel_name(kernel, {}) if isinstance(kernel, Mapping) else kernel
    options = checked_options(
        FitOptions(name, shape, smoothing, criterion, scaling, method, robust, transform, lonlat)
    )
    tables = _tables(points, values, gradients, sigma, groups, angles)
    model = model_of([fit_value(data, options) for data in tables])
    for note in model.diagnostics["notes"]:
        warnings.warn(note, stacklevel=2)
    return model


def model_of(fits: list[ValueFit]) -> Model:
    return Model([f.predictor for f in fits], joined_diagnostics([f.diagnostics for f in fits]))


def _tables(
    points: Any, values: Any, gradients: Any, sigma: Any, groups: Any, angles: Any
) -> list[Measurements]:
    """Make a table for each column of values, of the rows in which nothing is missing."""
    sites, labels, dates, levels = read_points(points)
    observed = real_array(values, "values")
    sites, n = sites[:, None] if sites.ndim == 1 else sites, len(sites) if sites.ndim else 0
    fitting = sites.ndim == 2 and observed.ndim in (1, 2) and len(observed) == n
    if not fitting or 0 in (*sites.shape[1:], *observed.shape[1:]):
        cause = f"the points have shape {sites.shape} and the values {observed.shape}"
        raise InputError(cause, "Give them as (n, d), and (n,) or (n, k).")
    require_few_inputs(sites.shape[1])
    observed = observed[:, None] if observed.ndim == 1 else observed
    count = observed.shape[1]
    inputs = labels or [f"x{axis + 1}" for axis in range(sites.shape[1])]
    names = column_labels(values) or [f"value{i + 1}" for i in range(count)]
    errors, units = _standard_errors(sigma, observed.shape), _group_numbers(groups, n)
    slopes = _gradients(gradients, (n, count, sites.shape[1]))
    own_names = column_labels(values) or [getattr(values, "name", "")]  # a Series has one
    aliases = [[name] for name in names] if count > 1 else [["value", *filter(None, own_names)]]
    input_angles, value_angles = _angle_columns(angles, inputs, aliases)
    tables = []
    for i, name in enumerate(names if count > 1 else ["value"]):
        table = np.column_stack([sites, observed[:, i]])
        for row in np.flatnonzero(np.isinf(table).any(axis=1)):
            raise InputError(
                f"row {row} is infinite", "Correct it, or make it NaN to leave it out."
            )
        kept = ~np.isnan(table).any(axis=1) & (errors is None or ~np.isnan(errors[:, i]))
        left = describe_lines(np.flatnonzero(~kept).tolist()).replace("line", "row")
        notes = [] if kept.all() else [f"left out for a missing value: {left}"]
        columns = Columns(
            "", [*inputs, name], table[kept], np.flatnonzero(kept), notes, tuple(dates)
        )
        own_errors = None if errors is None else errors[kept, i]
        own_groups = None if units is None else units[kept]
        own_angles = (*input_angles, *([len(inputs)] if i in value_angles else []))
        data = Measurements(columns, own_errors, own_groups, levels, own_angles)
        tables.append(data if slopes is None else data._replace(gradients=slopes[kept, i]))
    return tables


def _angle_columns(
    angles: Any, inputs: list[str], values: list[list[Any]]
) -> tuple[list[int], list[int]]:
    """Find the inputs and the values that `angles` names. A value may go by several names."""
    is_list = isinstance(angles, Iterable) and not isinstance(angles, str)
    found: tuple[list[int], list[int]] = [], []
    for angle in angles if is_list else [] if angles is None else [angles]:
        is_position = isinstance(angle, int | np.integer) and not isinstance(angle, bool)
        among_inputs = [i for i, name in enumerate(inputs) if angle == (i if is_position else name)]
        among_values = [
            i for i, own in enumerate(values) if isinstance(angle, str) and angle in own
        ]
        if not (among_inputs or among_values):
            names = [*inputs, *(name for own in values for name in own if isinstance(name, str))]
            raise InputError(f"`angles` has {angle!r}, which is no column", choices(angle, names))
        found[0].extend(among_inputs)
        found[1].extend(among_values)
    return found


def _standard_errors(sigma: Any, shape: tuple[int, ...]) -> Array | None:
    if sigma is None:
        return None
    errors = real_array(sigma, "values of `sigma`")
    if errors.shape not in ((), shape[:1], (shape[0], 1), shape):
        raise InputError(f"`sigma` has shape {errors.shape}", "Give one for each row or value.")
    return np.broadcast_to(errors[:, None] if errors.ndim == 1 else errors, shape)


def _gradients(gradients: Any, shape: tuple[int, int, int]) -> Array | None:
    """Give the gradients as (n, k, d). An axis k or d of length 1 may have been left out."""
    if gradients is None:
        return None
    slopes, (n, k, d) = real_array(gradients, "gradients"), shape
    if slopes.shape not in (shape, *[(n, k * d)] * (1 in (k, d)), *[(n,)] * (k * d == 1)):
        wanted = f"{shape}: by row, value and input" if k > 1 else f"{n, d}: by row and input"
        cause = f"`gradients` has shape {slopes.shape}"
        raise InputError(cause, f"Give them as {wanted}, with NaN for any that is unknown.")
    return slopes.reshape(shape)


def _group_numbers(groups: Any, n: int) -> Array | None:
    if groups is None:
        return None
    labels = np.asarray(groups)
    if labels.shape not in ((n,), (n, 1)):
        raise InputError(
            f"`groups` has shape {labels.shape}", f"Give a label for each of {n} rows."
        )
    return number_labels(list(map(str, labels.ravel().tolist())))


def checked_options(options: FitOptions) -> FitOptions:
    """The options with their words in lower case. Raises `InputError` for one that is not valid."""
    options = options._replace(**{n: listed_as(getattr(options, n), _WORDS[n]) for n in _WORDS})
    for name, valid in _WORDS.items():
        if name == "kernel" and is_formula(options.kernel):
            family_named(str(options.kernel))  # raises what is wrong with it
            continue
        if (word := getattr(options, name)) not in valid and not (
            word is None and name in ("kernel", "criterion", "transform")
        ):
            raise InputError(f"unknown {name} '{word}'", choices(word, valid))
    for name, wanted in (("shape", "above 0"), ("smoothing", "of 0 or more")):
        number = getattr(options, name)
        fits = isinstance(number, int | float | np.number) and 0 <= number < math.inf
        if number is not None and not (fits and (number > 0 or name == "smoothing")):
            raise InputError(
                f"the {name} is {number!r}", f"Give a number {wanted}, or leave it out."
            )
    return options
