"""Write a field as VTK files for ParaView: one for each case, or a series over time."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from rbfcli.data.files import replacing, write_text
from rbfcli.data.results import Table
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.errors import InputError
from rbfcli.experiment.output_spec import VECTOR_PLOTS, Plot
from rbfcli.figures.cell_files import cells_of, filling_cells, is_surface, points_of
from rbfcli.figures.columns import COORDINATES, components_of, coordinates_of
from rbfcli.figures.times import TIME, times_of

Vectors = Mapping[str, Sequence[str]]  # the formulas along x1, x2 and x3, by the array's name


def _right_handed(points: Array, corners: Array) -> Array:
    """Order each cell's corners so that its signed area or volume is positive, as VTK expects."""
    if corners.shape[1] != points.shape[1] + 1:
        return corners
    is_inverted = np.linalg.det(points[corners[:, 1:]] - points[corners[:, :1]]) < 0
    return np.where(is_inverted[:, None], corners[:, [1, 0, *range(2, corners.shape[1])]], corners)


def _vectors(plot: Plot, columns: Sequence[str]) -> Vectors:
    """Name the field's own vectors, and those that the plot draws."""
    found = {
        f"{name}_vector": [f"{name}{i}" if f"{name}{i}" in columns else "0" for i in (1, 2, 3)]
        for name in ("value", "exact")
        if f"{name}1" in columns
    }
    for part in plot.parts():
        is_drawn = part.type in VECTOR_PLOTS and (part.components or "value1" not in columns)
        drawn = components_of(part, columns) if is_drawn else part.components
        for name, formulas in (("vector", drawn), ("displacement", part.displacement)):
            along = coordinates_of(part, columns)
            is_placed = set(along) <= set(COORDINATES) and len(along) == len(formulas)
            own = dict(zip(along if is_placed else COORDINATES, formulas, strict=False))
            ordered = [own.get(axis, "0") for axis in COORDINATES]
            earlier = [found[key] for key in found if key.startswith(name)]
            if formulas and ordered not in earlier:
                found[f"{name}{len(earlier) + 1 if earlier else ''}"] = ordered
    return found


def _point_data(table: Table, vectors: Vectors) -> dict[str, Array]:
    """Give the values, the exact values and the vectors, without those that are unknown."""
    names = [name for name in table.columns if re.fullmatch(r"(value|exact)(_\w+)?", name)]
    data = {name: to_double(table.numbers(name)) for name in names}
    for name, formulas in vectors.items():
        data[name] = np.column_stack([to_double(table.numbers(each)) for each in formulas])
    return {
        name: numbers
        for name, numbers in data.items()
        if not np.isnan(numbers.reshape(len(table), -1)).any(axis=1).all()
    }


def _corners(table: Table, cells: Table | None) -> Array:
    """Give the cells of one case at one time: its own, or those between its valued points."""
    points, corners = points_of(table), cells_of(cells, table)
    if corners is None and not is_surface(cells, table):  # tetrahedra would fill a surface
        is_valued = np.array(list(map(bool, table.cells("value"))))
        corners = filling_cells(np.where(is_valued[:, None], points, np.nan))
    if corners is None and points.shape[1] == 1 and TIME in table.columns:
        order = np.argsort(points[:, 0])
        return np.column_stack([order[:-1], order[1:]])
    return np.arange(len(points))[:, None] if corners is None else _right_handed(points, corners)


def _write_vtu(table: Table, corners: Array, vectors: Vectors, path: Path) -> None:
    try:
        import meshio
    except ImportError:
        raise InputError(
            "vtu needs the package meshio", "Install it with: pip install meshio"
        ) from None
    points = points_of(table)
    kind = {1: "vertex", 2: "line", 3: "triangle", 4: "tetra"}[corners.shape[1]]
    with replacing(path) as partial:
        padded = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
        meshio.Mesh(padded, [(kind, corners)], _point_data(table, vectors)).write(partial, "vtu")


def _write_series(
    table: Table, cells: Table | None, vectors: Vectors, folder: Path, stem: str
) -> list[str]:
    """Write a file for each time, and the collection that lists them with their times."""
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection, names = ElementTree.SubElement(root, "Collection"), [f"{stem}.pvd"]
    blocks, times = table.groups([TIME]), times_of(table)
    corners = _corners(blocks[times[0],], cells)
    for number, time in enumerate(times):
        names.append(f"{stem}-t{number:04d}.vtu")
        own = corners if len(blocks[time,]) == len(blocks[times[0],]) else None
        own = _corners(blocks[time,], cells) if own is None else own
        _write_vtu(blocks[time,], own, vectors, folder / names[-1])
        ElementTree.SubElement(collection, "DataSet", timestep=time, part="0", file=names[-1])
    ElementTree.indent(root)
    write_text(folder / names[0], ElementTree.tostring(root, "unicode") + "\n")
    return names


def write_cases(
    plot: Plot, tables: Mapping[str, Table], swept: Sequence[str], folder: Path
) -> list[str]:
    """Write the files of each case or eigenfunction shown, numbered if there are several."""
    keys, names = [*swept, "variant", "trial"], list[str]()
    table = tables[plot.table].where(plot.where)
    if not {"x1", "value"} <= set(table.columns):
        raise InputError("vtu is for the table of a `field`", "Remove it from `formats`.")
    vectors = _vectors(plot, table.columns)
    groups = table.groups([*keys, "index"] if "index" in table.columns else keys)
    for number, (key, rows) in enumerate(groups.items(), 1):
        own = {column: [cell] for column, cell in zip(keys, key, strict=False)}
        cells = tables["cells"].where(own) if "cells" in tables else None
        stem = f"{plot.name}-case{number}" if len(groups) > 1 else str(plot.name)
        if times_of(rows):
            names += _write_series(rows, cells, vectors, folder, stem)
        else:
            names.append(f"{stem}.vtu")
            _write_vtu(rows, _corners(rows, cells), vectors, folder / names[-1])
    # ParaView groups numbered files, so one that is left from a longer series would join this one.
    of_series = re.compile(rf"{re.escape(str(plot.name))}(-case\d+)?(-t\d{{4,}}\.vtu|\.pvd)")
    for path in folder.iterdir():
        if of_series.fullmatch(path.name) and path.name not in names:
            path.unlink()
    return names
