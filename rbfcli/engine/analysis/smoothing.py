"""Choose the smoothing: after one eigendecomposition, each candidate costs O(n²)."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import eigh

from rbfcli.engine.analysis import criteria
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.findings import Checked, note
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.solvers.factors.double import Reduced
from rbfcli.engine.spaces.basis import Basis

_LEAST, _MOST = 1e-10, 10  # times the matrix's norm; beyond the latter, only the tail is left


def best_smoothing(
    scores: Callable[[Array], Array], norm: float, least: float
) -> tuple[float, float]:
    """The λ with the least score, to 1%, between `least` and 10 times a matrix's norm."""
    low, high = least * norm, _MOST * norm
    for count in (round(4 * math.log10(high / low)) + 1, 21, 11):
        grid = np.geomspace(low, high, count)
        found = np.nan_to_num(scores(grid), nan=np.inf, posinf=np.inf)
        i = int(np.argmin(found))
        low, high = grid[max(i - 1, 0)], grid[min(i + 1, count - 1)]
    return float(grid[i]), float(found[i])


class SmoothingPath:
    """A kernel matrix's criteria as functions of λ."""

    def __init__(
        self, basis: Basis, values: Array, weights: Array | None = None, noise: Array | None = None
    ) -> None:
        """Node i has the weight weights[i] in LOOCV and GCV, and is smoothed by λ·noise[i]."""
        if not basis.shape.shared or basis.degree < basis.least_degree:
            raise EngineError(
                "choosing the smoothing needs a symmetric definite system",
                f"Give all centres one shape and `degree` at least {basis.least_degree}, "
                "or give the smoothing as a number.",
            )
        reduced = Reduced(replace(basis.rounded(), smoothing=0.0), balance=False)
        self._sites = basis.functionals.rows_by_site if basis.functionals else []
        self.norm = reduced.norm
        if noise is None:
            eigenvalues, vectors = np.linalg.eigh(reduced.core)  # SciPy's would hold the GIL
        else:
            null_space = reduced.lift(np.eye(len(reduced.core)))
            variances = (null_space.T * noise) @ null_space
            eigenvalues, vectors = eigh(reduced.core, variances, check_finite=False)
        self._eigenvalues = np.maximum(eigenvalues, 0.0)[:, None]
        vectors = reduced.lift(vectors)
        columns = to_double(values).reshape(len(values), -1).T
        used = columns[columns.any(axis=1)] if columns.any() else columns[:1]
        self._components = (used @ vectors)[:, :, None]
        self._vectors = vectors if weights is None else vectors[weights > 0]
        self._squares = self._vectors**2
        if weights is not None:
            self._vectors *= np.sqrt(weights[weights > 0, None])

    def scores(self, criterion: str, smoothings: Array) -> Array:
        """The criterion (k,) at each λ (k,)."""
        shifted = self._eigenvalues + smoothings
        weights = self._components / shifted  # (columns, n, k)
        with np.errstate(all="ignore"):
            if criterion == "mle":
                energy = (weights * self._components).sum(axis=1)
                return criteria.mle(energy, np.log(shifted).sum(axis=0), len(shifted)).mean(axis=0)
            if criterion == "loocv" and self._sites:
                return self._left_out_by_site(weights, shifted)
            formula = criteria.loocv if criterion == "loocv" else criteria.gcv
            diagonal = self._squares @ (1 / shifted)
            return np.sum([formula(self._vectors @ own, diagonal) for own in weights], axis=0)

    def _left_out_by_site(self, weights: Array, shifted: Array) -> Array:
        """Sum the squared errors for each λ, if a site's observations are left out together."""
        coefficients = np.moveaxis(self._vectors @ weights, 0, -1)  # (n, λ, columns)
        total = np.zeros(shifted.shape[1])
        for rows in self._sites:
            own = self._vectors[rows]
            inverse = [(own * own[:, [i]]) @ (1 / shifted) for i in range(rows.shape[1])]
            blocks = np.moveaxis(np.stack(inverse, axis=1), -1, 1)  # (sites, λ, b, b)
            errors = criteria.divide_blocks(blocks, coefficients[rows].swapaxes(1, 2))
            total += np.sum(errors**2, axis=(0, 2, 3))
        return total

    def best(self, criterion: str) -> tuple[float, float]:
        """The best λ that keeps the system well-conditioned, and its criterion."""
        return best_smoothing(lambda grid: self.scores(criterion, grid), self.norm, _LEAST)

    def search(self, criterion: str) -> Checked[float]:
        """Find the best λ, with a note if it lies at an end of the search."""
        found, text = self.best(criterion)[0], ""
        if found < 1.05 * _LEAST * self.norm:
            text = "the best smoothing is the least that is stable; the values may need none"
        elif found > 0.95 * _MOST * self.norm:
            text = "the best smoothing is the largest tried; the values look like noise alone"
        return Checked(found, note(text) if text else ())
