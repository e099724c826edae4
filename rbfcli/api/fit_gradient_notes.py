"""Tell whether the values bear out the gradients, and name the likely blunder if they do not."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.spatial import KDTree

from rbfcli.api.fit_inputs import Measurements
from rbfcli.api.fit_notes import about_rows
from rbfcli.data.tables import Columns
from rbfcli.engine.fit.fit_options import FitOptions
from rbfcli.engine.fit.fitted_surface import Report, fit_surface
from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.predictor import Predictor
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.numbers.arithmetic import Array

_FEWEST_JUDGED = 8  # sites
_VISIBLE = 0.01  # of the values' spread or the gradients' size; a smaller miss suggests no blunder
_MOSTLY_NOISE = 0.5  # of the gradients' size
_STRAY = 8  # times the miss that four fifths of the rows stay within
_WORSE = 2  # times the leave-one-out error of the fit without gradients
_EVIDENCE = 15  # of log likelihood, for a correction of the gradients
_NEIGHBOURS = 3


def gradient_misses(data: Measurements, predictor: Predictor, used: Array) -> Array:
    """Give how far the fit misses each used row's gradient (n,), over the norm of all of those.

    The inputs are scaled to equal spreads.
    """
    assert data.gradients is not None
    points = data.table.values[:, :-1]
    misses, sizes = (
        np.linalg.norm(np.nan_to_num(slopes * points.std(axis=0)), axis=1) * used
        for slopes in (predictor.gradient(points) - data.gradients, data.gradients)
    )
    return misses / (np.linalg.norm(sizes) or 1.0)


def notes_on_gradients(
    table: Columns,
    readings: Readings,
    predictor: Predictor,
    report: Report,
    options: FitOptions,
    misses: Array,
) -> list[str]:
    """Write a note if the gradients seem wrong. `misses` come from `gradient_misses`."""
    missed, error = float(np.linalg.norm(misses)), report.leave_one_out_error
    if len(readings.values) < _FEWEST_JUDGED or max(missed, error) < _VISIBLE:
        return []
    widths = [span.stop - span.start for span in predictor.encoding.spans]
    names = np.repeat(table.names[:-1], widths).tolist()
    if blunder := _likely_blunder(readings, predictor.fitted.frame, names):
        return [f"the gradients contradict the values, which agree far better if {blunder}"]
    usual = np.quantile(misses[misses > 0], 0.8) if missed else 0.0
    if len(rows := np.flatnonzero(misses > max(_STRAY * usual, 10 * _VISIBLE))):
        what = "the other sites contradict the gradient; correct it or leave it out"
        return [about_rows(table, what, rows)]
    why = f"the fit takes {missed:.0%} of their size for noise" if missed > _MOSTLY_NOISE else ""
    if not why and error > 3 * _VISIBLE and options.may_scale and not options.kernel:
        without = fit_surface(readings._replace(slopes=None), FitOptions())[1].leave_one_out_error
        if error > _WORSE * without:
            why = f"the leave-one-out error is {error:.2g} of the values' spread, "
            why += f"and {without:.2g} without them"
    remedy = "Check their signs, order and units; or the function is too rough for so few sites"
    return [f"the gradients may contradict the values: {why}. {remedy}"] if why else []


def _likely_blunder(readings: Readings, frame: Frame, names: list[str]) -> str | None:
    """Find a correction with which the gradients clearly explain the steps between near sites.

    By the trapezoidal rule, a step in the value is the mean gradient times the step in the inputs.
    Those that the frame logs are logged here too.
    """
    assert readings.slopes is not None
    own = readings.among(np.flatnonzero(~np.isnan(readings.slopes).all(axis=1)))
    if (n := len(own.values)) < _FEWEST_JUDGED:
        return None
    assert own.slopes is not None
    used = np.flatnonzero(frame.axes.any(axis=1))
    sites, slopes, rates = frame(own.sites), own.slopes[:, used], frame.rates(own.sites)
    unit = sites / np.where(np.ptp(sites, axis=0), sites.std(axis=0), 1)
    start = np.repeat(np.arange(n), _NEIGHBOURS)
    end = KDTree(unit).query(unit, range(2, 2 + _NEIGHBOURS))[1].ravel()
    steps = sites[end] - sites[start]

    def term(column: int, axis: int) -> Array:
        """Give each step's part along an axis, if a column holds the derivatives by its input."""
        first, last = (slopes[:, column] / rates[:, axis])[np.array([start, end])]
        mean = (np.fmin(first, last) + np.fmax(first, last)) / 2  # or the one that is known
        return np.nan_to_num(mean) * steps[:, axis]

    terms = [term(axis, axis) for axis in range(frame.rank)]
    misfit = own.values[end] - own.values[start] - np.sum(terms, axis=0)
    which = [f"the derivatives by {names[i]}" for i in used]

    def corrections() -> Iterator[tuple[float, str]]:
        """Yield the share of the misfit that each leaves. It must beat derivatives of 0 too."""
        everything = [("all derivatives", np.sum(terms, axis=0))] * (frame.rank > 1)
        for what, part in [*everything, *zip(which, terms, strict=True)]:
            rest = misfit + part
            if part.any() and not 0.5 < (factor := rest @ part / (part @ part)) < 1.6:
                change = f"are multiplied by about {float(f'{factor:.2g}'):g}"
                change = "change sign" if -1.6 < factor < -0.5 else change
                yield _share(rest - factor * part, misfit, rest), f"{what} {change}"
        for i, j in combinations(range(frame.rank), 2):
            rest = misfit + terms[i] + terms[j]
            share = _share(rest - term(i, j) - term(j, i), misfit, rest)
            yield share, f"{which[i]} and {names[used[j]]} change places"

    share, blunder = min(corrections(), default=(1.0, ""))
    # A few long steps may outweigh all others, and are then all the evidence that there is.
    count = min(n, np.abs(misfit).sum() ** 2 / (misfit @ misfit or 1.0)) or 1
    return blunder if share < min(0.7, np.exp(-_EVIDENCE / count)) else None


def _share(left: Array, *others: Array) -> float:
    least = min(float(np.linalg.norm(each)) for each in others)
    return float(np.linalg.norm(left)) / least if least else 1.0
