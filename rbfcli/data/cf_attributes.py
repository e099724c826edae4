"""What the CF conventions call the axes of a map, and its reference system."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from rbfcli.data.compass import points_down, words_of
from rbfcli.data.map_files import load_rasterio
from rbfcli.data.predictions import Predictions
from rbfcli.engine.numbers.arithmetic import Array

_LENGTHS = {"m": "m", "metres": "m", "meters": "m", "km": "km", "ft": "ft", "feet": "ft"}
_IN_METRES = {1.0: "m", 1000.0: "km", 0.3048: "ft", 0.3048006: "US_survey_foot"}
_VERTICAL = {"depth": "depth", "altitude": "altitude", "elevation": "altitude", "height": "height"}
_ORIGIN = {"lat_0": "latitude_of_projection_origin"}
_MERIDIAN = _ORIGIN | {"lon_0": "longitude_of_central_meridian"}
# PROJ's name of a projection, with CF's name and CF's words for its parameters.
_PROJECTIONS = {
    "tmerc": ("transverse_mercator", _MERIDIAN | {"k": "scale_factor_at_central_meridian"}),
    "lcc": ("lambert_conformal_conic", _MERIDIAN),
    "aea": ("albers_conical_equal_area", _MERIDIAN),
    "laea": ("lambert_azimuthal_equal_area", _ORIGIN | {"lon_0": "longitude_of_projection_origin"}),
}


def coordinate_attributes(
    table: Predictions, columns: Sequence[Array]
) -> dict[int, dict[str, str]]:
    """Describe each column that is an axis T, Z, Y or X. Only what is known is stated."""
    compass, found = table.compass, {}
    system = load_rasterio().CRS.from_wkt(table.crs) if table.crs else None
    in_degrees = system.is_geographic if system else table.lonlat or _seems_degrees(table, columns)
    for index, axis, name, way in (
        (compass.east, "X", "longitude", "east"),
        (compass.north, "Y", "latitude", "north"),
    ):
        if index is None:
            continue
        found[index] = {"axis": axis} | _length_unit(table.names[index])
        if in_degrees:
            found[index] |= {"standard_name": name, "units": f"degrees_{way}"}
        elif system and system.is_projected:
            metres = system.linear_units_factor[1]
            found[index]["standard_name"] = f"projection_{axis.lower()}_coordinate"
            found[index]["units"] = _IN_METRES.get(round(metres, 7), f"{metres!r} m")
    if compass.vertical is not None:
        name = table.names[compass.vertical]
        own = {"axis": "Z", "positive": "down" if points_down(name) else "up"} | _length_unit(name)
        if "units" in own and (known := sorted(words_of(name) & _VERTICAL.keys())):
            own["standard_name"] = _VERTICAL[known[0]]
        found[compass.vertical] = own
    if compass.time is not None:
        found[compass.time] = {"axis": "T", "standard_name": "time"}
    # A column that was copied as text is no coordinate.
    return {index: own for index, own in found.items() if columns[index].dtype.kind != "U"}


def _seems_degrees(table: Predictions, columns: Sequence[Array]) -> bool:
    if not table.compass.names_degrees(table.names):
        return False
    pairs = zip((columns[i] for i in table.compass.plane or ()), (360, 90), strict=True)
    return all(own.dtype.kind == "f" and not (np.abs(own) > most).any() for own, most in pairs)


def _length_unit(name: str) -> dict[str, str]:
    """Read the unit at the end of a name such as depth_m or Easting (km)."""
    unit = re.search(r"[ _(\[.]([a-z]+)[)\]]?$", name)
    return {"units": _LENGTHS[unit[1]]} if unit and unit[1] in _LENGTHS else {}


def grid_mapping(crs: str) -> dict[str, Any]:
    """Describe a reference system by its well-known text, and common ones in CF's terms too."""
    system = load_rasterio().CRS.from_wkt(crs)
    found: dict[str, Any] = {"crs_wkt": crs, "spatial_ref": crs}
    if system.is_geographic:
        return found | {"grid_mapping_name": "latitude_longitude"}
    # In other units than metres, readers disagree on what a false easting means.
    given = system.to_dict() if system.is_projected and system.linear_units_factor[1] == 1 else {}
    if given.get("proj") == "utm":
        given |= {"proj": "tmerc", "lat_0": 0, "lon_0": 6 * int(given["zone"]) - 183, "k": 0.9996}
        given |= {"x_0": 5e5, "y_0": 1e7 if given.get("south") else 0}
    if given.get("proj") not in _PROJECTIONS or given.get("k_0", 1) != 1 or "pm" in given:
        return found
    name, words = _PROJECTIONS[given["proj"]]
    found |= {"grid_mapping_name": name} | {words[key]: given[key] for key in words if key in given}
    found |= {"false_easting": given.get("x_0", 0), "false_northing": given.get("y_0", 0)}
    if parallels := [given[key] for key in ("lat_1", "lat_2") if key in given]:
        found["standard_parallel"] = parallels
    if shape := re.search(r'(?:SPHEROID|ELLIPSOID)\["[^"]*",([\d.]+),([\d.]+)', crs):
        found |= {"semi_major_axis": float(shape[1]), "inverse_flattening": float(shape[2])}
    return found
