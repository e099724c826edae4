"""Every metric, from its definition in the docs.

Each is a function of a `Studied` case. It gives a number, or `Between` where the docs promise only
bounds, or a set of the cells that may stand in the table.
"""

from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import mpmath as mp
import numpy as np
from scipy.linalg import null_space
from scipy.spatial.distance import cdist

from reference import distances, integrated, models
from reference.algebra import (
    STEP,
    Undefined,
    determinant,
    distance,
    frobenius,
    median,
    two_norm,
)
from reference.extended import is_observed

METRICS = {}
BAND = (11, 11.5)


class Between(NamedTuple):
    low: float
    high: float


class Optional(NamedTuple):
    """An empty cell, or else a number within bounds, as the solver's route decides."""

    bounds: Between


def metric(function):
    METRICS[function.__name__] = function
    return function


def _largest(numbers):
    return max(map(abs, numbers))


def _lengths(columns):
    return [mp.norm(vector) for vector in zip(*columns, strict=True)]


def _errors(case):
    return _lengths(
        [s - f for s, f in zip(c.fitted, c.exact, strict=True)] for c in case.components
    )


def _sizes(case):
    return _lengths(each.exact for each in case.components)


def _errors_of(case, *texts):
    """Give the length of the errors of some operators together, at each point."""
    return _lengths(
        [each.found(text, p) - each.true(text, p) for p in case.points]
        for each in case.components
        for text in texts
    )


def _slopes(case):
    return [f"u_{axis}" for axis in "xyz"[: case.d]]


def _fits(case):
    """List the models of the components, or the one that they share."""
    return list(dict.fromkeys(each.model for each in case.components))


@metric
def max_error(case):
    return _largest(_errors(case))


@metric
def rms_error(case):
    return mp.norm(_errors(case)) / mp.sqrt(len(case.points))


@metric
def mean_abs_error(case):
    return mp.norm(_errors(case), 1) / len(case.points)


@metric
def relative_l2_error(case):
    return mp.norm(_errors(case)) / mp.norm(_sizes(case))


@metric
def relative_max_error(case):
    return max_error(case) / max(_sizes(case))


@metric
def fasshauer_mccourt_error(case):
    ratios = [e / (f if f > 1e-14 else 1) for e, f in zip(_errors(case), _sizes(case), strict=True)]
    return mp.norm(ratios) / len(ratios)


METRICS["relative_error"] = fasshauer_mccourt_error


@metric
def gradient_error(case):
    return max(_errors_of(case, *_slopes(case)))


@metric
def laplacian_error(case):
    return max(_errors_of(case, "laplacian"))


@metric
def h1_error(case):
    return mp.norm(_errors_of(case, "u", *_slopes(case))) / mp.sqrt(len(case.points))


@metric
def integral_error(case):
    """Both this rule and that of rbf are allowed their errors."""
    rule = integrated.rule(case)
    terms = [[w * (c.found("u", p) - c.true("u", p)) for w, p in rule] for c in case.components]
    found, size = mp.norm(list(map(mp.fsum, terms))), mp.fsum(_lengths(terms))
    slack = 0.02 * found + (0.003, 0.01, 0.03)[case.d - 1] * size + 1e-12
    return Between(found - slack, found + slack)


@metric
def error_estimate(case):
    """It is the distance from a second solution, whose own error is seldom far larger."""
    return Between(max_error(case) / 30, 30 * max_error(case) + 0.1)


def lebesgue_function(case):
    return [mp.norm(case.model.cardinals(case.lift(point)), 1) for point in case.points]


def power_values(case):
    return [mp.sqrt(abs(case.model.space.squared_power(case.lift(p)))) for p in case.points]


METRICS |= {
    "lebesgue_constant": lambda case: max(lebesgue_function(case)),
    "power_function": lambda case: max(power_values(case)),
    "native_norm": lambda case: mp.norm([fit.native_norm for fit in _fits(case)]),
    "loocv": lambda case: mp.fsum(fit.loocv for fit in _fits(case)),
    "gcv": lambda case: mp.fsum(fit.gcv for fit in _fits(case)),
    "mle": lambda case: mp.fsum(fit.mle for fit in _fits(case)) / len(_fits(case)),
}


