"""Signs that a steady problem may have no solution, although its discretised form has one."""

import numpy as np

from rbfcli.engine.equations.rows import Discretised, Rows
from rbfcli.engine.findings import Cause, Findings, doubt
from rbfcli.engine.numbers.arithmetic import Array, largest, to_double

_AMPLIFIED = 30  # times the size that the data suggest; a smooth problem stays near 1
_HALF_WAVE = np.pi  # the slope of the slowest mode in a box of width 1
_INDEFINITE = 1e-9  # of the largest second-order coefficient; less is rounding


def suspicions(equation: Discretised, u: Array) -> Findings:
    """Give the doubts about the nodal values u that stand unless a second solution agrees."""
    if _is_hyperbolic(equation.blocks[0], u):
        return doubt(
            Cause.NO_SOLUTION, "the operator is not elliptic, and such conditions may not fit it"
        )
    if equation.is_linear and largest(u) > _AMPLIFIED * _size_from_data(equation, u):
        return doubt(
            Cause.NO_SOLUTION, "the solution is far larger than its data, as at a resonance"
        )
    return ()


def _is_hyperbolic(rows: Rows, u: Array) -> bool:
    """Whether the matrix of the second-order terms has eigenvalues of both signs at some point."""
    m, d = rows.points.shape
    matrices = np.zeros((m, d, d))
    for (_, axes), values in rows.coefficients(u, 0.0).items():
        if len(axes) == 2:
            matrices[:, axes[0], axes[1]] += to_double(values) / 2
            matrices[:, axes[1], axes[0]] += to_double(values) / 2
    changes = np.append(True, (matrices[1:] != matrices[:-1]).any(axis=(1, 2)))
    eigenvalues = np.linalg.eigvalsh(np.nan_to_num(matrices[changes]))
    least = _INDEFINITE * np.abs(eigenvalues).max()
    return bool(((eigenvalues[:, 0] < -least) & (eigenvalues[:, -1] > least)).any())


def _size_from_data(equation: Discretised, u: Array) -> float:
    """How large a slowly varying solution would be, if the operator's terms did not cancel."""
    slope = _HALF_WAVE / np.ptp(equation.numbering.places, axis=0).max()
    sizes = [float(largest(u[equation.given]))] if equation.given.any() else []
    for rows in equation.blocks:
        terms = rows.coefficients(u, 0.0).items()
        gain = sum(np.abs(to_double(values)) * slope ** len(axes) for (_, axes), values in terms)
        sizes.append(float(largest(rows.residual(0 * u, 0.0))) / (np.mean(gain) + 1e-300))
    return max(sizes)
