"""The boundary of equations in conservative form: its pieces, given values and untested entries."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.equations.element_numbering import ElementNumbering
from rbfcli.engine.equations.numbering import paired_columns
from rbfcli.engine.equations.part_faces import NO_BOUNDARY, BoundaryFaces
from rbfcli.engine.equations.weak_conditions import JointConditions
from rbfcli.engine.equations.weak_form import BoundaryPart, WeakProblem
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.numbers.arithmetic import Array


class Piece(NamedTuple):
    """Faces of the boundary on which the same conditions hold."""

    faces: Array  # their places in `mesh.boundary`
    conditions: JointConditions


class _Values(NamedTuple):
    """The entries whose values one condition gives."""

    entries: Array
    formula: Node
    normals: dict[str, Any]


@dataclass(frozen=True)
class WeakBoundary:
    """A problem's conditions, on the faces of a mesh."""

    problem: WeakProblem
    numbering: ElementNumbering

    @cached_property
    def faces(self) -> BoundaryFaces:
        space = self.numbering.space
        return BoundaryFaces.of(space.mesh, space.borders, self.problem.radial > 0)

    @cached_property
    def face_parts(self) -> Array:
        """For each unknown and face (k, f), its part, as `BoundaryFaces.parts` numbers them."""
        return self.faces.parts(self.problem)

    @cached_property
    def pieces(self) -> list[Piece]:
        equations, found = self.problem.equations, []
        kinds, numbers = np.unique(self.face_parts, axis=1, return_inverse=True)
        for number, kind in enumerate(kinds.T):
            if kind[0] != NO_BOUNDARY:
                parts = [own.parts[i] for own, i in zip(equations, kind, strict=True) if i >= 0]
                conditions = JointConditions([own.form for own in equations], parts)
                found.append(Piece(np.flatnonzero(numbers.ravel() == number), conditions))
        return found

    def entries_on(self, field: int, faces: Array) -> tuple[Array, Array]:
        """Give an unknown's entries on some of the boundary's faces, and a face that has each."""
        carrier = self.numbering.carriers[field]
        own = carrier.space.on_faces(carrier.space.mesh.boundary.among(faces))
        points, first = np.unique(own, return_index=True)
        entries, are_held = self._entries(field, points)
        return entries, faces[first[are_held] // own.shape[1]]

    def _entries(self, field: int, points: Array) -> tuple[Array, Array]:
        held = self.numbering.carriers[field].held
        are_held = np.isin(points, held)
        return self.numbering.parts[field].start + np.searchsorted(held, points[are_held]), are_held

    @cached_property
    def _values(self) -> list[_Values]:
        return [
            self._values_of(part, np.flatnonzero(numbers == number))
            for equation, numbers in zip(self.problem.equations, self.face_parts, strict=True)
            for number, part in enumerate(equation.parts)
            if part.gives_value
        ]

    def _values_of(self, part: BoundaryPart, faces: Array) -> _Values:
        named, field = self.faces.named_normals, part.form.subject
        if not len(faces):
            vertices = self.faces.lone_vertices(part.where, self.problem.variables)
            return _Values(
                self._entries(field, vertices)[0], part.given_value, dict.fromkeys(named, 0.0)
            )
        entries, holders = self.entries_on(field, faces)
        normals = {name: each[holders] if np.ndim(each) else each for name, each in named.items()}
        return _Values(entries, part.given_value, normals)

    @cached_property
    def given(self) -> Array:
        """Which entries have their values given."""
        found = np.zeros(self.numbering.size, bool)
        for own in self._values:
            found[own.entries] = True
        return found

    @property
    def has_moving_values(self) -> bool:
        return any("t" in own.formula.variables for own in self._values)

    def values(self, t: float) -> Array:
        """Give those values (size,), and 0 elsewhere. Where parts meet, the earlier counts."""
        found = np.zeros(self.numbering.size)
        for entries, formula, normals in reversed(self._values):
            others = {**self.problem.variables, **normals, "t": t}
            found[entries] = sample(formula, self.numbering.places[entries], **others)
        return found

    @cached_property
    def tested(self) -> Array:
        """The entries whose functions test their equations. A point loses one for each given."""
        sites, votes = self.numbering.sites, self.given / 2
        for entries in self._untested():
            votes[entries] += 1
        own = np.flatnonzero(np.isin(sites, sites[self.given]))
        own = own[np.lexsort([-votes[own], sites[own]])]
        ranks = np.arange(len(own)) - np.searchsorted(sites[own], sites[own])
        counts = np.bincount(sites[self.given], minlength=sites.max() + 1)
        return np.delete(np.arange(len(sites)), own[ranks < counts[sites[own]]])

    def _untested(self) -> Iterator[Array]:
        for faces, conditions in self.pieces:
            for equation in conditions.untested:
                yield self.entries_on(equation, faces)[0]

    @cached_property
    def row_columns(self) -> Array:
        """The entry that the row of each tested one solves for."""
        return paired_columns(self.tested, ~self.given, self.numbering.sites)
