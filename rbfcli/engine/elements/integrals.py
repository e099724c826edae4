"""Integrate formulas against the functions of a space, over its cells or over some of its faces.

A formula may use position, unknowns and their slopes, and on faces the normal's components.
The unknowns are given as values (k, size) in the space.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.elements.lagrange import gauss_rule, polynomials
from rbfcli.engine.formulas.expression import Node, evaluate
from rbfcli.engine.formulas.functions import axis_of
from rbfcli.engine.formulas.symbolic import ZERO
from rbfcli.engine.formulas.unknowns import Partial, slope_names, unknowns_in
from rbfcli.engine.geometry.mesh import Faces
from rbfcli.engine.numbers.arithmetic import Array

NORMALS = ("nx", "ny", "nz")  # the components of the outward normal, in boundary formulas
_BATCH = 200_000  # points
_MOST_KEPT = 3_000_000  # points; the geometry of more is computed again for each use


@dataclass(frozen=True)
class GaussBatch:
    """The same Gauss points in each of some cells.

    Arrays begin with the axes (c, q). The second has length 1 where straight cells allow that.
    """

    space: ElementSpace
    cells: Array
    places: Array  # (q, d + 1)
    weights: Array  # (q,)
    is_bent: bool
    opposite: int | None = None  # the points lie on the face that lacks this corner
    rows: Array | None = None  # (c,): the place of each such face in the list that was given

    @cached_property
    def table(self) -> Array:
        return polynomials(self.places, self.space.degree)

    @cached_property
    def _numbers(self) -> Array:
        return self.space.numbers[self.cells]

    @cached_property
    def _moves(self) -> Array:
        bent, moves = self.space.bent
        return np.einsum(
            "qab,cbd->cqda", self.table, moves[np.searchsorted(bent, self.cells)], optimize=True
        )

    @cached_property
    def points(self) -> Array:
        corners = self.space.mesh.points[self.space.mesh.cells[self.cells]]
        straight = corners[:, :1] + self.places[:, 1:] @ (corners[:, 1:] - corners[:, :1])
        return np.asarray(straight + self._moves[..., 0] if self.is_bent else straight)

    @cached_property
    def _geometry(self) -> tuple[Array, Array, Array | None]:
        """The inverse Jacobians, the volume or area for each unit of weight, and the normals."""
        jacobians = self.space.mesh.jacobians(self.cells)[:, None]
        if self.is_bent:
            jacobians = jacobians + self._moves[..., 1:]
        inverses, sizes = np.linalg.inv(jacobians), np.abs(np.linalg.det(jacobians))
        if self.opposite is None:
            return inverses, sizes, None
        outward = -inverses[:, :, self.opposite - 1] if self.opposite else inverses.sum(axis=2)
        lengths = np.linalg.norm(outward, axis=2)
        return inverses, sizes * lengths, outward / lengths[..., None]

    @property
    def measures(self) -> Array:
        """The volume or area (c, q) that each point stands for."""
        return np.asarray(self._geometry[1] * self.weights)

    def sample(
        self, formulas: Sequence[Node], u: Array | None, others: Mapping[str, Any]
    ) -> list[Array]:
        """Evaluate formulas for some unknowns, or for 0. Arrays in `others` have a value a cell."""
        inverses, _, normals = self._geometry
        names = set().union(*(f.variables for f in formulas))
        used = {name: each for f in formulas for name, each in unknowns_in(f).items()}
        values: dict[str, Any] = dict.fromkeys(used, 0.0)
        for field in {each.field for each in used.values()} if u is not None else ():
            assert u is not None
            own, slopes = u[field][self._numbers], slope_names(field, len(inverses.T))
            values[Partial(field).name] = own @ self.table[:, 0].T
            if names.intersection(slopes):
                along = [own @ self.table[:, 1 + i].T for i in range(len(slopes))]
                for axis, name in enumerate(slopes):
                    values[name] = sum(
                        part * inverses[..., i, axis] for i, part in enumerate(along)
                    )
        for name in names - values.keys():
            if (coordinate := axis_of(name)) is not None:
                values[name] = self.points[..., coordinate]
            elif name in NORMALS and normals is not None:
                values[name] = normals[..., NORMALS.index(name)]
            else:
                given = others[name]
                values[name] = given[self.cells, None] if np.ndim(given) else given
        return [np.atleast_2d(evaluate(formula, values)) for formula in formulas]

    def tested(self, factors: Sequence[Array]) -> Array:
        """Integrate (c, b) each polynomial's value and slopes, times these 1 + d factors."""
        inverses, sizes, _ = self._geometry
        shape = len(self.cells), len(self.places)
        found = np.broadcast_to(factors[0] * sizes, shape) @ (
            self.weights[:, None] * self.table[:, 0]
        )
        for i in range(len(factors) - 1) if any(factor.any() for factor in factors[1:]) else ():
            along = sum(f * (sizes * inverses[..., i, axis]) for axis, f in enumerate(factors[1:]))
            found += np.broadcast_to(along, shape) @ (self.weights[:, None] * self.table[:, 1 + i])
        return np.asarray(found)

    def paired(self, factors: Mapping[tuple[int, int], Array]) -> Array:
        """Integrate (c, b, b) products of two polynomials' values (0) or slopes, times factors."""
        inverses, sizes, _ = self._geometry
        found = np.zeros((len(self.cells), self.table.shape[2] ** 2))
        for is_slope in sorted({(i > 0, j > 0) for i, j in factors}):
            own = {pair: f for pair, f in factors.items() if (pair[0] > 0, pair[1] > 0) == is_slope}
            left, right = (self.table[:, 1:] if each else self.table[:, :1] for each in is_slope)
            shape = np.broadcast_shapes(sizes.shape, *(f.shape for f in own.values()))
            block = np.zeros((*shape, left.shape[1], right.shape[1]))
            for (i, j), factor in own.items():
                block[..., max(i - 1, 0), max(j - 1, 0)] = factor * sizes
            block = inverses @ block if is_slope[0] else block
            block = block @ inverses.swapaxes(2, 3) if is_slope[1] else block
            products = np.einsum("q,qia,qjb->qijab", self.weights, left, right)
            products = products.sum(axis=0) if shape[1] == 1 else products
            found += block.reshape(len(found), -1) @ products.reshape(-1, found.shape[1])
        return found


