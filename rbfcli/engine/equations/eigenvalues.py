"""The eigenvalues of a discretised linear operator, with its conditions made homogeneous."""

import numpy as np
from scipy.linalg import eigvals
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs, splu

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.linear_systems import LinearSystem
from rbfcli.engine.equations.rows import Discretised
from rbfcli.engine.findings import Checked, Findings
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solvers.factors.factor import probes

_SHIFT = 1e-8  # of the operator's size; 0 itself may be an eigenvalue


def eigenvalues(equation: Discretised, count: int | None) -> Checked[Array]:
    """Find all eigenvalues, or so many that are nearest to 0, by rising modulus."""
    matrix, inner = equation.jacobian(np.zeros(len(equation.nodes)), 0.0), equation.equation_rows
    assert equation.row_nodes is not None
    own, others = equation.row_nodes[:inner], equation.row_nodes[inner:]
    findings: Findings = ()
    if count is None or count > inner - 3:
        reduced = matrix[:inner][:, own].toarray()
        if len(others):  # the conditions give the other values
            found = splu(matrix[inner:][:, others].tocsc()).solve(matrix[inner:][:, own].toarray())
            reduced -= matrix[:inner][:, others] @ found
        values = eigvals(reduced, overwrite_a=True, check_finite=False)
    else:
        size = float(np.median(abs(matrix[:inner]).sum(axis=1)))
        shift = 0.0 if equation.given.any() else _SHIFT * size
        system = LinearSystem(equation, matrix - shift * equation.mass, repeated=True)
        inverse = LinearOperator(
            (inner, inner), lambda x: system.solve(np.append(x, 0.0 * others))[own], dtype=float
        )
        try:
            values = shift + 1 / eigs(
                inverse, count, v0=probes(inner)[:, 0], tol=1e-12, return_eigenvectors=False
            )
        except ArpackError:
            raise EngineError(
                "the eigenvalues do not converge", "Ask for fewer, or for all."
            ) from None
        findings = system.findings
    return Checked(values[np.lexsort([values.imag, np.abs(values)])][:count], findings)