def worst(case):
    """Give the space that the matrix's metrics describe: on stencils, the worst conditioned."""
    first, *others = sorted(case.spaces, key=lambda space: space.condition, reverse=True)
    for other in others:
        is_tie = other.condition > first.condition * (1 - 1e-3)
        if is_tie and abs(frobenius(other.matrix) / frobenius(first.matrix) - 1) > 1e-12:
            raise Undefined("two stencils are about as badly conditioned")
    return first


@metric
def cond(case):
    return two_norm(worst(case).matrix) * two_norm(worst(case).matrix_inverse)


@metric
def cond_1(case):
    both = worst(case).matrix, worst(case).matrix_inverse
    return mp.fprod(max(mp.norm(column, 1) for column in zip(*m, strict=True)) for m in both)


@metric
def log10_cond_frobenius(case):
    return mp.log10(max(space.condition for space in case.spaces))


@metric
def cond_derivative(case):
    space = worst(case)
    ahead, behind = (
        replace(
            space, maps=[[[x * factor for x in row] for row in own] for own in space.maps]
        ).condition
        for factor in (1 + STEP, 1 - STEP)
    )
    return (ahead - behind) / (2 * STEP * median(_scales(space)))


@metric
def in_band(case):
    levels = [mp.log10(space.condition) for space in case.spaces]
    shares = (np.mean([BAND[0] + s <= x <= BAND[1] - s for x in levels]) for s in (1e-3, -1e-3))
    return Between(*shares)


def _as_doubles(space):
    return np.array(space.matrix, float)


def _on_null_space(space):
    """The eigenvalues of the signed K on the null space of the tail, over the size of K."""
    polynomials, matrix = np.array(space.polynomials, float), space.kernel.sign * _as_doubles(space)
    free = null_space(polynomials.T) if polynomials.size else np.eye(len(matrix))
    if not free.size:
        raise Undefined("a tail that interpolates")
    return free.T @ matrix @ free / np.linalg.norm(matrix, 2)


@metric
def cond_estimate(case):
    singular = np.linalg.svd(_on_null_space(worst(case)), compute_uv=False)
    if is_observed(case.settings):  # the rows are scaled first, which seldom does harm
        return Between(1, 1e4 / singular[-1] if singular[-1] > 1e-13 else mp.inf)
    if singular[-1] < 1e-13:
        return Between(1e9, mp.inf)
    return Between(singular[0] / singular[-1] / 30, 100 / singular[-1])


@metric
def positive_definite(case):
    least = np.linalg.eigvalsh(_on_null_space(space := worst(case))).min()
    order = space.kernel.order - ("constraint" in case.settings)
    if not space.is_symmetric or space.degree + 1 < order or least < -1e-12:
        return {"false"}
    return {"true"} if least > 1e-12 else {"true", "false"}


@metric
def rank(case):
    singular = np.linalg.svd(_as_doubles(worst(case)), compute_uv=False)
    clear = np.count_nonzero(singular > 1e-13 * singular[0])
    return Between(clear, len(singular))


@metric
def eigenvector_cond(case):
    if worst(case).is_symmetric:
        return 1
    if cond(case) > 1e7:
        return Between(1, mp.inf)
    found = np.linalg.cond(np.linalg.eig(_as_doubles(worst(case)))[1])
    return Between(found * 0.999, found * 1.001)


@metric
def sigma_max(case):
    return two_norm(worst(case).matrix)


@metric
def sigma_max_bound(case):
    space = worst(case)
    constant = [
        replace(space, maps=[own] * len(space.maps))
        for own in space.maps[: 1 if space.is_symmetric else None]
    ]
    norms = [two_norm(each.plain_matrix) for each in constant]
    return mp.norm(norms) * mp.sqrt(len(space.maps) / mp.mpf(len(norms)))


METRICS["determinant"] = lambda case: determinant(worst(case).matrix)


def _scales(space):
    return [mp.norm(row) for own in space.maps for row in own]


@metric
def epsilon(case):
    if "method" in case.settings:
        return {"nan"}
    if "rule" in case.settings.get("shape", {"rule": None}):
        return median([x for space in case.spaces for x in _scales(space)[:1]])
    return median(_scales(case.whole_space))


def _gaps(nodes):
    return [sorted(distance(a, b) for b in nodes)[1] for a in nodes]


