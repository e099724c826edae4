"""The metrics. To add one, add an entry to `METRICS`."""

import math
from collections.abc import Callable
from dataclasses import replace
from decimal import Context, Decimal
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.analysis.bounds import (
    largest_singular_value_bound,
    log10_gaussian_condition_bound,
)
from rbfcli.engine.analysis.kernel_system import KernelSystem
from rbfcli.engine.analysis.matrix import KernelMatrix, condition_derivative, one_norm_condition
from rbfcli.engine.analysis.measures import MEASURES, Measure
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.findings import Checked
from rbfcli.engine.geometry.nodes import nearest_distances
from rbfcli.engine.numbers.arithmetic import Array, largest, to_double
from rbfcli.engine.shapes.condition import DEFAULT_BAND
from rbfcli.engine.solvers import qr
from rbfcli.studies.computed import Computed
from rbfcli.studies.schemes.scheme import Need
from rbfcli.studies.setup.scale import lifting_of
from rbfcli.studies.setup.shape import rule_options

_MOST_COUNTED = 5_000_000  # terms of RBF-QR


class Metric(NamedTuple):
    """A column of the table."""

    summary: str
    label: str  # on an axis; $...$ is mathematics
    compute: Callable[[Computed], Any]  # gives a value, or one that is `Checked`
    needs: Need | Capability
    kernel: str | None = None  # the only one that it applies to
    needs_one_shape: bool = False  # for all centres
    needs_plain_matrix: bool = False  # of the kernel's values, and not of its derivatives


def _error(name: str, error: Measure) -> Metric:
    needs = Capability.DERIVATIVES if error.operators else Need.SOLUTION
    return Metric(error.summary, error.label, lambda c: c.truth.error(name, c.solution), needs)


def _largest(found: Checked[Array]) -> Checked[Any]:
    return Checked(largest(found.value), found.findings)


def _of_matrix(take: Callable[[KernelMatrix], Any]) -> Callable[[Computed], Checked[Any]]:
    """Measure the kernel matrix, in enough digits for its condition."""
    return lambda c: Checked(take(c.system.matrix.value), c.system.matrix.findings)


def _as_worked(take: Callable[[KernelSystem], Any]) -> Callable[[Computed], Checked[Any]]:
    """Measure the system as the working precision sees it."""
    return lambda c: Checked(take(c.system), c.system.working_findings)


def _detail(name: str) -> Callable[[Computed], Any]:
    return lambda c: c.solution.details.get(name)


def epsilon_used(c: Computed) -> Any:
    """Give the shape, or the median of several."""
    scales = c.prepared.chosen.shape.scales
    return scales.item() if scales.size == 1 else float(np.median(to_double(scales)))


def _condition_estimate(system: KernelSystem) -> Any:
    size = system.working_factor.log10_condition
    return Context(prec=4).power(10, Decimal(size)) if 300 < size < math.inf else 10.0**size


def _in_band(c: Computed) -> Checked[float]:
    spec, stencils = c.setting.shape, c.prepared.stencils
    low, high = rule_options(spec, c.setting).target_band if spec.rule else DEFAULT_BAND
    levels, findings = (stencils.log10_conditions, ()) if stencils else _FROBENIUS(c)
    return Checked(
        float(np.mean((low <= to_double(levels)) & (to_double(levels) <= high))), findings
    )


def _fallback_rate(c: Computed) -> float:
    shapes = c.prepared.chosen.stencils
    return float(shapes.corrected.mean()) if shapes else 0.0


def _condition_bound(c: Computed) -> float:
    basis = c.system.basis
    return log10_gaussian_condition_bound(
        basis.centres, float(np.median(to_double(basis.shape.scales)))
    )


def _qr_terms(c: Computed) -> int:
    basis = replace(c.system.basis.rounded(), degree=-1, smoothing=0.0)
    return qr.term_count(basis, c.setting.solver, _MOST_COUNTED)


def _centre_count(c: Computed) -> int:
    return (
        c.solution.stages[-1].centre_count if c.setting.case.has_greedy_centres else c.scheme.size
    )


_FROBENIUS = _of_matrix(lambda matrix: matrix.log10_frobenius_condition)

