"""Properties of a kernel matrix, without its tail."""

from functools import cached_property

import numpy as np
from flint import arb
from scipy.linalg import eigvalsh, svdvals

from rbfcli.engine.arithmetic import Array, Real
from rbfcli.engine.basis import Basis


class KernelMatrix:
    """Each property is computed when it is first asked for."""

    def __init__(self, basis: Basis) -> None:
        self.basis = basis

    @cached_property
    def entries(self) -> Array:
        return self.basis.matrix()

    @cached_property
    def singular_values(self) -> Array:
        """In falling order."""
        if self.basis.shape.shared:
            return np.sort(np.abs(eigvalsh(self.entries, check_finite=False)))[::-1]
        return svdvals(self.entries, check_finite=False)

    @property
    def condition(self) -> Real:
        """σ₁/σₙ."""
        return self.singular_values[0] / self.singular_values[-1]

    @property
    def frobenius_condition(self) -> Real:
        """‖K‖·‖K⁻¹‖ in the Frobenius norm."""
        ratios = self.singular_values / self.singular_values[0]
        return np.linalg.norm(ratios) * np.linalg.norm(1 / ratios)

    @property
    def rank(self) -> int:
        """Singular values above n units in the last place of the largest, as in MATLAB."""
        values = self.singular_values
        return int(np.count_nonzero(values > len(values) * np.spacing(values[0])))

    @property
    def determinant(self) -> Real:
        """A high-precision number, because it seldom lies in the range of a double."""
        sign, logarithm = np.linalg.slogdet(self.entries)
        return float(sign) * arb(float(logarithm)).exp() if sign else 0.0
