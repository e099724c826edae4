"""Damp what oscillates from node to node, where an equation's own terms would let it grow.

The term is −BᵀRB, which can only take energy away. B compares each value with a prediction from its
neighbours, and R holds rates that match the fastest oscillation of the equation.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rbfcli.engine.equations.cloud import Cloud
from rbfcli.engine.equations.posed import Equation
from rbfcli.engine.equations.rows import Discretised, Rows
from rbfcli.engine.equations.sparse_solvers import rows_scaled, widened
from rbfcli.engine.equations.stability import differences
from rbfcli.engine.formulas.unknowns import Partial
from rbfcli.engine.geometry.nodes import nearest_distances
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.spaces.operators import MAX_ORDER
from rbfcli.engine.stencils.neighbours import Neighbours

_DAMPING = 2.0  # the rate, as a multiple of the speed over the spacing


def damped(
    rows: Discretised, equation: Equation, clouds: Sequence[Cloud], factor: float, start: Array
) -> Discretised:
    """Add hyperviscosity, times a factor, to each equation in time. A wave's damps u_t."""
    if not factor or rows.row_columns is None:
        return rows
    numbering, blocks = rows.numbering, list(rows.blocks)
    for i, (block, cloud) in enumerate(zip(rows.equations, clouds, strict=True)):
        if equation.unknowns[i].is_steady:
            continue
        entries = rows.weighing_of(block).indices - numbering.parts[i].start
        spacing = nearest_distances(cloud.nodes)[owners := cloud.held[entries]]
        rates = _DAMPING * factor * _rates(rows, equation, i, spacing, numbering.extremes(start))
        search = Neighbours(to_double(cloud.nodes), walls=cloud.walls)
        if rates.any() and (misfit := differences(search, owners, equation.surface)) is not None:
            misfit = cloud.folded(misfit)
            added = -(misfit.T @ rows_scaled(rates, misfit)).tocsr()[entries]
            first = numbering.part(i + numbering.count * equation.is_wave).start
            blocks[i] = replace(block, added=widened(added, first, len(start)))
    return replace(rows, blocks=blocks)


def _rates(
    rows: Discretised, equation: Equation, own: int, spacing: Array, extremes: Array
) -> Array:
    """Give by how much the fastest oscillation at each point outruns diffusion over one spacing."""
    until, block = equation.schedule.until if equation.schedule else 0.0, rows.equations[own]
    most, least = _term_sizes(block, extremes, until, equation.surface is not None)
    powers = spacing ** -np.arange(MAX_ORDER + 1.0)[:, None]
    terms, diffusion = most[own] * powers, (least * powers)[2::2].sum(axis=0)
    if equation.periods and equation.periods.is_lattice(equation.nodes):
        # Its stencils are symmetric, so only what steepens or varies needs damping.
        return np.asarray(np.maximum(terms[1] - diffusion, 0) * (not equation.is_wave))
    if equation.is_wave:
        return np.sqrt(terms[1:].sum(axis=0))
    found = terms[1::2].sum(axis=0) - diffusion
    for other, theirs in enumerate(rows.equations):
        if other != own and not equation.unknowns[other].is_steady:  # as in acoustics
            back = _term_sizes(theirs, extremes, until, False)[0][own].max(axis=1, keepdims=True)
            forth, orders = most[other] * powers, np.add.outer(*[np.arange(MAX_ORDER + 1)] * 2)
            found += np.sqrt((forth[:, None] * (back * powers))[orders >= 2].sum(axis=0))
    return np.asarray(np.maximum(found, 0))


def _term_sizes(rows: Rows, extremes: Array, until: float, on_surface: bool) -> tuple[Array, Array]:
    """Look at an equation's terms for some times, and for the unknowns' extremes (2, k).

    This gives their largest size (k, orders, m) in each unknown. It also gives the least diffusion
    (orders, m) along any axis, or the mean one on a surface, in the equation's own unknown.
    """
    (m, d), form, k = rows.points.shape, rows.form, extremes.shape[1]
    most, least = np.zeros((k, MAX_ORDER + 1, m)), np.full((MAX_ORDER + 1, m), np.inf)
    has_time = any("t" in each.variables for each in form.coefficients.values())
    for t in np.linspace(0, until, 7 if has_time else 1):
        for values in extremes:
            known: dict[str, Any] = dict.fromkeys(form.unknowns, 0.0)
            known |= {Partial(field).name: value for field, value in enumerate(values)}
            squares, along = 0 * most, np.zeros((d, MAX_ORDER + 1, m))
            for name, (field, axes) in form.unknowns.items():
                found = np.nan_to_num(rows.sample(form.coefficients[name], t, known))
                if field < k:
                    squares[field, len(axes)] += found**2
                if field == form.field and len(set(axes)) == 1:
                    along[axes[0], len(axes)] = found * (-1 if len(axes) == 4 else 1)
            weakest = along.sum(axis=0) / 2 if on_surface else along.min(axis=0)
            most, least = np.maximum(most, np.sqrt(squares)), np.minimum(least, weakest)
    return most, np.maximum(least, 0)
