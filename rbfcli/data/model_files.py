"""Saved models: an .npz file of the arrays of a fit, with its diagnostics as JSON."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from rbfcli.data.encoding_files import describe_encoding, restore_encoding
from rbfcli.data.files import read_bytes
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.fit.calibration import Calibration
from rbfcli.engine.fit.directions import AnglePredictor, Dial
from rbfcli.engine.fit.fitted_surface import FittedSurface
from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.groups import KnownOffsets
from rbfcli.engine.fit.predictor import Predictor
from rbfcli.engine.fit.surface import KernelChoice, Surface
from rbfcli.engine.fit.transforms import TRANSFORMS
from rbfcli.engine.fit.whole import restored_whole
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.archive import pack, unpack
from rbfcli.engine.solvers.partition import Partition
from rbfcli.errors import InputError, Place

FORMAT = 4
_FRAME = ("centre", "scales", "axes", "knees")
_PARTITION = ("splits", "zones", "members", "ends")
_SURFACE = ("weights", "tails", "smoothings")
_OPTIONAL = ("values", "noise", "observed")
_NUMBERS = ("offset", "spread")
_CALIBRATION = ("offset", "floor", "bandwidth")
_KNOWN = ("scales", "sites", "steps", "offsets")

Column = Predictor | AnglePredictor


def model_bytes(columns: Sequence[Column], diagnostics: dict[str, Any]) -> bytes:
    """The arrays of a second column of values are called `1.weights`, and so on."""
    (about, arrays), *others = map(_value_parts, columns)
    about["diagnostics"] = diagnostics
    for number, (own_about, own_arrays) in enumerate(others, 1):
        about.setdefault("others", []).append(own_about)
        arrays |= {f"{number}.{name}": array for name, array in own_arrays.items()}
    return pack("model", FORMAT, about, arrays)


def _value_parts(column: Column) -> tuple[dict[str, Any], dict[str, Array]]:
    """Store an angle as its cosine, with the arrays of its sine as `sine.weights`, and so on."""
    if isinstance(column, Predictor):
        return _parts(column)
    (about, arrays), (sine, sine_arrays) = _parts(column.cosine), _parts(column.sine)
    arrays |= {f"sine.{name}": array for name, array in sine_arrays.items()}
    return about | {"dial": asdict(column.dial), "sine": sine}, arrays


def _parts(column: Predictor) -> tuple[dict[str, Any], dict[str, Array]]:
    fitted, surface = column.fitted, column.fitted.surface
    owners = {_FRAME: fitted.frame, _PARTITION: surface.partition, _SURFACE + _OPTIONAL: surface}
    arrays = {name: getattr(owner, name) for names, owner in owners.items() for name in names}
    arrays |= {"sites": surface.sites, "hull": fitted.hull}
    about: dict[str, Any] = {"method": surface.choice._asdict()}
    if surface.observed is None:
        del about["method"]["slope_smoothing"]
    about |= {name: getattr(fitted, name) for name in _NUMBERS}
    arrays |= {"knots": fitted.calibration.knots, "witnesses": fitted.calibration.witnesses}
    about["calibration"] = {name: getattr(fitted.calibration, name) for name in _CALIBRATION}
    if fitted.known:
        arrays |= {f"known.{name}": getattr(fitted.known, name) for name in _KNOWN}
    if surface.whole:
        arrays["whole"], about["sum_error"] = surface.whole.coefficients, surface.whole.sum_error
    optional: dict[str, Any] = {"scatter": fitted.scatter, "transform": column.transform}
    about |= describe_encoding(column.encoding)
    about |= {name: value for name, value in optional.items() if value}
    return about, {name: array for name, array in arrays.items() if array is not None}


def _build(about: dict[str, Any], arrays: dict[str, Array]) -> tuple[list[Column], dict[str, Any]]:
    columns = [_value(about, arrays)]
    for number, own in enumerate(about.get("others", ()), 1):
        columns.append(_value(own, _named(arrays, f"{number}.")))
    if any(column.dimension != len(about["diagnostics"]["inputs"]) for column in columns):
        raise ValueError("the names do not match the inputs")
    return columns, about["diagnostics"]


def _named(arrays: dict[str, Array], prefix: str) -> dict[str, Array]:
    return {n.removeprefix(prefix): a for n, a in arrays.items() if n.startswith(prefix)}


def _value(about: dict[str, Any], arrays: dict[str, Array]) -> Column:
    column = _column(about, arrays)
    if "dial" not in about:
        return column
    sine = _column(about["sine"], _named(arrays, "sine."))
    if sine.encoding != column.encoding:
        raise ValueError("the cosine and the sine have different inputs")
    return AnglePredictor(column, sine, Dial(**{k: float(v) for k, v in about["dial"].items()}))


def _column(about: dict[str, Any], arrays: dict[str, Array]) -> Predictor:
    surface = Surface(
        KernelChoice(**about["method"]),
        arrays["sites"],
        Partition(*(arrays[name] for name in _PARTITION)),
        arrays["weights"],
        arrays["tails"],
        arrays["smoothings"],
        arrays.get("values"),
        arrays.get("noise"),
        observed=arrays.get("observed"),
    )
    offset, spread = (float(about[name]) for name in _NUMBERS)
    frame = Frame(arrays["centre"], arrays["scales"], arrays["axes"], arrays.get("knees"))
    known = _named(arrays, "known.")
    fitted = FittedSurface(
        frame,
        surface,
        arrays["hull"],
        offset,
        spread,
        _calibration(about["calibration"], arrays),
        float(about.get("scatter", 0)),
        KnownOffsets(**known) if known else None,
    )
    _require_consistent(fitted, arrays)
    if about.get("transform") not in (None, *TRANSFORMS):
        raise ValueError("the transform is unknown")
    if "whole" in arrays:
        whole = restored_whole(surface, arrays["whole"], float(about["sum_error"]))
        fitted = replace(fitted, surface=replace(surface, whole=whole))
    return Predictor(fitted, restore_encoding(about, len(frame.centre)), about.get("transform"))


def _calibration(numbers: Any, arrays: dict[str, Array]) -> Calibration:
    """Rebuild a calibration. Before version 4 it was one factor."""
    if "knots" not in arrays:
        return Calibration(np.array([[0.0], [float(numbers)]]))
    offset, floor, bandwidth = (float(numbers[name]) for name in _CALIBRATION)
    return Calibration(arrays["knots"], offset, floor, arrays["witnesses"], bandwidth)


def _require_consistent(fitted: FittedSurface, arrays: dict[str, Array]) -> None:
    """Compiled loops do not check their indices, so a file that was edited must not reach them."""
    surface, partition = fitted.surface, fitted.surface.partition
    (d, rank), patches, children = fitted.frame.axes.shape, len(partition), partition.splits[:, 1:]
    members = (int(partition.ends[-1]),)
    shapes: dict[str, tuple[int, ...]] = {
        "centre": (d,),
        "scales": (d,),
        "members": members,
        "weights": members,
    }
    shapes |= {"smoothings": (patches,)}
    if (observed := surface.observed) is not None:
        shapes |= {"observed": (len(surface.sites), rank + 1), "smoothings": (1,)}
        shapes |= {"weights": (int(np.count_nonzero(observed >= 0)),)}
    sound = [
        all(arrays[name].shape == shape for name, shape in shapes.items()),
        all(np.isfinite(array).all() for array in arrays.values()),
        (surface.sites.shape[1], fitted.hull.shape[1], len(surface.tails))
        == (rank, d + 1, patches),
        len(children) == len(partition.zones) == patches - 1,
        ((children < 0) | (children > np.arange(len(children))[:, None])).all(),
        ((-patches <= children) & (children < patches - 1)).all(),
        np.isin(partition.splits[:, 0], range(rank)).all(),
        (np.diff(partition.ends) > 0).all() and partition.ends[0] == 0,
        0 <= partition.members.min() <= partition.members.max() < len(surface.sites),
    ]
    if "knots" in arrays:
        knots, witnesses = arrays["knots"], arrays["witnesses"]
        sound.append(knots.shape in ((2, 1), (2, 2)) and witnesses.shape[1:] in ((1,), (rank + 1,)))
    if fitted.frame.knees is not None:
        sound.append(fitted.frame.knees.shape == (d,))
    if known := fitted.known:
        sound.append(known.sites.shape == known.steps.shape == (len(known.offsets), d))
        sound.append(known.scales.shape == (d,) and len(known.offsets) > 1)
    if surface.values is not None:
        sound.append(surface.values.shape == members and patches == 1)
    if surface.noise is not None:
        sound.append(surface.noise.shape == (len(surface.sites),) and (surface.noise > 0).all())
    if observed is not None and all(sound):
        sound.append(surface.tails.size == len(surface.patch(0).basis.tail or ()))
    if not all(sound) or surface.tails.shape[1] < len(
        surface.choice.space(surface.sites[partition.sites_of(0)]).tail or ()
    ):
        raise ValueError("the arrays do not fit each other")


def read_model(path: Path) -> tuple[list[Column], dict[str, Any]]:
    try:
        return unpack(read_bytes(path), "model", FORMAT, _build, "`rbf fit` writes one.")
    except EngineError as error:
        raise InputError(error.cause, error.remedy, Place(str(path))) from None
