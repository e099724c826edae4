"""Cells that are bisected or cut still fill their box, and meet face to face."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rbfcli.engine.formulas.functions import graph_of, sample
from rbfcli.engine.geometry.borders import Borders
from rbfcli.engine.geometry.first_cells import cells_on
from rbfcli.engine.geometry.implicit import ImplicitRegion
from rbfcli.engine.geometry.nodes import tensor_product
from rbfcli.engine.geometry.splitting import bisected, cut_at_jumps


def grid_cells(d, *interfaces):
    nodes = tensor_product([np.linspace(0, 1, 4)] * d)
    borders = Borders(ImplicitRegion.of(None, np.array([[0.0, 1]] * d)), interfaces)
    return cells_on(
        nodes, np.minimum((nodes % 1 == 0).sum(axis=1), 2), borders, np.ones(d)
    ), borders


def assert_fills_the_box(mesh):
    assert mesh.volumes.sum() == pytest.approx(1)
    assert np.bincount(mesh.faces.of_cells.ravel()).max() == 2
    middles = mesh.points[mesh.corners_of(mesh.boundary)].mean(axis=1)
    assert np.abs(middles - 0.5).max(axis=1) == pytest.approx(0.5)


@settings(max_examples=12)
@given(st.integers(1, 3), st.integers(0, 1000))
def test_bisection_keeps_the_cells_whole_and_well_shaped(d, seed):
    (mesh, borders), random = grid_cells(d), np.random.default_rng(seed)
    first, point = mesh.fullness.min(), random.random(d)
    for _ in range(12):
        cell = np.linalg.norm(mesh.centres - point, axis=1).argmin()
        before, mesh = mesh, bisected(mesh, [cell], borders)
        assert np.bincount(mesh.parents, mesh.volumes) == pytest.approx(before.volumes)
        assert (mesh.parents == cell).sum() >= 2
    assert_fills_the_box(mesh)
    assert mesh.fullness.min() > first / 10


@pytest.mark.parametrize("d", [2, 3])
def test_a_plane_parts_the_cells_exactly(d):
    g = graph_of("x + y - 0.77", d)
    mesh = cut_at_jumps(*grid_cells(d, g))
    assert_fills_the_box(mesh)
    assert mesh.volumes[sample(g, mesh.centres) < 0].sum() == pytest.approx(0.77**2 / 2)