METRICS = {
    **{name: _error(name, each) for name, each in MEASURES.items()},
    "error_estimate": Metric(
        "an equation's largest error, estimated from a second, more accurate solve",
        "estimated error",
        lambda c: c.solution.error_estimate(),
        Capability.ERROR_ESTIMATE,
    ),
    "lebesgue_constant": Metric(
        "largest sum of the cardinal functions' sizes at the evaluation points",
        r"Lebesgue constant $\Lambda$",
        lambda c: _largest(c.solution.lebesgue_function()),
        Capability.CARDINALS,
    ),
    "power_function": Metric(
        "largest value of the power function at the evaluation points",
        "power function $P$",
        lambda c: _largest(c.solution.power_function()),
        Capability.VARIANCES,
    ),
    "native_norm": Metric(
        "norm of the interpolant in the kernel's native space",
        "native norm",
        lambda c: c.solution.native_norm(),
        Capability.NATIVE_NORM,
    ),
    "loocv": Metric(
        "sum of the fitted model's squared leave-one-out errors",
        "LOOCV",
        lambda c: c.solution.criterion("loocv"),
        Capability.LEAVE_ONE_OUT,
    ),
    "gcv": Metric(
        "generalised cross-validation", "GCV", lambda c: c.solution.criterion("gcv"), Capability.GCV
    ),
    "mle": Metric(
        "log(y'c) + mean log eigenvalue",
        "MLE",
        lambda c: c.solution.criterion("mle"),
        Capability.LIKELIHOOD,
    ),
    "cond": Metric(
        "2-norm condition of the kernel matrix, without the tail",
        r"condition $\kappa_2$",
        _of_matrix(lambda matrix: matrix.condition),
        Need.MATRIX,
    ),
    "cond_1": Metric(
        "the same in the 1-norm",
        r"condition $\kappa_1$",
        _of_matrix(one_norm_condition),
        Need.MATRIX,
    ),
    "cond_estimate": Metric(
        "the cheap estimate of the 2-norm condition that sets the status; unlike observations "
        "are first scaled to one size",
        "estimated condition",
        _as_worked(_condition_estimate),
        Need.MATRIX,
    ),
    "log10_cond_frobenius": Metric(
        "log10 of the Frobenius-norm condition",
        r"$\log_{10}\kappa_F$",
        _FROBENIUS,
        Need.MATRIX,
    ),
    "cond_derivative": Metric(
        "derivative of the Frobenius-norm condition by ε (eq. 21 of Han Veiga and Nassajian "
        "Mojarrad)",
        r"$d\kappa_F/d\varepsilon$",
        _of_matrix(condition_derivative),
        Need.MATRIX,
        needs_plain_matrix=True,
    ),
    "in_band": Metric(
        "share of stencils whose log10_cond_frobenius lies in the band",
        "share in the band",
        _in_band,
        Need.MATRIX,
    ),
    "fallback_rate": Metric(
        "share of stencils whose shape passed the threshold and was replaced",
        "fallback rate",
        _fallback_rate,
        Need.SHAPE,
    ),
    "log10_cond_bound": Metric(
        "log10 of the bound on the Gaussian's condition from the separation distance",
        r"$\log_{10}$ of the condition bound",
        _condition_bound,
        Need.SHAPE,
        kernel="gaussian",
        needs_plain_matrix=True,
    ),
    "rank": Metric(
        "numerical rank in the working precision",
        "numerical rank",
        _as_worked(lambda system: system.working_matrix.rank),
        Need.MATRIX,
    ),
    "eigenvector_cond": Metric(
        "condition of the matrix of unit eigenvectors, in the working precision",
        r"$\kappa(V)$",
        _as_worked(lambda system: system.working_matrix.eigenvector_condition),
        Need.MATRIX,
    ),
    "sigma_max": Metric(
        "largest singular value",
        r"$\sigma_1$",
        _as_worked(lambda system: system.working_matrix.singular_values[0]),
        Need.MATRIX,
    ),
    "sigma_max_bound": Metric(
        "its bound from the constant shapes (Theorem 4.2 of Chiu, Ling and McCourt)",
        r"bound on $\sigma_1$",
        lambda c: largest_singular_value_bound(c.system.basis),
        Need.MATRIX,
    ),
    "determinant": Metric(
        "determinant of the kernel matrix",
        "determinant",
        _of_matrix(lambda matrix: matrix.determinant),
        Need.MATRIX,
    ),
    "positive_definite": Metric(
        "whether Cholesky's factorisation succeeds in the working precision; it is tried only with "
        "one shape for all centres, and the tail that the kernel's order calls for",
        "Cholesky succeeds",
        _as_worked(lambda system: system.working_factor.positive_definite),
        Need.MATRIX,
    ),
    "epsilon": Metric(
        "the shape used; the median, if there are several",
        r"$\varepsilon$ used",
        epsilon_used,
        Need.SHAPE,
    ),
    "smoothing_used": Metric(
        "the smoothing used", r"smoothing $\lambda$", lambda c: c.prepared.smoothing, Need.SHAPE
    ),
    "node_count": Metric(
        "number of nodes", "number of nodes", lambda c: len(c.setting.samples.nodes), Need.NODES
    ),
    "centre_count": Metric("number of centres", "number of centres", _centre_count, Need.NODES),
    "spacing": Metric(
        "mean distance from a node to the nearest other",
        "spacing $h$",
        lambda c: nearest_distances(c.setting.samples.nodes).mean(),
        Need.NODES,
    ),
    "order": Metric(
        "observed order of the error in `spacing`, since the row before in the sweep of the nodes",
        "observed order",
        lambda c: None,  # filled in once all rows are known
        Need.NODES,
    ),
    "separation_distance": Metric(
        "least distance between two nodes",
        "separation distance $q$",
        lambda c: nearest_distances(c.setting.samples.nodes).min(),
        Need.NODES,
    ),
    "fill_distance": Metric(
        "largest distance from the domain or region to a node: within 0.1% in up to 3-D, and "
        "beyond that as seen from 40,000 points, unless the nodes are a grid",
        "fill distance $h$",
        lambda c: lifting_of(c.setting.samples, None).fill_distance(),
        Need.NODES,
    ),
    "lifted_separation_distance": Metric(
        "the separation distance after lifting by `scale`",
        "lifted separation distance",
        lambda c: nearest_distances(c.setting.lifting.nodes).min(),
        Need.NODES,
    ),
    "lifted_fill_distance": Metric(
        "the fill distance after lifting by `scale`",
        "lifted fill distance",
        lambda c: c.setting.lifting.fill_distance(),
        Need.NODES,
    ),
    "solver_used": Metric(
        "the method that gave the result; `auto` adds `spline`, and `extended` for more digits",
        "solver",
        lambda c: c.solution.solver,
        Need.SOLUTION,
    ),
    "digits_used": Metric(
        "the digits that the solve took", "digits", _detail("digits"), Need.SOLUTION
    ),
    "steps": Metric(
        "the iterations of `fast` or of Newton's method, or the time steps",
        "iterations",
        _detail("steps"),
        Need.SOLUTION,
    ),
    "residual": Metric(
        "the largest residual that `fast` or a greedy step left, over half the values' range",
        "residual",
        _detail("residual"),
        Need.SOLUTION,
    ),
    "alpha": Metric(
        "the global scale of RBF-QR (first axis)", r"$\alpha$", _detail("alpha"), Need.SOLUTION
    ),
    "terms": Metric(
        "eigenfunctions, polynomials or singular values used",
        "number of terms $M$",
        _detail("terms"),
        Need.SOLUTION,
    ),
    "qr_terms": Metric(
        "eigenfunctions that RBF-QR needs, counted without solving",
        "number of terms $M$",
        _qr_terms,
        Need.SHAPE,
        kernel="gaussian",
        needs_one_shape=True,
        needs_plain_matrix=True,
    ),
    "shape_seconds": Metric(
        "time to choose the shape",
        "time to choose the shape (s)",
        lambda c: c.prepared.chosen.seconds,
        Need.SHAPE,
    ),
    "seconds": Metric(
        "time to choose the shape, solve and evaluate, without compiling",
        "time (s)",
        lambda c: c.prepared.chosen.seconds + c.prepared.seconds + c.solution.seconds,
        Need.SOLUTION,
    ),
}