@metric
def log10_cond_bound(case):
    space = worst(case)
    d, width = len(space.centres[0]), median(_scales(space)) * min(_gaps(space.centres)) / 2
    gamma = mp.gamma(mp.mpf(d + 2) / 2)
    m = 12 * (mp.pi * gamma**2 / 9) ** (mp.mpf(1) / (d + 1))
    c = (m / mp.sqrt(8)) ** d / (2 * gamma)
    least = c * (mp.sqrt(2) * width) ** -d * mp.exp(-mp.mpf("40.71") * (d / width) ** 2)
    return mp.log10(len(space.centres) / least)


def _fill(case, lifted):
    nodes, box = np.array(case.nodes, float), np.array(case.box, float)
    if "surface" in case.settings and (lifted or not case.is_on_sphere):
        if lifted:
            raise Undefined("the lifted surface")
        x, y = (axis.ravel() for axis in np.mgrid[0:1:60j, 0:1:60j])
        points = np.c_[x, y, [-float(case.level((a, b, 0))) for a, b in zip(x, y, strict=True)]]
        found = cdist(points, nodes).min(axis=1).max()
        return Between(0.999 * found, found + 0.015)
    sides = distances.half_spaces(box, "region" in case.settings)
    is_cut, is_sphere = (
        "region" in case.settings,
        case.settings.get("nodes", {}).get("type") == "sphere" or case.is_on_sphere,
    )
    is_outline = (
        not is_sphere
        and "file" in case.settings.get("nodes", ())
        and (case.equation or "domain" not in case.settings)
    )
    is_outline = is_outline and not is_cut
    if is_sphere and (is_cut or case.equation):
        raise Undefined("a part of the sphere, or nodes off it")
    if lifted and (is_sphere or is_outline):
        raise Undefined("the lifted outline or sphere")
    if lifted:
        found = distances.on_graph(np.array(case.lifted_nodes, float), case.lift, box, sides)
        return Between(0.999 * found, 1.5 * found)
    found = distances.on_sphere(nodes, box) if is_sphere else distances.in_polytope(nodes, sides)
    return Between(0 if is_outline else 0.999 * found, 1.001 * found)


@metric
def residual(case):
    if isinstance(model := case.model, models.Greedy):
        left = [
            y - model(x)
            for i, (x, y) in enumerate(zip(model.nodes, model.values, strict=True))
            if i not in model.chosen
        ]
        return _largest([0, *left]) * 2 / (max(case.values) - min(case.values))
    return Between(0, 1e-9) if _is_global(case, "fast") else {""}


def _is_global(case, *solvers):
    is_plain = not {"stencil", "equation", "method"} & set(case.settings) or is_observed(
        case.settings
    )
    return is_plain and case.solver["method"] in solvers


@metric
def solver_used(case):
    if "method" in case.settings:
        return {case.settings["method"]["name"]}
    if case.equation and not is_observed(case.settings):
        return {"direct", "extended"}
    if isinstance(case.model, models.Regression) and "centres" in case.settings:
        return {"least_squares"}
    if case.solver["method"] != "auto":
        return {case.solver["method"]}
    routes = ["direct", "extended", "qr", "spline"]  # stencils may take several
    counts = range(1, 5 if "stencil" in case.settings else len(case.components) + 1)
    return {"+".join(some) for count in counts for some in combinations(routes, count)}


@metric
def digits_used(case):
    digits = case.settings.get("precision", 16)
    if _is_global(case, "auto"):
        return Between(digits, 10_000)
    return {str(digits), ""}


@metric
def alpha(case):
    if _is_global(case, "qr", "qr_regression"):
        return case.solver["alpha"]
    return Optional(Between(0, mp.inf)) if _is_global(case, "auto") else {""}


@metric
def qr_terms(case):
    """In 1-D, the eigenvalues fall by a fixed ratio until the n-th has lost 16 digits."""
    space = worst(case)
    if len(space.centres[0]) > 1 or "alpha" not in case.solver:
        return Between(len(space.centres), mp.inf)
    e, a = median(_scales(space)), mp.mpf(case.solver["alpha"])
    ratio = e**2 / (a**2 + e**2 + a**2 / 2 * (mp.sqrt(1 + (2 * e / a) ** 2) - 1))
    count = len(space.centres) - 16 / mp.log10(ratio)
    return Between(count - 1, count + 1)


