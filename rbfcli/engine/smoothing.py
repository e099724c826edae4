"""Choose the smoothing: after one eigendecomposition, each candidate costs O(n²)."""

from dataclasses import replace

import numpy as np
from scipy.linalg import eigh

from rbfcli.engine import criteria
from rbfcli.engine.arithmetic import Array, to_double
from rbfcli.engine.basis import Basis
from rbfcli.engine.errors import EngineError
from rbfcli.engine.factors.double import Reduced

# Relative to the matrix's norm. The lower end keeps the smoothed system well-conditioned.
SMOOTHING_RANGE = (1e-10, 1e1)


class SmoothingPath:
    """The criteria of one kernel matrix as functions of the smoothing λ."""

    def __init__(self, basis: Basis, values: Array) -> None:
        if not basis.shape.shared or basis.degree + 1 < basis.kernel.order:
            raise EngineError(
                "choosing the smoothing needs a symmetric definite system",
                f"Give all centres one shape and `degree` at least {basis.kernel.order - 1}, "
                "or give the smoothing as a number.",
            )
        reduced = Reduced(replace(basis.rounded(), smoothing=0.0))
        self.norm = reduced.norm
        eigenvalues, vectors = eigh(reduced.core, driver="evd", check_finite=False)
        self._eigenvalues = np.maximum(eigenvalues, 0.0)[:, None]
        self._vectors = reduced.lift(vectors)
        self._squares = self._vectors**2
        self._components = (to_double(values) @ self._vectors)[:, None]

    def scores(self, criterion: str, smoothings: Array) -> Array:
        """The criterion (k,) at each λ (k,)."""
        shifted = self._eigenvalues + smoothings
        weights = self._components / shifted
        with np.errstate(all="ignore"):
            if criterion == "mle":
                energy = (weights * self._components).sum(axis=0)
                return criteria.mle(energy, np.log(shifted).sum(axis=0), len(shifted))
            formula = criteria.loocv if criterion == "loocv" else criteria.gcv
            return formula(self._vectors @ weights, self._squares @ (1 / shifted))

    def best(self, criterion: str) -> tuple[float, float]:
        """The λ with the least criterion, to 1%, and that criterion."""
        low, high = (self.norm * bound for bound in SMOOTHING_RANGE)
        for count in (45, 21, 11):
            grid = np.geomspace(low, high, count)
            scores = np.nan_to_num(self.scores(criterion, grid), nan=np.inf, posinf=np.inf)
            i = int(np.argmin(scores))
            low, high = grid[max(i - 1, 0)], grid[min(i + 1, count - 1)]
        return float(grid[i]), float(scores[i])
