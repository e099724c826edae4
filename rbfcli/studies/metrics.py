"""The metrics. To add one, add an entry to `METRICS`."""

import math
from collections.abc import Callable
from decimal import Context, Decimal
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.analysis.bounds import (
    largest_singular_value_bound,
    log10_gaussian_condition_bound,
)
from rbfcli.engine.analysis.matrix import condition_derivative
from rbfcli.engine.analysis.measures import MEASURES, Measure
from rbfcli.engine.geometry.nodes import nearest_distances
from rbfcli.engine.numbers.arithmetic import largest, to_double
from rbfcli.engine.shapes.condition import DEFAULT_BAND
from rbfcli.engine.solvers import qr
from rbfcli.studies.approximation import Approximation
from rbfcli.studies.setup.scale import lifting_of
from rbfcli.studies.setup.shape import rule_options

_MOST_COUNTED = 5_000_000  # terms of RBF-QR


class Metric(NamedTuple):
    """A column of the table."""

    summary: str
    label: str  # on an axis; $...$ is mathematics
    compute: Callable[[Approximation], Any]
    # "solution": a solve; "exact": true values too; "derivatives": those of both; "values": data;
    # "matrix", in enough digits; "working matrix", in the case's own; "cardinals" and "variances"
    # at the points; "nodes".
    needs: str
    kernel: str | None = None  # the only one that it applies to


def _error(name: str, error: Measure) -> Metric:
    needs = "derivatives" if error.operators else "exact"
    return Metric(error.summary, error.label, lambda a: a.measured.error(name), needs)


def _epsilon(a: Approximation) -> Any:
    scales = a.chosen.shape.scales
    return scales.item() if scales.size == 1 else float(np.median(to_double(scales)))


def _condition_estimate(a: Approximation) -> Any:
    size = a.working_factor.log10_condition
    return Context(prec=4).power(10, Decimal(size)) if 300 < size < math.inf else 10.0**size


def _detail(name: str) -> Callable[[Approximation], Any]:
    return lambda a: a.solution.details.get(name)


def _in_band(a: Approximation) -> float:
    spec = a.shape_spec
    low, high = rule_options(spec, a.problem, a.job).target_band if spec.rule else DEFAULT_BAND
    return float(np.mean((low <= a.log10_conditions) & (a.log10_conditions <= high)))


def _seconds(a: Approximation) -> float:
    return a.chosen.seconds + (a.solve_seconds if a.solution else 0.0)


