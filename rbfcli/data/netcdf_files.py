"""NetCDF files of predictions, after the CF conventions."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from rbfcli.data.cf_attributes import coordinate_attributes, grid_mapping
from rbfcli.data.dates import to_days
from rbfcli.data.predictions import DateCells, Predictions, as_array, distinct
from rbfcli.engine.numbers.arithmetic import Array


def write_netcdf(table: Predictions, path: Path) -> None:
    """Write a grid with its coordinates, or else a list of points."""
    from scipy.io import netcdf_file  # slow to import

    plain = (re.sub(r"^(?![A-Za-z])", "v", re.sub(r"\W", "_", n, flags=re.A)) for n in table.names)
    names, axes = distinct(["crs", "point", *plain])[2:], table.axes or []
    others = table.columns[len(axes) :]
    columns = [*axes, *(c.moments if isinstance(c, DateCells) else as_array(c) for c in others)]
    coordinates = coordinate_attributes(table, columns)
    # Classic NetCDF holds text as rows of bytes, which need a dimension of their own.
    lengths = distinct([*names, *(f"{name}_length" for name in names)])[len(names) :]
    with netcdf_file(path, "w", version=2) as file:
        file.Conventions = "CF-1.8"
        dimensions = [names[axis] for axis in table.slowest_first] or ["point"]
        sizes = [len(axes[axis]) for axis in table.slowest_first] or [len(columns[0])]
        for name, size in zip(dimensions, sizes, strict=True):
            file.createDimension(name, size)
        for index, (name, values) in enumerate(zip(names, columns, strict=True)):
            attributes = {"long_name": table.names[index]} | coordinates.get(index, {})
            if index in table.angles:
                attributes.setdefault("units", "degree")
            if index < len(axes):
                variable = _variable(file, name, [name], values, lengths[index])
            else:
                values = table.on_grid(values) if axes else values
                variable = _variable(file, name, dimensions, values, lengths[index])
                if values.dtype.kind in "fM":
                    variable._FillValue = np.float64(np.nan)
                if table.crs and index not in coordinates:
                    attributes["grid_mapping"] = "crs"
                if coordinates and not axes and index not in coordinates:
                    attributes["coordinates"] = " ".join(names[i] for i in sorted(coordinates))
            _describe(variable, attributes)
        if table.crs:
            system = file.createVariable("crs", "i", ())
            system[()] = 0
            _describe(system, grid_mapping(table.crs))


def _describe(variable: Any, attributes: dict[str, Any]) -> None:
    for name, value in attributes.items():
        # SciPy would write a plain number in single precision.
        setattr(
            variable, name, value.encode() if isinstance(value, str) else np.array(value, float)
        )


def _variable(file: Any, name: str, dimensions: list[str], values: Array, length: str) -> Any:
    kind = values.dtype.kind
    if kind == "U":
        encoded = np.ascontiguousarray(np.char.encode(values, "utf-8"))
        values, dimensions = encoded.view("S1").reshape(*values.shape, -1), [*dimensions, length]
        file.createDimension(length, values.shape[-1])
    variable = file.createVariable(name, {"U": "c", "b": "b"}.get(kind, "d"), dimensions)
    variable[:] = to_days(values) if kind == "M" else values
    if kind == "U":
        variable._Encoding = "utf-8"
    if kind == "M":
        variable.units, variable.calendar = "days since 1970-01-01", "proleptic_gregorian"
    if kind == "b":
        variable.flag_values, variable.flag_meanings = np.array([0, 1], np.int8), "false true"
    return variable
