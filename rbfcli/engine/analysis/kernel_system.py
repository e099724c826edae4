"""The interpolation system of a basis, and what can be measured from its factorisations."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rbfcli.engine.analysis.bounds import has_equal_distances
from rbfcli.engine.analysis.matrix import DoubleMatrix, KernelMatrix, matrix_of
from rbfcli.engine.findings import Cause, Checked, Findings, doubt
from rbfcli.engine.numbers.arithmetic import Array, Real, largest, log10, midpoints, norm, to_double
from rbfcli.engine.numbers.originals import ALL, Originals
from rbfcli.engine.solvers import Solver
from rbfcli.engine.solvers.factors import (
    LIMBS_GAIN,
    Factor,
    cost,
    factor_with_enough_digits,
    factorise,
    in_more_digits,
    kriging_variances,
    limit_for_flint,
)
from rbfcli.engine.solvers.factors.factor import DIGITS_TO_KEEP, arithmetic_of, factor_findings
from rbfcli.engine.solvers.registry import PROMISED_DIGITS, at_cost_limit, error_findings
from rbfcli.engine.spaces.basis import Basis

_DIGITS_WANTED = 8  # of what is measured here, where they come cheaply
_CHEAP = 1 / 50  # of the cost limit
_EQUAL_DISTANCES = doubt(
    Cause.ROUNDING,
    "some nodes are equally far from a third, so varying shapes are not guaranteed "
    "to give an invertible matrix (Theorem 2.2 of Chiu, Ling and McCourt)",
)

# From a factorisation, this gives some squares, and log₁₀ of their rounding error and usual size.
_Squares = Callable[[Factor], tuple[Array, float, float]]


@dataclass(frozen=True)
class KernelSystem:
    """Each factorisation is made once, and is the same whichever measure asks for it first."""

    basis: Basis
    solver: Solver  # says whether more digits may be taken, and at what cost
    originals: Originals | None = None
    known_factor: Factor | None = None  # of the basis, if a solver has made it

    @cached_property
    def working_factor(self) -> Factor:
        """The factorisation in the precision of the basis."""
        return self.known_factor or factorise(self.basis)

    @property
    def working_findings(self) -> Findings:
        """The doubts about the working precision, under a solver that shows it."""
        return self.factor.findings if self.solver.facts.keeps_precision else ()

    @cached_property
    def working_matrix(self) -> KernelMatrix:
        """The kernel matrix without its tail, as the working precision sees it."""
        basis = replace(self.basis, degree=-1)
        return matrix_of(factorise(basis)) if basis.precise else DoubleMatrix(basis)

    @cached_property
    def factor(self) -> Checked[Factor]:
        """The factorisation, in more digits if the condition needs them and the solver allows."""
        return self._with_enough_digits(self.working_factor)

    @cached_property
    def matrix(self) -> Checked[KernelMatrix]:
        """The kernel matrix without its tail, in enough digits for its condition."""
        basis, limit = self.basis, self.solver.extra_digits_cost
        if basis.degree < 0 and cost(basis, self.factor.value.digits) <= limit_for_flint(
            basis, limit
        ):
            factor, findings = self.factor
        else:  # FLINT computes its properties, so the speed of limbs buys it no more digits
            first = (
                self.working_factor if basis.degree < 0 else factorise(replace(basis, degree=-1))
            )
            factor, findings = self._with_enough_digits(first, in_flint=True)
        return Checked(matrix_of(factor), findings)

    def ties(self, factor: Factor) -> Findings:
        """Name equal distances between the nodes, if varying shapes gave a singular matrix."""
        failed = not (self.basis.shape.shared or factor.log10_condition < factor.digits)
        return _EQUAL_DISTANCES if failed and has_equal_distances(self.basis.centres) else ()

    def native_norm(self, values: Array) -> Checked[Real]:
        """Find √(±cᵀKc), for the weights c of the fit to values (n,) at the centres."""

        def squares(factor: Factor) -> tuple[Array, float, float]:
            basis, own = factor.basis, values
            if self.originals and basis.precise:
                own = self.originals.values(factor.digits, ALL)
            weights = factor.solve(own[:, None])[: len(own), 0]
            # Kc is the values, less the tail and what the smoothing takes off.
            square = (weights * (basis.kernel.sign * own - weights * basis.smoothing)).sum()
            size = largest(basis.translates(basis.centres[:1])) + largest(
                np.atleast_1d(basis.smoothing)
            )
            if basis.functionals:  # an entry may be far larger than a function's value
                size = largest(basis.matrix())
            length, height = norm(weights), norm(own)
            error = log10(length * (size * length * len(own) ** 0.5 + height)) - factor.digits
            return np.array([square]), error, 2 * log10(height) - log10(size)

        roots, findings = self._roots(squares)
        return Checked(roots[0], findings)

    def power_function(self, points: Array) -> Checked[Array]:
        """Find the power function (m,) at the points, which must be those of the originals."""

        def squares(factor: Factor) -> tuple[Array, float, float]:
            basis, at = factor.basis, points
            if self.originals and basis.precise:
                at = self.originals.points(factor.digits, ALL)
            variances, errors = kriging_variances(factor, at)
            size = largest(basis.translates(basis.centres[:1]))
            return variances, log10(largest(errors)) + 1, log10(size)

        return self._roots(squares, LIMBS_GAIN * len(points))  # FLINT evaluates the kernel there

    def _roots(self, squares: _Squares, points: int = 0) -> Checked[Array]:
        """Take the roots of squares that come from cancelling terms, in the digits that needs.

        An error that is below the promised digits of their usual size does not count.
        """
        factor, findings = self.factor
        while True:
            with arithmetic_of(factor).active():
                found, error, usual = squares(factor)
                roots = midpoints(np.sqrt(midpoints(np.abs(found))))
                relative = error - log10(largest(found))
            if error == -math.inf or error - usual <= -2 * PROMISED_DIGITS:
                relative = -math.inf
            is_enough = relative <= -DIGITS_TO_KEEP
            limit = self.solver.extra_digits_cost * (_CHEAP if is_enough else 1)
            wanted = factor.digits + relative + _DIGITS_WANTED
            if relative <= -_DIGITS_WANTED or not (
                better := in_more_digits(self.basis, factor, wanted, limit, self.originals, points)
            ):
                break
            factor = better
        findings = findings or at_cost_limit(error_findings(relative, DIGITS_TO_KEEP), self.solver)
        return Checked(roots if self.basis.precise else to_double(roots), findings)

    def _with_enough_digits(self, factor: Factor, in_flint: bool = False) -> Checked[Factor]:
        limit, originals = self.solver.extra_digits_cost, self.originals
        limit = limit_for_flint(self.basis, limit) if in_flint else limit
        factor = factor_with_enough_digits(factor, limit * _CHEAP, _DIGITS_WANTED, originals)
        factor = factor_with_enough_digits(factor, limit, originals=originals)
        return Checked(factor, factor_findings(factor) + self.ties(factor))
