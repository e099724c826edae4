"""Give an interpolant's coefficients in doubles, for code that sums the kernels itself."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from rbfcli.engine.numbers.arithmetic import ROUNDOFF, Array, to_double
from rbfcli.engine.solvers.factors import factor_with_enough_digits, factorise
from rbfcli.engine.solvers.interpolant import Interpolant, KernelSum
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.polynomials import Tail

NOTICEABLE_LOSS = 1e-5
_KEPT_DIGITS = 12
_SAMPLED_ROWS = 16


class Coefficients(NamedTuple):
    """The c and b of s(x) = Σⱼ cⱼ·φ(ε‖x − xⱼ‖) + Σᵢ bᵢ·pᵢ(x).

    Each pᵢ is a monomial on the sites' box, which is mapped to [−1, 1] along each axis.
    """

    kernels: Array  # (n, k)
    monomials: Array  # (tail, k)
    loss: float  # about the error of a sum in doubles, over the size of the values

    @property
    def caution(self) -> str:
        """Say what the rounding of a sum with these coefficients does."""
        effect = "no digit" if self.loss >= 0.1 else f"about {-np.log10(self.loss):.0f} digits"
        return f"the coefficients cancel, so that their sum in doubles keeps {effect}"


def coefficients_of(
    interpolant: Interpolant, basis: Basis, values: Array, max_cost: float
) -> Coefficients:
    """Round the interpolant's coefficients; or find them, if it is kept in another basis."""
    n = len(values)
    with np.errstate(all="ignore"):
        if isinstance(interpolant, KernelSum):
            found, is_sure = to_double(interpolant.coefficients), True
        else:
            factor = factor_with_enough_digits(factorise(basis), max_cost, _KEPT_DIGITS)
            found = to_double(factor.solve(values))
            is_sure = factor.log10_condition < factor.digits - 1
        rows = basis.translates(basis.centres[:: -(-n // _SAMPLED_ROWS)])
        terms = (np.abs(rows) @ np.abs(found[:n])).max(axis=0)
        loss = ROUNDOFF * (terms / (np.abs(values).max(axis=0) + 1e-300)).max(initial=0)
    monomials = _to_monomials(basis.tail) @ found[n:] if basis.tail else found[n:]
    return Coefficients(found[:n].copy(), monomials, float(loss) if is_sure and loss < 1 else 1.0)


def _to_monomials(tail: Tail) -> Array:
    """Give the matrix whose columns are the tail's Chebyshev products, written in monomials."""
    size = tail.powers.max() + 1
    table = np.zeros((size, size))
    for degree, unit in enumerate(np.eye(size)):
        table[: degree + 1, degree] = chebyshev.cheb2poly(unit)
    return np.prod([table[np.ix_(powers, powers)] for powers in tail.powers.T], axis=0)