@metric
def terms(case):
    if _is_global(case, "qr_regression"):
        return case.solver["terms"]
    if _is_global(case, "polynomial"):
        return len(case.nodes)
    if _is_global(case, "svd"):
        return Between(1, len(worst(case).system))
    return (
        Optional(Between(len(worst(case).centres), mp.inf))
        if _is_global(case, "auto", "qr")
        else {""}
    )


def _iterates(case):
    return (case.equation and not is_observed(case.settings)) or _is_global(case, "fast")


def observed_order(errors, spacings):
    return mp.log(errors[1] / errors[0]) / mp.log(spacings[1] / spacings[0])


METRICS |= {
    "fallback_rate": lambda case: 0,  # no case sets a threshold
    "smoothing_used": lambda case: (
        np.max(case.spaces[0].smoothing)
        if is_observed(case.settings)
        else case.whole_space.smoothing
    ),
    "node_count": lambda case: len(case.nodes),
    "centre_count": lambda case: len(
        case.nodes if "method" in case.settings else case.spaces[0].centres
    ),
    "spacing": lambda case: mp.fsum(_gaps(case.nodes)) / len(case.nodes),
    "order": lambda case: {""},  # of a single row; see `observed_order`
    "separation_distance": lambda case: min(_gaps(case.nodes)),
    "lifted_separation_distance": lambda case: min(_gaps(case.lifted_nodes)),
    "fill_distance": lambda case: _fill(case, lifted=False),
    "lifted_fill_distance": lambda case: _fill(case, lifted="scale" in case.settings),
    "steps": lambda case: Between(0, 100) if _iterates(case) else {""},
    "shape_seconds": lambda case: Between(0, mp.inf),
    "seconds": lambda case: Between(0, mp.inf),
}


def _operator_spectrum(case):
    """The Laplacian's lowest eigenvalues are those with the largest real parts."""
    inner = [i for i, row in enumerate(case.operator) if row]
    matrix = np.array([case.operator[i] for i in inner], float)[:, inner]
    (values, vectors), wanted = np.linalg.eig(matrix), case.settings.get("eigenvalues")
    if isinstance(wanted, dict):
        lowest = values[np.argsort(-values.real)][: wanted["n"]]
        return {"eigenvalue_real": lowest.real, "eigenvalue_size": np.sort(abs(lowest))}
    sizes = np.sort(abs(values))
    if "show" not in case.settings:
        return {"eigenvalue_size": sizes[:wanted]}
    if (sizes[1:2] < 1.001 * sizes[0]).any():
        raise Undefined("which of two eigenfunctions comes first")
    at_nodes = np.zeros(len(case.nodes))
    at_nodes[inner] = vectors[:, abs(values).argmin()].real
    shown = at_nodes
    if "evaluate" in case.settings:
        model = case.through(list(map(mp.mpf, at_nodes)))
        shown = np.array([float(model(point)) for point in case.points])
    both = np.r_[at_nodes, shown]
    if abs(both.max() + both.min()) < 1e-3 * np.ptp(both):
        raise Undefined("which of two peaks is the higher")
    return {"eigenvalue_size": [sizes[0]] * len(shown), "value": shown / max(both, key=abs)}


def _spectrum(case):
    """Give the columns of `kind: spectrum`. Doubles get them right to 1e-13 of the largest."""
    if case.equation:
        return _operator_spectrum(case)
    matrix = _as_doubles(worst(case))
    sizes = np.sort(abs(np.linalg.eigvals(matrix)))
    return {"singular_value": np.linalg.svd(matrix, compute_uv=False), "eigenvalue_size": sizes}


def columns(case):
    """Give the columns that differ between the rows of one case."""
    settings = case.settings
    if settings["kind"] == "spectrum":
        return _spectrum(case)
    if settings["kind"] != "field":
        return {}
    if show := settings.get("show"):
        return {"value": (power_values if show == "power_function" else lebesgue_function)(case)}
    if len(case.components) > 1:
        each = {f"value{c.number + 1}": c.fitted for c in case.components}
        return {"value": _lengths(each.values())} | each
    if "basis_function" not in settings:
        return {"value": case.fitted}
    if case.solver["method"] in ("qr", "qr_regression") or "shuffle" in settings:
        raise Undefined("which basis function comes second")
    own = settings["basis_function"] - 1
    return {"value": [worst(case).translates(case.lift(point))[own] for point in case.points]}
