"""Saved models: an .npz file of the arrays of a fit, with its diagnostics as JSON."""

from pathlib import Path
from typing import Any

import numpy as np

from rbfcli.data.files import read_bytes
from rbfcli.engine.archive import pack, unpack
from rbfcli.engine.arithmetic import Array
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.fit.fitted_surface import FittedSurface
from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.partition import Partition
from rbfcli.engine.fit.surface import KernelChoice, Surface
from rbfcli.errors import InputError, Place

FORMAT = 2  # adds `values` and `scatter`; a model that needs neither is still written as 1
_FRAME = ("centre", "scales", "axes")
_PARTITION = ("splits", "zones", "members", "ends")
_SURFACE = ("weights", "tails", "smoothings")
_NUMBERS = ("offset", "spread", "calibration")


def model_bytes(fitted: FittedSurface, diagnostics: dict[str, Any]) -> bytes:
    surface = fitted.surface
    owners = {_FRAME: fitted.frame, _PARTITION: surface.partition, _SURFACE: surface}
    arrays = {name: getattr(owner, name) for names, owner in owners.items() for name in names}
    about: dict[str, Any] = {"method": surface.choice._asdict(), "diagnostics": diagnostics}
    about |= {name: getattr(fitted, name) for name in _NUMBERS}
    arrays |= {"sites": surface.sites, "hull": fitted.hull}
    if surface.values is not None:
        arrays["values"] = surface.values
    if fitted.scatter:
        about["scatter"] = fitted.scatter
    return pack("model", FORMAT if "values" in arrays or fitted.scatter else 1, about, arrays)


def _build(about: dict[str, Any], arrays: dict[str, Array]) -> tuple[FittedSurface, dict[str, Any]]:
    frame, partition, parts = (
        [arrays[n] for n in names] for names in (_FRAME, _PARTITION, _SURFACE)
    )
    (weights, tails, smoothings), choice = parts, KernelChoice(**about["method"])
    surface = Surface(
        choice,
        arrays["sites"],
        Partition(*partition),
        weights,
        tails,
        smoothings,
        arrays.get("values"),
    )
    numbers = [*(about[name] for name in _NUMBERS), about.get("scatter", 0)]
    fitted = FittedSurface(Frame(*frame), surface, arrays["hull"], *map(float, numbers))
    _require_consistent(fitted, arrays)
    if len(about["diagnostics"]["inputs"]) != len(fitted.frame.centre):
        raise ValueError("the names do not match the inputs")
    return fitted, about["diagnostics"]


def _require_consistent(fitted: FittedSurface, arrays: dict[str, Array]) -> None:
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
    if surface.values is not None:
        sound.append(surface.values.shape == members and patches == 1)
    if not all(sound) or surface.tails.shape[1] < len(
        surface.choice.space(surface.sites[partition.sites_of(0)]).tail or ()
    ):
        raise ValueError("the arrays do not fit each other")


def read_model(path: Path) -> tuple[FittedSurface, dict[str, Any]]:
    try:
        return unpack(read_bytes(path), "model", FORMAT, _build, "`rbf fit` writes one.")
    except EngineError as error:
        raise InputError(error.cause, error.remedy, Place(str(path))) from None
