"""Predictors of the error, from section 2.1 of Mongillo's paper, also with a tail."""

from functools import cached_property

import numpy as np
from scipy.linalg import eigh, svd

from rbfcli.engine.numbers.arithmetic import Array, Real, midpoints, product, promote
from rbfcli.engine.numbers.originals import ALL, Originals
from rbfcli.engine.solvers.factors import Factor
from rbfcli.engine.solvers.factors.double import DoubleFactor, Reduced
from rbfcli.engine.solvers.factors.factor import arithmetic_of
from rbfcli.engine.solvers.factors.precise import PreciseFactor
from rbfcli.engine.spaces.basis import Basis

CRITERIA = ("loocv", "gcv", "mle")


def loocv(coefficients: Array, inverse_diagonal: Array) -> Real:
    """Σ (cᵢ/K⁻¹ᵢᵢ)²: the squared leave-one-out errors, by Rippa's formula."""
    return np.sum(np.square(coefficients / inverse_diagonal), axis=0)


def gcv(coefficients: Array, inverse_diagonal: Array) -> Real:
    """Σ cᵢ² / (mean of K⁻¹ᵢᵢ)²."""
    return loocv(coefficients, np.sum(inverse_diagonal, axis=0) / len(inverse_diagonal))


def mle(energy: Real, log_determinant: Real, freedom: int) -> Real:
    """log|yᵀc| + (1/ν)·log|det K|, where ν is n less the size of the tail."""
    return np.log(midpoints(abs(energy))) + log_determinant / max(freedom, 1)


def divide_blocks(blocks: Array, sides: Array) -> Array:
    """Solve many small definite systems (…, b, b) for sides (…, b, k), in either precision."""
    rows, size = np.concatenate([blocks, sides], axis=-1), blocks.shape[-1]
    for i in range(size):
        pivot = midpoints(rows[..., i : i + 1, :] / rows[..., i : i + 1, i : i + 1])
        rows = midpoints(rows - rows[..., i : i + 1] * pivot)
        rows[..., i : i + 1, :] = pivot
    return rows[..., size:]


def pseudoinverse_diagonal(basis: Basis) -> Array:
    """The diagonal of K⁺, without singular values below n units in the largest's last place.

    That is MATLAB's `pinv`. With a tail, K is taken on its null space.
    """
    reduced = Reduced(basis)
    if basis.shape.shared:
        values, left = eigh(reduced.core, check_finite=False)
        right = left
    else:
        left, values, transposed = svd(reduced.core, check_finite=False)
        right = transposed.T
    kept = np.abs(values) > len(values) * np.spacing(np.abs(values).max(initial=0))
    terms = reduced.lift(left[:, kept]) * reduced.lift(right[:, kept]) / values[kept]
    return basis.kernel.sign * terms.sum(axis=1)


class Criteria:
    """The three criteria of values (n,) or (n, k), each computed on demand from one factorisation.

    Over several columns LOOCV and GCV are summed, and MLE is averaged.
    """

    def __init__(
        self,
        factor: Factor,
        values: Array,
        originals: Originals | None = None,
        pseudoinverse: bool = False,
    ) -> None:
        """A factorisation in more digits than the values have takes them from their originals."""
        if originals and factor.basis.precise:
            values = originals.values(factor.digits, ALL)
        self._factor, self._pseudoinverse = factor, pseudoinverse
        self._values = values.reshape(len(values), -1)

    @cached_property
    def _coefficients(self) -> Array:
        return self._factor.solve(self._values)[: len(self._values)]

    @cached_property
    def _coefficients_by_inverse(self) -> Array:
        """The coefficients. Where FLINT finds the diagonal, its inverse spares an elimination."""
        if not isinstance(self._factor, PreciseFactor) or self._factor.keeps_factors:
            return self._coefficients
        return product(self._factor.inverse[: len(self._values)], promote(self._values))

    @cached_property
    def inverse_diagonal(self) -> Array:
        """K⁻¹ᵢᵢ (n, 1). But for its sign, it is 1 over a leave-one-out error's variance."""
        if self._pseudoinverse:
            return pseudoinverse_diagonal(self._factor.basis.rounded())[:, None]
        return self._factor.inverse_diagonal()[:, None]

    def leave_one_out_errors(self) -> Array:
        """cᵢ/K⁻¹ᵢᵢ (n, k): each value less its prediction from the others.

        A site's observations are left out together, so a block of K⁻¹ takes the place of K⁻¹ᵢᵢ.
        """
        if functionals := self._factor.basis.functionals:
            return self._errors_by_site(functionals.rows_by_site)
        diagonal = self.inverse_diagonal
        with np.errstate(all="ignore"), arithmetic_of(self._factor).active():
            return midpoints(self._coefficients_by_inverse / diagonal)

    def _errors_by_site(self, groups: list[Array]) -> Array:
        with np.errstate(all="ignore"), arithmetic_of(self._factor).active():
            errors, blocks = self._coefficients_by_inverse.copy(), self._inverse_blocks(groups)
            for rows, own in zip(groups, blocks, strict=True):
                errors[rows] = divide_blocks(own, errors[rows])
        return errors

    def _inverse_blocks(self, groups: list[Array]) -> list[Array]:
        """Give the blocks (s, b, b) on the diagonal of K⁻¹, for each array of rows (s, b)."""
        factor, n = self._factor, len(self._values)
        has_freedom = n > len(factor.basis.tail or ())
        if isinstance(factor, DoubleFactor) and factor.positive_definite and has_freedom:
            root = factor.inverse_root()
            return [factor.basis.kernel.sign * root[rows] @ root[rows].mT for rows in groups]
        inverse = factor.inverse if isinstance(factor, PreciseFactor) else factor.solve(np.eye(n))
        return [inverse[rows[:, :, None], rows[:, None]] for rows in groups]

    def __getitem__(self, name: str) -> Real:
        factor = self._factor
        with np.errstate(all="ignore"), arithmetic_of(self._factor).active():
            if name == "mle":
                freedom = len(self._values) - len(factor.basis.tail or ())
                energies = np.sum(self._coefficients * self._values, axis=0)
                # A column of zeros says nothing about the shape.
                used = energies[energies != 0] if (energies != 0).any() else energies
                return midpoints(np.sum(mle(used, factor.log_determinant(), freedom)) / len(used))
            if name == "loocv" and factor.basis.functionals:
                return midpoints(np.sum(np.square(self.leave_one_out_errors())))
            formula = loocv if name == "loocv" else gcv
            return midpoints(np.sum(formula(self._coefficients_by_inverse, self.inverse_diagonal)))
