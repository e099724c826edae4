"""VTU files, as VTK itself reads and integrates them."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from field_tables import grid as even_grid
from field_tables import ring, rotation, tables_in_time, tables_of, torus

from rbfcli.experiment.output_spec import Plot
from rbfcli.figures.draw import draw

pytest.importorskip("meshio")
pytest.importorskip("vtkmodules")

from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkTriangle
from vtkmodules.vtkFiltersParallel import vtkIntegrateAttributes
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

PROBLEMS = {
    "equation": "equation: {type: poisson, exact: x}",
    "interpolant": "function: x\n        kernel: cubic\n        evaluate: {type: grid, n: 5}",
}


def grid_of(rbf, problem, d):
    rbf.run(f"""
        kind: field
        domain: {[[0, 2], [0, 1], [0, 3]][:d]}
        nodes: {{type: even, n: 200}}
        {PROBLEMS[problem]}
        plot: {{type: heatmap, x: x1, y: x2, z: value, formats: [vtu]}}
    """)
    return read(next(Path("results/study").glob("*.vtu")))


def read(path):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize(("d", "name", "size"), [(2, "Area", 2), (3, "Volume", 6)])
def test_vtk_integrates_over_the_whole_box(rbf, problem, d, name, size):
    grid, integrator = grid_of(rbf, problem, d), vtkIntegrateAttributes()
    integrator.SetInputData(grid)
    integrator.Update()
    found = integrator.GetOutput()
    assert found.GetCellData().GetArray(name).GetValue(0) == pytest.approx(size)
    assert found.GetPointData().GetArray("exact").GetValue(0) == pytest.approx(size)  # x̄ = 1
    if d == 2:  # VTK's areas have no sign, but its normals do
        points, normal = vtk_to_numpy(grid.GetPoints().GetData()), np.zeros(3)
        for cell in vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, 3):
            vtkTriangle.ComputeNormalDirection(*points[cell], normal)
            assert normal[2] > -1e-12


@pytest.mark.parametrize(
    ("shape", "area"), [(torus, 4 * np.pi**2 * 0.4), (ring, np.pi * (1 - 0.4**2))]
)
def test_vtk_reads_triangles_with_their_vectors(tmp_path, shape, area):
    plot = Plot(name="flow", type="arrows", x="x1", y=("x2",), formats=("vtu",))
    draw(plot, tables_of(rotation, *shape()), {}, [], tmp_path)
    grid, integrator = read(tmp_path / "flow.vtu"), vtkIntegrateAttributes()
    integrator.SetInputData(grid)
    integrator.Update()
    found = integrator.GetOutput().GetCellData().GetArray("Area").GetValue(0)
    assert found == pytest.approx(area, rel=0.01)
    vectors = rotation(vtk_to_numpy(grid.GetPoints().GetData()))
    for name, factor in (("value_vector", 1), ("exact_vector", 2)):
        assert vtk_to_numpy(grid.GetPointData().GetArray(name)) == pytest.approx(factor * vectors)


def test_a_series_has_a_file_for_each_time_and_none_of_a_longer_one(tmp_path):
    points, cells = ring()
    look = {"name": "a b", "type": "heatmap", "x": "x1", "y": ("x2",), "z": "value", "dpi": 20}
    vectors = {"displacement": ("value_u", "value_v"), "components": ("value_v", "-value_u")}
    plot = Plot(formats=("vtu",), **look, **vectors)
    for times in ([0, 1, 2], [0.125, 3]):
        tables = tables_in_time(lambda at, t: t * rotation(at), points, times, cells)
        names = draw(plot, tables, {}, [], tmp_path)
    assert sorted(names) == sorted(path.name for path in tmp_path.iterdir())
    listed = ElementTree.parse(tmp_path / "a b.pvd").findall("Collection/DataSet")
    assert [float(entry.get("timestep")) for entry in listed] == times
    for entry, t in zip(listed, times, strict=True):
        found = read(tmp_path / entry.get("file"))
        assert found.GetNumberOfCells() == len(cells)
        at = vtk_to_numpy(found.GetPoints().GetData())
        expected = {"value_u": -t * at[:, 1], "exact_v": 2 * t * at[:, 0], "vector": t * at}
        for name, values in (expected | {"displacement": t * rotation(at)}).items():
            assert vtk_to_numpy(found.GetPointData().GetArray(name)) == pytest.approx(values)


def test_a_series_in_one_dimension_is_made_of_lines(tmp_path):
    tables = tables_in_time(lambda at, t: t * at[:, 0], even_grid(5, 1), [1, 2])
    draw(Plot(name="p", x="x1", y=("value",), formats=("vtu",)), tables, {}, [], tmp_path)
    integrator = vtkIntegrateAttributes()
    integrator.SetInputData(read(tmp_path / "p-t0001.vtu"))
    integrator.Update()
    assert integrator.GetOutput().GetCellData().GetArray("Length").GetValue(0) == pytest.approx(2)


def test_a_run_removes_the_files_that_only_an_earlier_one_wrote(rbf):
    study = "{kind: field, function: x, nodes: [0, 1], plot: {formats: %s}}"
    rbf.run(study % "vtu")
    assert Path("results/study/study.vtu").exists()
    Path("results/study/mine.vtu").touch()
    rbf.run(study % "png")
    assert [path.name for path in Path("results/study").glob("*.vtu")] == ["mine.vtu"]
