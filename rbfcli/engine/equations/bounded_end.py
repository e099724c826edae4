"""The end of an elliptic operator's spectrum: whether there is one, and a shift just beyond it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from rbfcli.engine.equations.along_surface import level_values
from rbfcli.engine.equations.forms import Form
from rbfcli.engine.equations.pencil import Pencil
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.geometry.manifolds.manifold import Levelled
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solvers.factors.factor import probes

_STEPS, _APPROACH, _MOST_STAGES = 30, 30, 12
_BEYOND = 4  # times the largest row, which allows for a mass matrix that is not diagonal
_APART = 0.8  # the shift is near enough if the fourth eigenvalue's inverse distance is this share
_WAYS, _MOST_POINTS = 200, 2_000
_INDEFINITE = 1e-9  # of the largest such term; less is rounding


def has_bounded_end(
    forms: Sequence[Form], points: Array, variables: Mapping[str, Any], surface: Levelled | None
) -> bool:
    """Tell whether linear forms' highest terms have one sign, and are definite somewhere.

    They are looked at for waves in many directions. Each form's terms count in its own unknown.
    """
    points = points[:: 1 + len(points) // _MOST_POINTS]
    (m, d), order = points.shape, max(form.order for form in forms)
    ways = np.vstack([np.eye(d), np.random.default_rng(0).normal(size=(_WAYS, d))])
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    found = np.zeros((m, len(forms), len(ways)))
    for form in forms:
        others = {**variables, **dict.fromkeys(form.unknowns, 0.0)}
        others |= level_values(surface, points, form.formula)
        for name, (field, axes) in form.unknowns.items():
            if field == form.field and len(axes) == order:
                values = sample(form.coefficients[name], points, t=0.0, **others)
                found[:, field] += np.outer(values, ways[:, axes].prod(axis=1))
    found = found.reshape(m, -1)[np.isfinite(found).all(axis=(1, 2))] * (order in (2, 4))
    least = _INDEFINITE * np.abs(found).max(initial=0.0)
    return any((own >= -least).all() and (own > least).all(axis=1).any() for own in (found, -found))


def shift_beyond(pencil: Pencil) -> float:
    """Find a shift that lies beyond the bounded end, and near enough to tell its eigenvalues apart.

    It starts far out, and each stage goes most of the way to the nearest eigenvalue that a few of
    Arnoldi's steps show. They would magnify one that such a stride passes about e¹¹ times.
    """
    shift = -pencil.direction * _BEYOND * float(pencil.row_sizes.max())
    for _ in range(_MOST_STAGES):
        nearest = _ritz_values(pencil.inverse(shift)[0], pencil.size)
        if len(nearest) < 4 or abs(nearest[3]) < _APART * abs(nearest[0]):
            break
        distance = 1 / nearest[0]
        shift += distance.real - pencil.direction * abs(distance) / _APPROACH
    return shift


def _ritz_values(apply: Callable[[Array], Array], size: int) -> Array:
    """Estimate a map's eigenvalues, by falling modulus."""
    basis, projected = np.zeros((_STEPS + 1, size)), np.zeros((_STEPS + 1, _STEPS))
    basis[0] = (start := probes(size)[:, 0]) / np.linalg.norm(start)
    for step in range(_STEPS):
        vector = apply(basis[step])
        for _ in range(2):
            projected[:, step] += (parts := basis @ vector)
            vector -= parts @ basis
        projected[step + 1, step] = length = np.linalg.norm(vector)
        if length <= 1e-12 * np.linalg.norm(projected[:, step]):
            break
        basis[step + 1] = vector / length
    values = np.linalg.eigvals(projected[: step + 1, : step + 1])
    return values[np.argsort(-np.abs(values))]
