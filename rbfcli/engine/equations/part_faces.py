"""Share out a mesh's boundary among an equation's conditions."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.elements.integrals import NORMALS
from rbfcli.engine.equations.weak_form import WeakProblem
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.geometry.borders import Borders
from rbfcli.engine.geometry.mesh import Mesh
from rbfcli.engine.geometry.periods import Periods
from rbfcli.engine.numbers.arithmetic import Array

NO_PART, NO_BOUNDARY = -1, -2


class BoundaryFaces(NamedTuple):
    """The faces of `mesh.boundary`, each with a point of the true boundary in its middle."""

    mesh: Mesh
    middles: Array  # (f, d)
    normals: Array  # (f, d)
    are_astray: Array  # (f,): the true boundary is not near
    on_axis: Array  # (f,): they lie on the axis of symmetry, and so are no boundary
    are_periodic: Array  # (f,): nor are these
    periods: Periods | None

    @classmethod
    def of(cls, mesh: Mesh, borders: Borders, has_axis: bool) -> "BoundaryFaces":
        corners, middles = mesh.points[mesh.corners_of(mesh.boundary)], borders.face_middles(mesh)
        are_astray = np.isnan(middles[:, 0])
        middles[are_astray] = corners[are_astray].mean(axis=1)
        on_axis = has_axis & (np.abs(corners[..., 0]).max(axis=1) <= borders.tolerance)
        are_periodic: Array = np.zeros(len(corners), bool)
        if periods := borders.periods:
            are_periodic = np.any(np.asarray(periods.on_faces(corners).all(axis=1)), axis=(1, 2))
        return cls(
            mesh, middles, mesh.normals(mesh.boundary), are_astray, on_axis, are_periodic, periods
        )

    def holds(self, where: Node, variables: Mapping[str, Any]) -> Array:
        """Tell on which faces a formula in position and the normal is true."""
        found = sample(where, self.middles, **variables, **self.named_normals) != 0
        return np.asarray(found & ~(self.on_axis | self.are_periodic))

    @property
    def named_normals(self) -> dict[str, Any]:
        return dict.fromkeys(NORMALS, 0.0) | dict(zip(NORMALS, self.normals.T, strict=False))

    def parts(self, problem: WeakProblem) -> Array:
        """Give each face's part (k, f) among each unknown's, or `NO_PART`, or `NO_BOUNDARY`."""
        found = np.tile(
            np.where(self.on_axis | self.are_periodic, NO_BOUNDARY, NO_PART),
            (len(problem.equations), 1),
        )
        for own, equation in zip(found, problem.equations, strict=True):
            for number, part in enumerate(equation.parts):
                own[(own == NO_PART) & self.holds(part.where, problem.variables)] = number
        return found

    def lone_vertices(self, where: Node, variables: Mapping[str, Any]) -> Array:
        """List the vertices at which a formula is true, for one that is true on no whole face."""
        if (
            where.variables & set(NORMALS)
            or sample(where, self.middles[~self.on_axis], **variables).any()
        ):
            return np.empty(0, int)
        vertices = np.unique(self.mesh.corners_of(self.mesh.boundary))
        if self.periods:
            vertices = vertices[~self.periods.are_copies(self.mesh.points[vertices])]
        return vertices[sample(where, self.mesh.points[vertices], **variables) != 0]
