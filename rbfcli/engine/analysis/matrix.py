"""Properties of a kernel matrix, without its tail."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb_mat, arb
from scipy.linalg import eig, eigvals, eigvalsh, lapack, svdvals

from rbfcli.engine.numbers.arithmetic import (
    Arithmetic,
    Array,
    Real,
    each,
    largest,
    log10,
    midpoints,
    norm,
    product,
    to_decimal,
    to_double,
    to_flint,
)
from rbfcli.engine.solvers.factors import Factor, blocked
from rbfcli.engine.solvers.factors.precise import PreciseFactor, determinant
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.derivatives import apply_operators
from rbfcli.engine.spaces.operators import gradient


class DoubleMatrix:
    """Each property is computed when it is first asked for."""

    digits = 16

    def __init__(self, basis: Basis) -> None:
        self.basis = basis

    @cached_property
    def entries(self) -> Array:
        return self.basis.matrix()

    @cached_property
    def _symmetric_eigenvalues(self) -> Array:
        values = eigvalsh(self.entries, check_finite=False)
        return values[np.argsort(-np.abs(values), kind="stable")]

    @cached_property
    def singular_values(self) -> Array:
        """The singular values, in falling order."""
        if self.basis.shape.shared:
            return np.abs(self._symmetric_eigenvalues)
        return svdvals(self.entries, check_finite=False)

    @cached_property
    def eigenvalues(self) -> tuple[Array, Array]:
        """Real and imaginary parts, by falling modulus."""
        if self.basis.shape.shared:
            return self._symmetric_eigenvalues, np.zeros(len(self.entries))
        values = eigvals(self.entries, check_finite=False)
        values = values[np.lexsort([-values.imag, -np.abs(values)])]
        return values.real, values.imag

    @cached_property
    def _lu(self) -> tuple[Array, Array]:
        """The factors and pivots of the transpose."""
        factors = self.entries.copy().T
        return factors, blocked.lu(factors)

    @property
    def inverse(self) -> Array:
        return lapack.dgetri(*self._lu, 64 * len(self.entries))[0].T

    @property
    def eigenvector_condition(self) -> Real:
        """κ(V), for eigenvectors of length 1."""
        if self.basis.shape.shared:
            return 1.0
        singular = svdvals(eig(self.entries, check_finite=False)[1])
        return singular[0] / singular[-1]

    @property
    def condition(self) -> Real:
        """σ₁/σₙ."""
        return self.singular_values[0] / self.singular_values[-1]

    @property
    def log10_frobenius_condition(self) -> Real:
        """log₁₀ of ‖K‖·‖K⁻¹‖ in the Frobenius norm."""
        return log10(norm(self.singular_values)) + log10(norm(1 / self.singular_values))

    @property
    def rank(self) -> int:
        """Singular values above n units in the last place of the largest, as in MATLAB."""
        values = self.singular_values
        return int(np.count_nonzero(values > len(values) * np.spacing(values[0])))

    @property
    def determinant(self) -> Real:
        """A high-precision number, because it seldom lies in the range of a double."""
        factors, pivots = self._lu
        if not (diagonal := np.diagonal(factors)).all():
            return 0.0
        flips = np.count_nonzero(diagonal < 0) + np.count_nonzero(pivots != range(len(pivots)))
        return (-1) ** int(flips) * arb(float(np.log(np.abs(diagonal)).sum())).exp()


def _spectral_norm(matrix: Array) -> Real:
    """The largest singular value to 15 digits, for which scaled doubles are enough."""
    size = largest(matrix)
    return size * float(svdvals(to_double(matrix / size))[0])


class PreciseMatrix:
    """The same properties in the precision of a factorisation without a tail."""

    def __init__(self, factor: PreciseFactor) -> None:
        self.factor, self.basis, self.digits = factor, factor.basis, factor.digits
        self.entries = factor.kernel_matrix

    @property
    def inverse(self) -> Array:
        return self.factor.inverse

    def _eigen(self, matrix: Array, vectors: bool = False) -> Any:
        return acb_mat(to_flint(matrix)).eig(right=vectors, algorithm="approx")

    @cached_property
    def eigenvalues(self) -> tuple[Array, Array]:
        with Arithmetic(self.digits).active():
            found = self._eigen(self.entries)
            # FLINT iterates in complex numbers, which leaves real eigenvalues slightly complex.
            noise = largest(self.entries) * len(found) * arb(10) ** (1 - self.digits)
            noise *= math.inf if self.basis.shape.shared else 1
            pairs = [
                (z.real.mid(), z.imag.mid() if abs(z.imag.mid()) > noise else arb(0)) for z in found
            ]
            pairs.sort(key=lambda z: (-(z[0] * z[0] + z[1] * z[1])).mid())
            real, imaginary = np.array(pairs).T
            return real, imaginary

    @cached_property
    def singular_values(self) -> Array:
        """Roots of the eigenvalues of KᵀK, in twice the digits to make up for the squaring."""
        with Arithmetic(2 * self.digits).active():
            if self.basis.shape.shared:
                return midpoints(np.abs(self.eigenvalues[0]))
            squares = self._eigen(product(self.entries.T, self.entries))
            return np.sort(each(lambda z: abs(z.real.mid()).sqrt().mid(), np.array(squares)))[::-1]

    @property
    def eigenvector_condition(self) -> Real:
        if self.basis.shape.shared:
            return 1.0
        with Arithmetic(self.digits).active():
            entries = self._eigen(self.entries, vectors=True)[1].entries()
        vectors = np.array(list(map(complex, entries))).reshape(self.entries.shape)
        singular = svdvals(vectors / np.linalg.norm(vectors, axis=0))
        return singular[0] / singular[-1]

    @property
    def condition(self) -> Any:
        if self.factor.log10_condition == math.inf:
            return math.inf
        return to_decimal(_spectral_norm(self.entries) * _spectral_norm(self.factor.inverse), 15)

    @property
    def log10_frobenius_condition(self) -> Real:
        return (norm(self.entries) * norm(self.factor.inverse)).log_base(10)

    @property
    def rank(self) -> int:
        values = self.singular_values
        floor = (values[0] * len(values) * arb(10) ** -self.digits).mid()
        return int(np.count_nonzero(values > floor))

    @property
    def determinant(self) -> Real:
        with Arithmetic(self.digits).active():
            return determinant(self.entries)


KernelMatrix = DoubleMatrix | PreciseMatrix


def one_norm_condition(matrix: KernelMatrix) -> Any:
    """Find ‖K‖·‖K⁻¹‖ in the norm of the largest column sum, which MATLAB's `condest` estimates."""
    digits = matrix.digits if matrix.basis.precise else None
    with Arithmetic(digits).active():
        own, inverse = (largest(np.abs(a).sum(axis=0)) for a in (matrix.entries, matrix.inverse))
        return to_decimal(own * inverse, 15) if digits else own * inverse


