"""Bend the cells next to a curved surface onto it, by polynomials of the elements' own degree."""

from itertools import combinations

import numpy as np

from rbfcli.engine.elements.lagrange import gauss_rule, lattice, polynomials
from rbfcli.engine.geometry.borders import Borders
from rbfcli.engine.geometry.mesh import Mesh
from rbfcli.engine.numbers.arithmetic import Array

_LEAST_VOLUME = 0.1  # of the straight cell's, at any place in it


def bent_cells(mesh: Mesh, borders: Borders, degree: int) -> tuple[Array, Array]:
    """List the curved cells, and how far (c, b, d) each point of their lattice is moved.

    The edges of a cell that would nearly turn over are bent less.
    """
    d, shares = mesh.dimension, np.arange(1, degree) / degree
    edges = np.union1d(
        np.flatnonzero(borders.followed_by_edges(mesh).any(axis=1)), mesh.edges_of(mesh.boundary)
    )
    starts, ends = mesh.points[mesh.edges.corners[edges].T]
    moves = borders.along_edges(mesh, edges, shares)
    moves -= starts[:, None] + shares[:, None] * (ends - starts)[:, None]
    is_bent = moves.any(axis=(1, 2))
    edges, moves = edges[is_bent], np.concatenate([moves[is_bent], np.zeros((1, degree - 1, d))])
    numbers = np.full(len(mesh.lengths), -1)
    numbers[edges] = np.arange(len(edges))
    own = numbers[mesh.edges.of_cells]
    cells = np.flatnonzero((own >= 0).any(axis=1))
    own, straight, blend = own[cells], mesh.jacobians(cells), _blending(d, degree)
    places = np.vstack([lattice(d, degree) / degree, gauss_rule(d, degree + 1)[0]])
    slopes, volumes = polynomials(places, degree)[:, 1:], np.linalg.det(straight)
    found, rows = np.zeros((len(cells), len(blend), d)), np.arange(len(cells))
    while len(rows):
        found[rows] = np.einsum("bek,cekd->cbd", blend, moves[own[rows]], optimize=True)
        bent = straight[rows, None] + np.einsum("cbd,qeb->cqde", found[rows], slopes, optimize=True)
        bad = rows[(np.linalg.det(bent) / volumes[rows, None]).min(axis=1) < _LEAST_VOLUME]
        eased = np.setdiff1d(own[bad], -1)
        moves[eased] /= 2
        rows = np.flatnonzero(np.isin(own, eased).any(axis=1))
    return cells, found


def _blending(d: int, degree: int) -> Array:
    """Give the weights (b, edges, degree − 1) that spread the moves of edges' points over a cell.

    Edge (i, j) adds λᵢλⱼ times a polynomial in λⱼ − λᵢ, which keeps the elements' full order.
    """
    places, shares = lattice(d, degree) / degree, np.arange(1, degree) / degree
    inverse = np.linalg.inv(np.vander(2 * shares - 1)) / (shares * (1 - shares))
    weights = [
        (places[:, [i]] * places[:, [j]]) * np.vander(places[:, j] - places[:, i], degree - 1)
        for i, j in combinations(range(d + 1), 2)
    ]
    return np.stack(weights, axis=1) @ inverse
