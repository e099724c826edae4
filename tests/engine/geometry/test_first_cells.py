"""The cells between few nodes fill a solid, with the corners and edges that hold no node."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from rbfcli.engine.geometry.borders import Borders
from rbfcli.engine.geometry.filling import with_boundary
from rbfcli.engine.geometry.first_cells import cells_on
from rbfcli.engine.geometry.solid import SolidRegion


@pytest.mark.parametrize("chamfer", [0.05, 0.3])
@pytest.mark.parametrize("n", [8, 20, 100])
@pytest.mark.parametrize("seed", range(3))
def test_a_chamfer_that_is_narrower_than_the_spacing_is_kept(chamfer, n, seed):
    outline = [[0, 0], [1, 0], [1, 1 - chamfer], [1 - chamfer, 1], [0, 1]]
    hull = ConvexHull([[x, y, z] for x, y in outline for z in (0, 1)])
    region, random = SolidRegion(hull.points, hull.simplices), np.random.default_rng(seed)
    inner = random.random((n, 3))
    nodes, normals, on_corner = with_boundary(region, inner[region.contains(inner)], random)
    mesh = cells_on(nodes, normals.any(axis=1) * (1 + on_corner), Borders(region), np.ones(3))
    assert mesh.volumes.sum() == pytest.approx(1 - chamfer**2 / 2, rel=1e-12)
