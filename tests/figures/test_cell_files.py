"""VTU files, as VTK itself reads and integrates them."""

from pathlib import Path

import numpy as np
import pytest
from field_tables import ring, rotation, tables_of, torus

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
