"""Choose between collocation and the conservative form, for a case with an `equation`."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.elements.integrals import NORMALS
from rbfcli.engine.equations.diffusion import STRONG, Diffusion
from rbfcli.engine.equations.forms import Form, is_multiplier
from rbfcli.engine.formulas.functions import graph_of, partial_derivative, sample
from rbfcli.engine.formulas.jumps import fixed_steps, has_jumps, jump_surfaces
from rbfcli.engine.geometry.level_sets import crossings
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.errors import SettingError
from rbfcli.studies.schemes.conservative_scheme import ConservativeScheme
from rbfcli.studies.schemes.equation_scheme import EquationScheme
from rbfcli.studies.schemes.scheme import Scheme
from rbfcli.studies.schemes.symmetric_scheme import SymmetricScheme
from rbfcli.studies.setup.boundary_parts import BoundaryParts
from rbfcli.studies.setup.collocated_data import narrow_for_nodes, step_findings
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.operator import axis_units, operators_of
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.setup.shared_samples import collocation_keys

_THIN = 2.5  # spacings, across a region
_OPPOSITE = -0.7  # as a cosine, between the normals of two sides
_JUMP = 0.1  # of the values' range, between two parts' formulas at one node
_SINGULAR = 1e6  # times the typical second derivative


def equation_scheme(setting: Setting) -> Scheme:
    """Take the conservative form where it is asked for, or where collocation is in doubt."""
    case = setting.case
    assert case.equation
    forms, kept = operators_of(case, setting.samples.numbers), collocation_keys(case)
    if needed := _needed_by(setting, forms):
        if max(form.order for form in forms) > 2:
            cause = f"{needed} needs the conservative form, and the `operator` is past second order"
            raise SettingError(
                "equation.operator", cause, "Remove it, or write a system of `unknowns`."
            )
        if case.surface:
            cause = f"{needed} needs the conservative form, and a `surface` needs collocation"
            raise SettingError("surface", cause, "Make the coefficient smooth.")
        for key in kept:
            cause = f"`{key}` is for collocation, and {needed} needs the conservative form"
            remedy = "Remove one." if key != "degree" else "Add `equation.method: conservative`."
            raise SettingError(key, cause, remedy)
        return ConservativeScheme(setting, "")
    if case.equation.method == "symmetric":
        return SymmetricScheme(setting)
    can_conserve = not (kept or case.surface) and max(form.order for form in forms) <= 2
    if can_conserve and any(form.divergences for form in forms):
        return ConservativeScheme(setting, "")
    if can_conserve and setting.samples.numbers.d <= 3:
        with suppress(SettingError):  # collocation is then the only way, or says what is wrong
            is_coupled = len(forms) > 1 or case.equation.type == "wave"
            if is_coupled and not _suits_stencils(setting, forms):
                return ConservativeScheme(setting, "")
            if (is_coupled or forms[0].flux) and (reason := _doubt(setting, forms[0])):
                return ConservativeScheme(setting, reason)
    return EquationScheme(setting)


def _needed_by(setting: Setting, forms: list[Form]) -> str:
    """Name a setting that collocation cannot serve, if there is one."""
    equation, nodes = setting.case.equation, setting.case.nodes
    assert equation and nodes
    reasons = {
        "`equation.method`": equation.method == "conservative",
        "`nodes: adaptive`": nodes.type == "adaptive",
        "`equation.symmetry`": equation.symmetry,
        "a `periodic` `region`": setting.case.periodic and setting.case.region,
        "a jump in the `equation`'s `div`": any(
            has_jumps(*term.vector) for form in forms for term in form.divergences
        ),
    }
    return next((name for name, holds in reasons.items() if holds), "")


def _suits_stencils(setting: Setting, forms: list[Form]) -> bool:
    """Whether all stencils are alike and symmetric, and no unknown needs a degree of its own."""
    periods, equation = setting.samples.periods, setting.case.equation
    assert equation
    has_multiplier = any(map(is_multiplier, forms, equation.are_steady))
    return bool(periods and periods.is_lattice(setting.samples.nodes) and not has_multiplier)


def _doubt(setting: Setting, form: Form) -> str:
    """Say what puts collocation in doubt, if anything does."""
    samples, case = setting.samples, setting.case
    assert case.equation
    edge = BoundaryParts.of(samples, case.equation)
    nodes, d = to_double(samples.nodes), samples.numbers.d
    if (axis_units(case, samples.numbers, samples.domain) != 1).any():
        return "the axes have unlike units"
    if not len(rim := np.flatnonzero(edge.mask)):
        missed = {
            "the nodes miss narrow data": narrow_for_nodes,
            "the time steps miss short data": step_findings,
        }
        return next((reason for reason, holds in missed.items() if holds(edge)), "")
    near = rim[KDTree(nodes[rim]).query(nodes[rim], range(1, min(8 * d, len(rim)) + 1))[1]]
    if case.equation.has_exact and not _is_singular(edge, near):
        return ""
    has_flux = any(each.form.order for each in edge.listed)
    cosines = np.einsum("bkd,bd->bk", edge.normals[near], edge.normals[rim])
    parts = np.zeros(len(nodes), int)
    for number, own in enumerate(edge.parts):
        parts[own] = number
    on_side = ~edge.sides.on_corner[near] & ~edge.sides.on_corner[rim, None]
    are_neighbours = on_side & (cosines > 0.9) & (np.arange(near.shape[1]) < 3 * d - 3)
    values = [graph_of(c.value or "0", d) for c in case.equation.each[0].conditions]
    has_patches = (are_neighbours & (parts[near] != parts[rim, None])).any() or fixed_steps(values)
    doubts = {
        "the region has an inward corner": lambda: len(edge.sides.inward_corners(rim)),
        "a flux is given on a patch": lambda: has_flux and d > 1 and has_patches,
        "the values on the boundary jump": lambda: d > 1 and _values_jump(edge, parts, near),
        "a flux is given on a solid": lambda: (
            has_flux and d == 3 and case.region and case.region.file
        ),
        "heat must be conserved": lambda: has_flux and edge.equation.has_time,
        "the nodes miss narrow data": lambda: narrow_for_nodes(edge),
        "the time steps miss short data": lambda: step_findings(edge),
        "the region is thin": lambda: _is_thin(nodes, edge.normals, near, cosines),
        "diffusion is strongly anisotropic": lambda: (
            Diffusion.of(form, nodes[~edge.mask], len(nodes)).anisotropy(np.ones(d)) >= STRONG
        ),
    }
    return next((reason for reason, holds in doubts.items() if holds()), "")


def _values_jump(edge: BoundaryParts, parts: Array, near: Array) -> bool:
    """Whether given values jump within a formula, or where two parts of the boundary meet."""
    nodes, rim = edge.samples.nodes, near[:, 0]
    texts = [c.form.gives_value and (c.value or ("" if c.is_default else "0")) for c in edge.listed]
    formulas = {i: graph_of(text, nodes.shape[1]) for i, text in enumerate(texts) if text}
    others: dict[str, Any] = dict.fromkeys(NORMALS, 0.0) | {"t": 1.0, "n": len(nodes)}
    values = np.full((len(texts), len(nodes)), np.nan)
    for i, formula in formulas.items():
        values[i, rim] = sample(formula, nodes[rim], **others)
    # Each node is compared with its neighbours' formulas: at those nodes, if a formula has steps.
    near = near[:, :3]
    found = values[parts[near], near if has_jumps(*formulas.values()) else rim[:, None]]
    known = found[np.isfinite(found)]
    return bool(len(known) and (np.abs(found - found[:, :1]) > _JUMP * np.ptp(known)).any())


def _is_thin(nodes: Array, normals: Array, near: Array, cosines: Array) -> bool:
    """Whether two opposite sides have few nodes between them, in a region that is far longer."""
    offsets = nodes[near] - nodes[near[:, :1]]
    distances = np.linalg.norm(offsets, axis=2)
    is_behind = np.einsum("bkd,bd->bk", offsets, normals[near[:, 0]]) < 0
    spacings = KDTree(nodes).query(nodes[near[:, 0]], [2 * nodes.shape[1] - 1])[0]
    limits = np.minimum(_THIN * spacings, np.ptp(nodes, axis=0).max() / 4)
    return bool((is_behind & (cosines < _OPPOSITE) & (distances < limits)).any())


def _is_singular(edge: BoundaryParts, near: Array) -> bool:
    """Whether `exact` has infinite curvature at a boundary node, or where two conditions meet."""
    nodes, equation = to_double(edge.samples.nodes), edge.equation
    (n, d), pairs = nodes.shape, near[:, [0, 1, 0, -1 if near.shape[1] < 3 else 2]].reshape(-1, 2)
    ends = jump_surfaces(graph_of(condition.where, d) for condition in edge.listed)
    points = np.vstack([nodes[near[:, 0]], *(crossings(g, nodes, pairs, 0.0)[1] for g in ends)])
    exact, inner = graph_of(equation.each[0].exact or "0", d), nodes[~edge.mask][:: 1 + n // 200]

    def curvature(at: Array) -> Array:
        terms = (sample(partial_derivative(exact, (a, a)), at, t=1.0, n=n) for a in range(d))
        return np.asarray(sum(map(np.abs, terms)))

    with blame(equation.key_of(0, "exact")):
        return not curvature(points).max() <= _SINGULAR * np.mean(curvature(inner))