@dataclass(frozen=True)
class Quadrature:
    """All cells of a space, or some of its faces, to integrate over."""

    space: ElementSpace
    faces: Faces | None = None

    @property
    def batches(self) -> Iterable[GaussBatch]:
        count = len(self.space.mesh.cells if self.faces is None else self.faces.cells)
        points = count * (self.space.degree + 1) ** self.space.mesh.dimension
        return self._kept if points <= _MOST_KEPT else self._made()

    @cached_property
    def _kept(self) -> list[GaussBatch]:
        return list(self._made())

    def _made(self) -> Iterator[GaussBatch]:
        space, faces, d = self.space, self.faces, self.space.mesh.dimension
        cells = np.arange(len(space.mesh.cells)) if faces is None else faces.cells
        on_face, weights = gauss_rule(d - (faces is not None), space.degree + 1)
        are_bent, step = np.isin(cells, space.bent[0]), _BATCH // len(weights)
        for opposite in [None] if faces is None else range(d + 1):
            places = on_face if opposite is None else np.insert(on_face, opposite, 0, axis=1)
            for is_bent in (False, True):
                rows = np.flatnonzero(
                    (are_bent == is_bent) & (faces is None or faces.opposite == opposite)
                )
                for start in range(0, len(rows), step):
                    own = rows[start : start + step]
                    yield GaussBatch(space, cells[own], places, weights, is_bent, opposite, own)

    def vector(self, formulas: Sequence[Node], u: Array | None, others: Mapping[str, Any]) -> Array:
        """Give ∫ f₀·v + f₁·∂v/∂x + … for each function v of the basis."""
        found = np.zeros(self.space.size)
        for batch in self.batches:
            own = batch.tested(batch.sample(formulas, u, others))
            found += np.bincount(self.space.numbers[batch.cells].ravel(), own.ravel(), len(found))
        return found

    def matrix(
        self, formulas: Mapping[tuple[int, int], Node], u: Array | None, others: Mapping[str, Any]
    ) -> sparse.csr_array:
        """Give ∫ Σ fᵢⱼ·∂ᵢv·∂ⱼw for each two functions v and w of the basis; ∂₀ is the value."""
        formulas, shape = (
            {k: f for k, f in formulas.items() if f is not ZERO},
            (self.space.size,) * 2,
        )
        parts: list[sparse.csr_array] = []
        for batch in self.batches if formulas else ():
            factors = batch.sample(list(formulas.values()), u, others)
            entries, own = (
                batch.paired(dict(zip(formulas, factors, strict=True))),
                self.space.numbers[batch.cells],
            )
            places = np.repeat(own, own.shape[1]), np.tile(own, own.shape[1]).ravel()
            parts.append(sparse.coo_array((entries.ravel(), places), shape).tocsr())
            while len(parts) > 1 and parts[-2].nnz < 2 * parts[-1].nnz:  # each is added few times
                parts.append(parts.pop() + parts.pop())
        while len(parts) > 1:
            parts.append(parts.pop() + parts.pop())
        return parts[0] if parts else sparse.csr_array(shape)

    def totals(self, formula: Node, u: Array | None, others: Mapping[str, Any]) -> Array:
        """Integrate a formula over each cell or face."""
        found = np.zeros(len(self.space.mesh.cells if self.faces is None else self.faces.cells))
        for batch in self.batches:
            found[batch.rows] = (batch.sample([formula], u, others)[0] * batch.measures).sum(axis=1)
        return found
