"""Stencils on a surface, against planar fits in the tangent planes and spherical harmonics."""

from dataclasses import replace
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.linalg import null_space

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.findings import Checked
from rbfcli.engine.geometry.manifolds.ellipsoid import Ellipsoid
from rbfcli.engine.geometry.nodes import sphere_points
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.methods.on_stencils import LocalInterpolation
from rbfcli.engine.methods.scattered import Problem
from rbfcli.engine.numbers.arithmetic import DOUBLE, Arithmetic, promote, to_double
from rbfcli.engine.shapes import RULES
from rbfcli.engine.shapes.per_stencil import choose_shapes
from rbfcli.engine.shapes.rules import RuleOptions
from rbfcli.engine.solution import solve
from rbfcli.engine.solvers import Solver
from rbfcli.engine.spaces.basis import Shape, Space
from rbfcli.engine.spaces.operators import laplacian
from rbfcli.engine.spaces.tangential import along_surface
from rbfcli.engine.stencils.layout import arrange
from rbfcli.engine.stencils.on_surface import arrange_on_surface
from rbfcli.engine.stencils.shaped import ShapedStencils

SPHERE = Ellipsoid.in_box(np.array([[-1.0, 1.0]] * 3))
NODES = sphere_points(1500, DOUBLE)
POINTS = SPHERE.project(np.random.default_rng(0).standard_normal((70, 3)))


def harmonic(points):
    return points[:, 0] * points[:, 1] * points[:, 2]


def method(space, points, size, epsilon=1.0, kind="points", solver=None):
    def stencils(at):
        layout = arrange_on_surface(space, at, size, kind, SPHERE)
        return Checked(ShapedStencils(layout, Shape.constant(epsilon), solver or Solver()))

    return LocalInterpolation(stencils(points).value, stencils)


def in_plane(point, size):
    """Give a point's nearest nodes, and their coordinates in its tangent plane."""
    near = np.argsort(np.linalg.norm(NODES - point, axis=1))[:size]
    return near, (NODES[near] - point) @ null_space(point[None])


def test_values_and_the_lebesgue_function_are_those_of_planar_fits():
    smoothing = np.random.default_rng(0).random(len(NODES)) * 1e-4
    space = Space(make_kernel("cubic", 3), NODES, 2, smoothing, lifted=True)
    found = solve(Problem(NODES, harmonic(NODES), POINTS), method(space, POINTS, 15))
    lebesgue = found.lebesgue_function().value
    for row, point in enumerate(POINTS):
        near, flat = in_plane(point, 15)
        fit = RBFInterpolator(flat, np.eye(15), None, smoothing[near], "cubic", degree=2)
        [weights] = fit([[0, 0]])
        assert found.values[row] == pytest.approx(weights @ harmonic(NODES[near]), abs=1e-11)
        assert lebesgue[row] == pytest.approx(np.abs(weights).sum())


@pytest.mark.parametrize("kind", ["points", "nodes"])
def test_the_laplacian_of_a_harmonic_at_other_points(kind):
    space = Space(make_kernel("quintic", 3), NODES, 5)
    found = solve(
        Problem(NODES, harmonic(NODES), NODES[:3]), method(space, NODES[:3], 42, kind=kind)
    )
    operators = along_surface([laplacian(3)], POINTS, SPHERE)
    [applied], findings = found.derivatives(operators, POINTS)
    assert not findings
    assert applied == pytest.approx(-12 * harmonic(POINTS), abs=5e-3)


@pytest.mark.parametrize("count", [2, 70])
def test_a_flat_kernel_gets_more_digits(count):
    space, points = Space(make_kernel("gaussian", 3), NODES), POINTS[:count]
    problem, local = Problem(NODES, harmonic(NODES), points), method(space, points, 12, 0.01)
    found, (near, flat) = solve(problem, local), in_plane(points[0], 12)
    with mpmath.workdps(80):
        own = [mpmath.matrix(p.tolist()) / 100 for p in flat]
        matrix = mpmath.matrix([[mpmath.exp(-(mpmath.norm(a - b) ** 2)) for a in own] for b in own])
        weights = mpmath.lu_solve(matrix, [mpmath.exp(-(mpmath.norm(a) ** 2)) for a in own])
        expected = float(mpmath.fdot(weights, harmonic(NODES[near])))
    assert not found.findings
    assert found.values[0] == pytest.approx(expected, abs=1e-10)
    assert local.system(problem).basis.centres.shape == (12, 2)


def test_many_digits_agree_with_doubles():
    space, points = Space(make_kernel("cubic", 3), NODES, 2), POINTS[:3]

    def laplacians(space, points):
        problem = Problem(space.centres, harmonic(space.centres), points)
        found = solve(problem, method(space, points, 14))
        return found.derivatives(along_surface([laplacian(3)], points, SPHERE), points).value

    with Arithmetic(40).active():
        precise = laplacians(replace(space, centres=promote(NODES)), promote(points))
    assert precise.dtype == object
    assert to_double(precise) == pytest.approx(laplacians(space, points), abs=1e-10)


def test_a_doubt_names_the_point_on_the_surface():
    space, points = Space(make_kernel("gaussian", 3), NODES), np.array([[0.6, 0, 0.8]])
    local = method(space, points, 12, 0.01, solver=Solver("direct"))
    [finding] = solve(Problem(NODES, harmonic(NODES), points), local).findings
    assert "(0.6, 0, 0.8)" in str(finding)


@pytest.mark.parametrize("rule", ["condition", "loocv", "hardy"])
def test_a_rule_gives_the_shape_of_the_planar_stencil(rule):
    kernel, (near, flat) = make_kernel("gaussian", 3), in_plane(POINTS[0], 12)
    space, planar = Space(kernel, NODES), Space(kernel, flat)
    curved = arrange_on_surface(space, POINTS, 12, "points", SPHERE)
    plane = arrange(planar, np.zeros((1, 2)), 12, "points")
    found, expected = (
        choose_shapes(layout, RULES[rule], RuleOptions()).final[0]
        for layout in (curved.on(space, harmonic(NODES)), plane.on(planar, harmonic(NODES[near])))
    )
    assert found == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("kind", ["points", "nodes"])
@pytest.mark.parametrize("other_side", [-1.0, 1.0])
def test_stencils_keep_to_their_sheet(kind, other_side):
    """The sheets of a thin plate face apart, and those of a step face the same way."""
    random, gap = np.random.default_rng(0), 0.002 if other_side < 0 else 0.2
    nodes = np.column_stack([random.random((400, 2)), gap * (np.arange(400) % 2)])
    points = np.column_stack([random.uniform(0.3, 0.7, (50, 2)), np.zeros(50)])

    def normals(at):
        return np.outer(np.where(at[:, 2] > 0, other_side, 1.0), [0, 0, 1])

    sheets = SimpleNamespace(normals=normals, patches=lambda at: None)
    layout = arrange_on_surface(Space(make_kernel("cubic", 3), nodes, 1), points, 30, kind, sheets)
    for owner in layout.owners:
        batch, index = layout.locate(owner)
        assert not nodes[layout.charts.sources[batch.members[index]], 2].any()


def test_too_few_nodes_for_a_stencil_are_refused():
    space = Space(make_kernel("cubic", 3), sphere_points(40, DOUBLE), 1)
    with pytest.raises(EngineError, match="fewer than 30 nodes"):
        arrange_on_surface(space, POINTS, 30, "points", SPHERE)