METRICS = {
    **{name: _error(name, each) for name, each in MEASURES.items()},
    "error_estimate": Metric(
        "an equation's largest error, estimated from a second, more accurate solve",
        "estimated error",
        lambda a: a.error_estimate,
        "solution",
    ),
    "lebesgue_constant": Metric(
        "largest sum of the cardinal functions' sizes at the evaluation points",
        r"Lebesgue constant $\Lambda$",
        lambda a: largest(a.lebesgue_function),
        "cardinals",
    ),
    "power_function": Metric(
        "largest value of the power function at the evaluation points",
        "power function $P$",
        lambda a: largest(a.power_function),
        "variances",
    ),
    "native_norm": Metric(
        "norm of the interpolant in the kernel's native space",
        "native norm",
        lambda a: a.native_norm,
        "values",
    ),
    "loocv": Metric(
        "sum of squared leave-one-out errors", "LOOCV", lambda a: a.criteria["loocv"], "values"
    ),
    "gcv": Metric("generalised cross-validation", "GCV", lambda a: a.criteria["gcv"], "values"),
    "mle": Metric("log(y'c) + mean log eigenvalue", "MLE", lambda a: a.criteria["mle"], "values"),
    "cond": Metric(
        "2-norm condition of the kernel matrix, without the tail",
        r"condition $\kappa_2$",
        lambda a: a.matrix.condition,
        "matrix",
    ),
    "cond_estimate": Metric(
        "the cheap estimate of the 2-norm condition that sets the status",
        "estimated condition",
        _condition_estimate,
        "matrix",
    ),
    "log10_cond_frobenius": Metric(
        "log10 of the Frobenius-norm condition",
        r"$\log_{10}\kappa_F$",
        lambda a: a.matrix.log10_frobenius_condition,
        "matrix",
    ),
    "cond_derivative": Metric(
        "derivative of the Frobenius-norm condition by ε (eq. 21 of Han Veiga and Nassajian "
        "Mojarrad)",
        r"$d\kappa_F/d\varepsilon$",
        lambda a: condition_derivative(a.matrix),
        "matrix",
    ),
    "in_band": Metric(
        "share of stencils whose log10_cond_frobenius lies in the band",
        "share in the band",
        _in_band,
        "matrix",
    ),
    "fallback_rate": Metric(
        "share of stencils whose shape passed the threshold and was replaced",
        "fallback rate",
        lambda a: float(a.chosen.stencils.corrected.mean()) if a.chosen.stencils else 0.0,
        "nodes",
    ),
    "log10_cond_bound": Metric(
        "log10 of the bound on the Gaussian's condition from the separation distance",
        r"$\log_{10}$ of the condition bound",
        lambda a: log10_gaussian_condition_bound(a.basis.centres, float(_epsilon(a))),
        "nodes",
        kernel="gaussian",
    ),
    "rank": Metric(
        "numerical rank in the working precision",
        "numerical rank",
        lambda a: a.working_matrix.rank,
        "working matrix",
    ),
    "eigenvector_cond": Metric(
        "condition of the matrix of unit eigenvectors, in the working precision",
        r"$\kappa(V)$",
        lambda a: a.working_matrix.eigenvector_condition,
        "working matrix",
    ),
    "sigma_max": Metric(
        "largest singular value",
        r"$\sigma_1$",
        lambda a: a.working_matrix.singular_values[0],
        "working matrix",
    ),
    "sigma_max_bound": Metric(
        "its bound from the constant shapes (Theorem 4.2 of Chiu, Ling and McCourt)",
        r"bound on $\sigma_1$",
        lambda a: largest_singular_value_bound(a.basis),
        "matrix",
    ),
    "determinant": Metric(
        "determinant of the kernel matrix", "determinant", lambda a: a.matrix.determinant, "matrix"
    ),
    "positive_definite": Metric(
        "whether Cholesky's factorisation succeeds in the working precision",
        "Cholesky succeeds",
        lambda a: a.working_factor.positive_definite,
        "matrix",
    ),
    "epsilon": Metric(
        "the shape used; the median, if there are several", r"$\varepsilon$ used", _epsilon, "nodes"
    ),
    "smoothing_used": Metric(
        "the smoothing used", r"smoothing $\lambda$", lambda a: a.basis.smoothing, "nodes"
    ),
    "node_count": Metric(
        "number of nodes", "number of nodes", lambda a: len(a.problem.nodes), "nodes"
    ),
    "centre_count": Metric("number of centres", "number of centres", lambda a: a.size, "nodes"),
    "spacing": Metric(
        "mean distance from a node to the nearest other",
        "spacing $h$",
        lambda a: nearest_distances(a.problem.nodes).mean(),
        "nodes",
    ),
    "order": Metric(
        "observed order of the error in `spacing`, since the row before in the sweep of the nodes",
        "observed order",
        lambda a: None,  # filled in once all rows are known
        "nodes",
    ),
    "separation_distance": Metric(
        "least distance between two nodes",
        "separation distance $q$",
        lambda a: nearest_distances(a.problem.nodes).min(),
        "nodes",
    ),
    "fill_distance": Metric(
        "largest distance from the domain or region to a node, on 40,000 probe points",
        "fill distance $h$",
        lambda a: lifting_of(a.problem, None).fill_distance(),
        "nodes",
    ),
    "lifted_separation_distance": Metric(
        "the separation distance after lifting by `scale`",
        "lifted separation distance",
        lambda a: nearest_distances(a.lifting.nodes).min(),
        "nodes",
    ),
    "lifted_fill_distance": Metric(
        "the fill distance after lifting by `scale`",
        "lifted fill distance",
        lambda a: a.lifting.fill_distance(),
        "nodes",
    ),
    "solver_used": Metric(
        "the method that gave the result; `extended` is `auto` with more digits",
        "solver",
        lambda a: a.solution.method,
        "solution",
    ),
    "digits_used": Metric(
        "the digits that the solve took", "digits", _detail("digits"), "solution"
    ),
    "steps": Metric(
        "the iterations of `fast` or of Newton's method, or the time steps",
        "iterations",
        _detail("steps"),
        "solution",
    ),
    "residual": Metric(
        "the largest residual that `fast` or a greedy step left, over half the values' range",
        "residual",
        _detail("residual"),
        "solution",
    ),
    "alpha": Metric(
        "the global scale of RBF-QR (first axis)", r"$\alpha$", _detail("alpha"), "solution"
    ),
    "terms": Metric(
        "eigenfunctions, polynomials or singular values used",
        "number of terms $M$",
        _detail("terms"),
        "solution",
    ),
    "qr_terms": Metric(
        "eigenfunctions that RBF-QR needs, counted without solving",
        "number of terms $M$",
        lambda a: qr.term_count(a.basis, a.solver, _MOST_COUNTED),
        "nodes",
        kernel="gaussian",
    ),
    "shape_seconds": Metric(
        "time to choose the shape",
        "time to choose the shape (s)",
        lambda a: a.chosen.seconds,
        "nodes",
    ),
    "seconds": Metric(
        "time to choose the shape, solve and evaluate, without compiling",
        "time (s)",
        _seconds,
        "solution",
    ),
}
