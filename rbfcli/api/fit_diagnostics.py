"""`Model.diagnostics`: what a fit chose and how well it did, as plain data."""

import math
from typing import Any

import numpy as np

from rbfcli.data.tables import Columns
from rbfcli.engine.fit.directions import AnglePredictor
from rbfcli.engine.fit.fitted_surface import Report
from rbfcli.engine.fit.predictor import Predictor
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.fit.scoring import Candidate
from rbfcli.engine.geometry.nodes import bounding_box
from rbfcli.engine.kernels import family_named
from rbfcli.engine.numbers.arithmetic import Array

_SLOPE_SITES = 200  # at which the inputs' effects are measured
_SHARED = ("inputs", "dates", "lonlat", "transform", "axes", "levels", "angles")  # by all values


def diagnostics_of(
    table: Columns,
    sites: Array,
    readings: Readings,
    predictor: Predictor,
    report: Report,
    scatter: float,
) -> dict[str, Any]:
    """`sites` are the readings in the data's units. `scatter` is that of repeated readings."""
    fitted, validation = predictor.fitted, report.validation
    ranking = [_summary(candidate, fitted.spread) for candidate in report.candidates]

    def in_data_units(errors: Array) -> float:
        """The factor by which the transform's way back enlarges such errors."""
        if not predictor.transform or not errors.any():
            return 1.0
        predicted = predictor.in_data_units(
            readings.values[validation.rows] - fitted.spread * errors
        )
        return (
            math.dist(predicted, sites[validation.rows, -1]) / fitted.spread / math.hypot(*errors)
        )

    patches = len(fitted.surface.partition)
    enlarged = in_data_units(validation.errors)
    offsets = report.choice.offsets.at_sites if report.choice.offsets else None
    moved = validation.residuals
    if offsets is not None and not fitted.known:
        moved = moved + offsets[validation.rows]
    knees = (
        np.zeros(1)
        if fitted.frame.knees is None
        else predictor.encoding.by_input(fitted.frame.knees)
    )
    return ranking[0] | {
        "expected_error": enlarged * math.hypot(fitted.spread * report.expected_error, scatter),
        "leave_one_out_error": enlarged * fitted.spread * report.leave_one_out_error,
        "residual": in_data_units(moved)
        * fitted.spread
        * validation._replace(residuals=moved).residual,
        "offsets": 0.0 if offsets is None else fitted.spread * float(offsets.std()),
        "logged": np.flatnonzero(knees).tolist(),
        "criterion": report.candidates[0].criterion,
        "inputs": table.names[:-1],
        "dates": [axis for axis in table.dates if axis < len(table.names) - 1],
        "value": table.names[-1],
        "lonlat": predictor.encoding.sphere is not None,
        "transform": predictor.transform,
        "sites": len(sites),
        "bounds": bounding_box(sites[:, :-1]).tolist(),
        "scales": predictor.encoding.by_input(fitted.frame.input_scales).tolist(),
        "importance": importance(predictor, sites[:, :-1]),
        "direction": _direction(predictor),
        "method": "global" if fitted.surface.whole else "partition" if patches > 1 else "dense",
        "patches": 1 if fitted.surface.whole else patches,
        "ranking": ranking,
    }


def joined_diagnostics(each: list[dict[str, Any]]) -> dict[str, Any]:
    """Join the diagnostics of several columns. What differs between them becomes a list."""
    if len(each) == 1:
        return each[0]
    joined = {key: [own.get(key) for own in each] for found in each for key in found}
    everywhere = [note for note in each[0]["notes"] if all(note in own["notes"] for own in each)]
    others = [f"{own['value']}: {n}" for own in each for n in own["notes"] if n not in everywhere]
    return joined | {key: each[0][key] for key in _SHARED} | {"notes": everywhere + others}


def _summary(candidate: Candidate, spread: float) -> dict[str, Any]:
    name, epsilon, smoothing, second, _ = candidate.choice
    tested = candidate.validation
    return {
        "kernel": name,
        "shape": None if family_named(name).scale_free else float(epsilon),
        "smoothing": float(smoothing),
        "second_scale": second and {"weight": second[0], "shape": second[1] * float(epsilon)},
        "expected_error": spread * tested.rms,
        "sites": len(tested.rows),
    }


def importance(predictor: Predictor | AnglePredictor, points: Array) -> list[float]:
    """Each input's share of the mean square slope, with the inputs scaled to equal spreads.

    For a category it takes half the mean square change on a move to the level of another site.
    """
    some = points[np.random.default_rng(0).permutation(len(points))[:_SLOPE_SITES]]
    with np.errstate(all="ignore"):
        effects = np.nan_to_num(predictor.gradient(some) * points.std(axis=0))
        for axis in predictor.encoding.levels:
            moved = some.copy()
            moved[:, axis] = np.roll(some[:, axis], 1)
            change = predictor(moved) - predictor(some)
            if isinstance(predictor, AnglePredictor):
                change = np.mod(change + 180, 360) - 180
            effects[:, axis] = change / math.sqrt(2)
        effects = np.mean((effects / (np.abs(effects).max() or 1.0)) ** 2, axis=0)
    return (effects / (effects.sum() or 1.0)).tolist()


def _direction(predictor: Predictor) -> dict[str, Any] | None:
    """Where the frame is turned: the unit vector along which values change most slowly."""
    matrix, encoding = predictor.fitted.frame.matrix, predictor.encoding
    if encoding.arcs or encoding.levels:
        return None
    if matrix.shape[0] != matrix.shape[1] or np.count_nonzero(matrix) == len(matrix):
        return None
    directions, sizes, _ = np.linalg.svd(matrix)
    along = directions[:, -1] * np.sign(directions[np.abs(directions[:, -1]).argmax(), -1])
    return {"along": encoding.by_input(along).tolist(), "ratio": float(sizes[0] / sizes[-1])}