def condition_derivative(matrix: KernelMatrix) -> Any:
    """d/dε of ‖K‖·‖K⁻¹‖ in the Frobenius norm; for several shapes, all grow as their median."""
    basis, digits = matrix.basis, matrix.digits if matrix.basis.precise else None
    with Arithmetic(digits).active():
        offsets = np.moveaxis(basis.centres[:, None] - basis.centres, -1, 0)
        gradients = apply_operators(
            replace(basis, degree=-1), basis.centres, gradient(len(offsets))
        )
        change = midpoints((offsets * gradients).sum(axis=0))  # ε·dK/dε
        entries, inverse = matrix.entries, matrix.inverse
        size, inverse_size = norm(entries), norm(inverse)
        inverse_change = product(product(inverse, change), inverse)
        slope = np.sum(entries * change) * inverse_size / size
        slope -= np.sum(inverse * inverse_change) * size / inverse_size
        slope /= float(np.median(to_double(basis.shape.scales)))
        return to_decimal(slope, 15) if digits else slope


def matrix_of(factor: Factor) -> KernelMatrix:
    """The matrix behind a factorisation without a tail, in its precision."""
    return (
        PreciseMatrix(factor) if isinstance(factor, PreciseFactor) else DoubleMatrix(factor.basis)
    )
