"""Saved models: an .npz file of the arrays of a fit, with its diagnostics as JSON."""

from pathlib import Path
from typing import Any

import numpy as np

from rbfcli.data.files import read_bytes
from rbfcli.engine.archive import pack, unpack
from rbfcli.engine.arithmetic import Array
from rbfcli.engine.errors import EngineError
from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.model import Fitted
from rbfcli.engine.fit.partition import Partition
from rbfcli.engine.fit.surface import Method, Surface
from rbfcli.errors import InputError, Place

FORMAT = 1
_FRAME = ("centre", "scales", "axes")
_PARTITION = ("splits", "zones", "members", "ends")
_SURFACE = ("weights", "tails", "smoothings")
_NUMBERS = ("offset", "spread", "calibration")


def model_bytes(fitted: Fitted, diagnostics: dict[str, Any]) -> bytes:
    surface = fitted.surface
    owners = {_FRAME: fitted.frame, _PARTITION: surface.partition, _SURFACE: surface}
    arrays = {name: getattr(owner, name) for names, owner in owners.items() for name in names}
    about = {"method": surface.method._asdict(), "diagnostics": diagnostics}
    about |= {name: getattr(fitted, name) for name in _NUMBERS}
    return pack("model", FORMAT, about, arrays | {"sites": surface.sites, "hull": fitted.hull})


def _build(about: dict[str, Any], arrays: dict[str, Array]) -> tuple[Fitted, dict[str, Any]]:
    frame, partition, parts = (
        [arrays[n] for n in names] for names in (_FRAME, _PARTITION, _SURFACE)
    )
    surface = Surface(Method(**about["method"]), arrays["sites"], Partition(*partition), *parts)
    fitted = Fitted(Frame(*frame), surface, arrays["hull"], *(float(about[n]) for n in _NUMBERS))
    _require_consistent(fitted, arrays)
    if len(about["diagnostics"]["inputs"]) != len(fitted.frame.centre):
        raise ValueError("the names do not match the inputs")
    return fitted, about["diagnostics"]


def _require_consistent(fitted: Fitted, arrays: dict[str, Array]) -> None:
    """Compiled loops do not check their indices, so a file that was edited must not reach them."""
    surface, partition = fitted.surface, fitted.surface.partition
    (d, rank), patches, children = fitted.frame.axes.shape, len(partition), partition.splits[:, 1:]
    members = (int(partition.ends[-1]),)
    shapes = {"centre": (d,), "scales": (d,), "members": members, "weights": members}
    shapes |= {"smoothings": (patches,)}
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
    basis, coefficients = surface.patch(0)
    if not all(sound) or len(coefficients) != len(basis.centres) + len(basis.tail or ()):
        raise ValueError("the arrays do not fit each other")


def read_model(path: Path) -> tuple[Fitted, dict[str, Any]]:
    try:
        return unpack(read_bytes(path), "model", FORMAT, _build, "`rbf fit` writes one.")
    except EngineError as error:
        raise InputError(error.cause, error.remedy, Place(str(path))) from None
