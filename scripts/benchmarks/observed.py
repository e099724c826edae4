"""Derivative data and constrained fields."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.linalg import lapack

from benchmarks.harness import Row, benchmark, race, versus
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.numbers.arithmetic import DOUBLE
from rbfcli.engine.numbers.sequences import halton
from rbfcli.engine.solvers.factors import factorise
from rbfcli.engine.spaces.basis import Basis, Shape
from rbfcli.engine.spaces.functionals import Functionals
from rbfcli.engine.spaces.operators import VALUE, gradient

_UNKNOWNS, _ROUNDS = 3_000, 5


@benchmark
def observed_solves() -> Iterator[Row]:
    """Build, factorise and solve 3,000 unknowns, against LAPACK's factorisation alone."""
    for what, d, operators, constraint in (
        ("Values and gradients in 2-D", 2, [VALUE, *gradient(2)], "none"),
        ("A field without divergence in 2-D", 2, [VALUE], "divergence_free"),
        ("A field without divergence in 3-D", 3, [VALUE], "divergence_free"),
        ("A field without curl in 3-D", 3, [VALUE], "curl_free"),
    ):
        nodes = halton(_UNKNOWNS // (len(operators) if constraint == "none" else d), d, DOUBLE)
        centres, functionals = Functionals.of([(nodes, each) for each in operators], constraint)
        kernel, shape = make_kernel("inverse_multiquadric", d), Shape.constant(40 / d**2 + 5)
        values = np.sin(3 * centres[:, :1])
        basis = Basis(kernel, centres, shape, functionals=functionals)
        matrix = basis.matrix()
        copies = [matrix.copy().T for _ in range(_ROUNDS + 1)]  # copying is no part of its time
        (ours, weights), (bare, _) = race(
            lambda basis=basis, values=values: factorise(replace(basis)).solve(values),
            lambda copies=copies: lapack.dpotrf(copies.pop(), lower=True, overwrite_a=True),
            rounds=_ROUNDS,
        )
        detail = f"{versus(ours, bare)}; residual {np.abs(matrix @ weights - values).max():.0e}"
        yield Row(f"{what}, 3,000 unknowns", "bare `dpotrf`", ours / bare, "≤ 1.5×", detail)
