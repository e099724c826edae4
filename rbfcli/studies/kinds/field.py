"""Kind `field`: the interpolant at every evaluation point."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rbfcli.data.results import Table
from rbfcli.engine.analysis.measures import lengths
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.findings import Checked, Findings
from rbfcli.engine.numbers.arithmetic import Array, midpoints, to_double
from rbfcli.engine.solvers import qr, qr_alpha
from rbfcli.engine.solvers.qr_regression import first_indices
from rbfcli.engine.spaces.basis import blocks
from rbfcli.errors import SettingError
from rbfcli.experiment.case import Case
from rbfcli.experiment.output_spec import Plot
from rbfcli.studies.computed import Computed
from rbfcli.studies.measuring import checked_outline, computed_for, measure, require, time_count
from rbfcli.studies.order import with_spacing
from rbfcli.studies.rounding_bounds import with_bounds
from rbfcli.studies.schemes import scheme_of
from rbfcli.studies.schemes.scheme import Need
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.study import TIME, CaseRows, Job, Outline, Study, component_columns

_MOST_PANELS = 6  # unknowns that the default plot shows
_SHOWN: dict[str, Need | Capability] = {
    "interpolant": Need.SOLUTION,
    "lebesgue_function": Capability.CARDINALS,
    "power_function": Capability.VARIANCES,
}


def _need(case: Case) -> Need | Capability:
    is_basis_function = case.basis_function is not None and case.show == "interpolant"
    if case.measured_operator:
        return Capability.DERIVATIVES
    return Need.SHAPE if is_basis_function else _SHOWN[case.show]


def _names(case: Case) -> list[str]:
    return [*(case.metrics or ()), *case.quantities]


def _parts(case: Case, stem: str) -> list[str]:
    return component_columns(case, stem) if case.show == "interpolant" else []


def _cells(values: Array | None, count: int, parts: int) -> list[list[Any]]:
    """Give each point's value or a vector's length, and then so many components."""
    if values is None:
        return [[None] * (1 + parts)] * count
    whole = values if values.ndim == 1 else lengths(values)
    return (np.c_[whole, values] if parts else whole[:, None]).tolist()


def _has_cells(setting: Setting) -> bool:
    """Tell whether the points are no full grid, so that a picture needs triangles between them."""
    case, samples = setting.case, setting.samples
    if samples.numbers.d not in (2, 3) or case.scale:
        return False
    return bool(
        samples.manifold
        or samples.region
        or ((case.equation or samples.footprint) and not case.evaluate)
    )


def _outline(job: Job) -> Outline:
    scheme, case, names = scheme_of(job), job.case, _names(job.case)
    setting, rows = scheme.setting, len(scheme.truth().points)
    if case.equation and case.evaluate:
        rows = len(setting.samples.points)
    axes = [f"x{axis + 1}" for axis in range(setting.samples.numbers.d)]
    if case.scale is not None:
        axes.append("scale")
    values, exact = _parts(case, "value"), _parts(case, "exact")
    columns = {
        "table": [*[TIME] * case.has_times, *axes, "value", "exact", *values, *exact, *names],
        "nodes": [*axes, "value", *values],
    }
    if _has_cells(setting):
        columns["cells"] = [
            f"corner{number + 1}" for number in range(setting.samples.own_dimension + 1)
        ]
    require(_need(case), scheme, "show", case.show)
    if case.basis_function and case.basis_function > scheme.size:
        cause = f"there are only {scheme.size} basis functions"
        raise SettingError("basis_function", cause, "Add nodes.")
    if case.basis_function and setting.solver.facts.expands:
        with blame("solver"):
            qr.require_gaussian(setting.space.with_epsilon(1.0), setting.solver)
    return checked_outline(scheme, names, columns, _need(case), rows * time_count(scheme))


def _basis_function(computed: Computed, number: int) -> Array:
    """Evaluate a kernel translate, or with RBF-QR an eigenfunction, at the evaluation points."""
    setting, basis, points = (
        computed.setting,
        computed.system.basis,
        computed.setting.lifting.points,
    )
    if not setting.solver.facts.expands:
        unit = setting.samples.shuffled(np.eye(len(basis.centres), 1, 1 - number))
        if basis.precise:  # a sum would keep the digits of its largest value only
            parts, own = blocks(len(points), len(unit)), unit.argmax()
            return midpoints(np.hstack([basis.translates(points[rows])[:, own] for rows in parts]))
        return replace(basis, degree=-1).evaluate(unit, points)[:, 0]
    expansion = qr_alpha.candidates(basis.centres, basis.shape.scales[0], setting.solver)[0]
    return expansion(points, first_indices(expansion, basis.centres, number)[-1:])[:, 0]


def _all_points(setting: Setting, valued: Array) -> tuple[Array, Array]:
    """Give the table's points, and the rows of those with a value. An equation has none outside."""
    if not (setting.case.equation and setting.case.evaluate):
        return valued, np.arange(len(valued))
    points = setting.samples.points
    return points, np.flatnonzero(setting.samples.has_value_at(points))


def _shown(computed: Computed) -> tuple[Checked[Array], Array | None]:
    """Give what the field shows at the points that have a value, and the truth about it."""
    case = computed.setting.case
    if case.show != "interpolant":
        return getattr(computed.solution, case.show)(), None
    if case.basis_function:
        return Checked(_basis_function(computed, case.basis_function)), computed.truth.values
    return computed.truth.measured(computed.solution)


def _at_centres(case: Case, setting: Setting, count: int) -> Array | None:
    if case.show == "interpolant":
        return None if case.centres or case.measured_operator else setting.samples.values
    return None if case.functional_key else np.full(count, int(case.show == "lebesgue_function"))


def _run(job: Job) -> CaseRows:
    case, names, k = job.case, _names(job.case), len(_parts(job.case, "value"))
    computed = computed_for(scheme_of(job), names, _need(case))
    setting, findings, table = computed.setting, Findings(), []
    points = setting.lifting.points if case.scale else computed.truth.points
    shown, rows = _all_points(setting, points)
    for moment in computed.at_shown_times():
        (metrics, own), ((values, doubts), exact) = measure(names, moment), _shown(moment)
        findings, cells = (
            findings + own + doubts,
            [2 * each for each in _cells(None, len(shown), k)],
        )
        for row, found, true in zip(
            rows, _cells(values, len(rows), k), _cells(exact, len(rows), k), strict=True
        ):
            cells[row] = [found[0], true[0], *found[1:], *true[1:]]
        head = [moment.time] if case.has_times else []
        table += [
            [*head, *x, *found, *metrics] for x, found in zip(shown.tolist(), cells, strict=True)
        ]
    centres = computed.system.basis.centres if case.centres else setting.lifting.nodes
    given = _cells(_at_centres(case, setting, len(centres)), len(centres), k)
    tables = {
        "table": table,
        "nodes": [[*x, *own] for x, own in zip(centres.tolist(), given, strict=True)],
    }
    if _has_cells(setting):
        tables["cells"] = (rows[setting.samples.cells_between(points)] + 1).tolist()
    if _need(case) is not Need.SOLUTION:  # `value` is not the solution's
        return CaseRows(tables, findings)
    return with_bounds(with_spacing(CaseRows(tables, findings), computed), names, metrics, computed)


def _is_sphere(points: Array) -> bool:
    """Tell whether many points lie on one sphere, and all round it."""
    points = to_double(points[:: 1 + len(points) // 5_000])
    points = (points - points.mean(axis=0)) / (np.ptp(points, axis=0).max() or 1.0)
    squares, linear = (points**2).sum(axis=1), np.c_[points, np.ones(len(points))]
    misfit = squares - linear @ np.linalg.lstsq(linear, squares)[0]
    is_all_round = np.ptp(squares) < 0.1 < points.std(axis=0).min()
    return bool(len(points) > 50 and np.abs(misfit).max() < 1e-9 and is_all_round)


def _plots(table: Table, swept: Sequence[str]) -> list[Plot]:
    """Draw the solution, or each of a system's unknowns."""
    factors, first = tuple(table.varying([*swept, "variant"])), {"trial": 1}
    unknowns = [column for column in table.columns if column.startswith("value_")][:_MOST_PANELS]
    is_still = TIME not in table.columns
    if "x2" not in table.columns and unknowns:
        panels = tuple(
            {"y": name, "reference": name.replace("value", "exact", 1)} for name in unknowns
        )
        return [Plot(x="x1", series=factors, panels=panels)]
    if "x2" not in table.columns:
        return [Plot(x="x1", y=("value",), series=factors, reference="exact", nodes=is_still)]
    axes = [column for column in table.columns if re.fullmatch(r"x\d+", column)]
    has_nodes = is_still and not unknowns

    def plot(key: str, **others: Any) -> list[Plot]:
        own: dict[str, Any] = (
            {"panels": tuple({key: name} for name in unknowns)} if unknowns else {key: "value"}
        )
        return [Plot(panel=factors, where=first, **own, **others)]

    if len(axes) in (2, 3) and len(axes) == sum(f"value{i}" in table.columns for i in range(1, 5)):
        kind = {"type": "streamlines", "nodes": True} if len(axes) == 2 else {"type": "arrows"}
        return plot("z", x="x1", y=("x2",), **kind)
    if len(axes) == 2:
        return plot("z", type="heatmap", x="x1", y=("x2",), nodes=has_nodes)
    if len(axes) == 3 and _is_sphere(np.column_stack(list(map(table.numbers, axes)))):
        return plot("z", type="globe", nodes=has_nodes)
    points = len(table) / (1 if is_still else len(set(table.cells(TIME))))
    if len(axes) == 3 and len(set(table.cells("x3"))) > points / 20:
        return plot("z", type="heatmap", x="x1", y=("x2",))
    return plot("y", type="scatter", x="x1")


STUDY = Study(
    "one row per case and evaluation point; also nodes.csv, and on a region cells.csv",
    _outline,
    _run,
    _plots,
    index=lambda column: bool(re.fullmatch(rf"x\d+|{TIME}", column)),
)
