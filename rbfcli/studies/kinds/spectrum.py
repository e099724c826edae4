"""Kind `spectrum`: the kernel matrix's singular values and eigenvalues, in falling order.

For an equation, the eigenvalues of its discretised operator, and if wanted their functions.
"""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol, cast

import numpy as np

from rbfcli.data.results import Table
from rbfcli.engine.findings import Cause, Checked, doubt, first_cause
from rbfcli.engine.numbers.arithmetic import log10, to_double
from rbfcli.engine.solvers.factors.factor import DIGITS_TO_KEEP
from rbfcli.errors import SettingError
from rbfcli.experiment.case import Case
from rbfcli.experiment.output_spec import Plot
from rbfcli.studies.measuring import checked_outline, computed_for, measure, needs_of
from rbfcli.studies.schemes import scheme_of
from rbfcli.studies.schemes.scheme import Need, needs_solution
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.study import CaseRows, Job, Outline, Study, component_columns

if TYPE_CHECKING:
    from rbfcli.engine.equations.eigenvalues import Modes, Wanted

COLUMNS = ["index", "singular_value", "eigenvalue_real", "eigenvalue_imag"]
_MOST_FOR_ALL = 10_000  # nodes
_ROW_BYTES = 500
_FEW = 30  # eigenvalues; more are drawn in the complex plane
_PANELS, _MOST_PANELS = 12, 36  # of eigenfunctions: for one case, and in all


class HasSpectrum(Protocol):
    """A method that can find the spectrum of an equation's operator."""

    def spectrum(self, problem: Any, wanted: "Wanted") -> "Checked[Modes]":
        """Give the eigenvalues, and any functions at the problem's points or else its nodes."""


def _wanted(case: Case) -> "Wanted":
    from rbfcli.engine.equations.eigenvalues import Wanted  # slow to import

    spec = case.eigenvalues
    count, lowest = (spec.n, spec.which == "lowest") if spec else (None, False)
    return Wanted(count, lowest, case.show == "eigenfunctions")


def _has_cells(setting: Setting) -> bool:
    """Tell whether the points need not be a full grid, so that a picture needs triangles."""
    samples = setting.samples
    return samples.numbers.d in (2, 3) and bool(
        samples.region or samples.manifold or not setting.case.evaluate
    )


def _require_bounded_end(setting: Setting) -> None:
    from rbfcli.engine.equations.bounded_end import has_bounded_end  # slow to import
    from rbfcli.studies.setup.equation_data import EquationData

    samples, equation = setting.samples, setting.case.equation
    assert equation
    if not has_bounded_end(
        EquationData(samples, equation).forms,
        samples.nodes,
        {"n": samples.numbers.n},
        samples.manifold,
    ):
        cause = "the `equation` is not elliptic, so none of its `eigenvalues` are the lowest"
        raise SettingError(("eigenvalues", "which"), cause, "Remove it, for those nearest to 0.")


def _operator_outline(job: Job) -> Outline:
    from rbfcli.engine.equations.eigenvalues import eigenvalue_bytes  # slow to import

    scheme, names, wanted = scheme_of(job), list(job.case.metrics or ()), _wanted(job.case)
    if needs_solution(needs_of(names, job.case)):
        raise SettingError(
            "metrics",
            "`kind: spectrum` has no solution of the `equation` to measure",
            "Remove those.",
        )
    n, d = scheme.setting.samples.nodes.shape
    if not wanted.n and n > _MOST_FOR_ALL:
        cause = f"all eigenvalues of {n:,} nodes are past the limit of {_MOST_FOR_ALL:,}"
        raise SettingError("nodes", cause, "Ask for the smallest, as with `eigenvalues: 10`.")
    n = max(
        n * job.case.components, scheme.size
    )  # the conservative form has more unknowns than nodes
    rows = count = min(wanted.n or n, n)
    columns = {"table": [c for c in COLUMNS if c != "singular_value"]}
    if wanted.functions:
        rows *= len(scheme.truth().points)
        columns["table"] += [
            *(f"x{axis + 1}" for axis in range(d)),
            "value",
            *component_columns(job.case, "value"),
        ]
        if _has_cells(scheme.setting):
            columns["cells"] = [
                f"corner{number + 1}" for number in range(scheme.setting.samples.own_dimension + 1)
            ]
    columns["table"] += names
    found = checked_outline(scheme, names, columns, Need.SHAPE)
    memory = found.memory + eigenvalue_bytes(n, wanted) + _ROW_BYTES * rows
    if memory > job.memory_limit:
        cause = (
            f"{count:,} `eigenvalues` of these `nodes` need about {memory / 1e9:,.1f} GB, past the "
            f"limit of {job.memory_limit / 1e9:,.1f} GB that this process may use"
        )
        remedy = "Use fewer nodes, or ask for fewer, as with `eigenvalues: 10`."
        raise SettingError("eigenvalues" if wanted.n else "nodes", cause, remedy)
    if wanted.lowest:
        _require_bounded_end(scheme.setting)
    seconds = found.seconds * (4 if wanted.lowest else 1) + 1e-9 * n * min(4 * count, n) ** 2
    size = max(found.matrix_size, min(4 * count, n))
    return found._replace(seconds=seconds + 1e-5 * rows, memory=memory, matrix_size=size, rows=rows)


def _operator_rows(job: Job) -> CaseRows:
    computed = computed_for(scheme_of(job), job.case.metrics or (), Need.SHAPE)
    metrics, findings = measure(job.case.metrics or (), computed)
    method = cast(HasSpectrum, computed.prepared.method)
    (values, functions), doubts = method.spectrum(computed.prepared.problem, _wanted(job.case))
    heads = [[index, value.real, value.imag] for index, value in enumerate(values, 1)]
    if functions is None:
        return CaseRows({"table": [[*head, *metrics] for head in heads]}, findings + doubts)
    points = to_double(computed.truth.points)
    whole = (
        functions[:, :1] if job.case.components == 1 else np.linalg.norm(functions, axis=1)[:, None]
    )
    functions = np.hstack([whole, functions]) if component_columns(job.case, "value") else whole
    rows = [
        [*head, *point, *values, *metrics]
        for head, function in zip(heads, functions.transpose(2, 0, 1), strict=True)
        for point, values in zip(points.tolist(), function.tolist(), strict=True)
    ]
    tables = {"table": rows}
    if _has_cells(computed.setting):
        tables["cells"] = (computed.setting.samples.cells_between(points) + 1).tolist()
    return CaseRows(tables, findings + doubts)


def _outline(job: Job) -> Outline:
    if job.case.equation:
        return _operator_outline(job)
    scheme, names = scheme_of(job), list(job.case.metrics or ())
    return checked_outline(scheme, names, {"table": COLUMNS + names}, Need.MATRIX, scheme.size)


def _run(job: Job) -> CaseRows:
    if job.case.equation:
        return _operator_rows(job)
    computed = computed_for(scheme_of(job), job.case.metrics or (), Need.MATRIX)
    (metrics, findings), matrix = (
        measure(job.case.metrics or (), computed),
        computed.system.working_matrix,
    )
    singular, (real, imaginary) = matrix.singular_values, matrix.eigenvalues
    rows = zip(range(1, len(singular) + 1), singular, real, imaginary, strict=True)
    tables = {"table": [[*row, *metrics] for row in rows]}
    floor = log10(singular[0]) - matrix.digits + DIGITS_TO_KEEP
    sizes = zip(singular, np.abs(real) + np.abs(imaginary), strict=True)
    if (sound := sum(min(map(log10, pair)) >= floor for pair in sizes)) == len(singular):
        return CaseRows(tables, findings)
    noise = doubt(
        Cause.ROUNDING, f"values below 1e{floor:.0f} are mostly rounding", log10_floor=floor
    )
    return CaseRows(tables, findings + noise, 0 if first_cause(findings) else sound)


def _function_plot(table: Table, factors: Sequence[str]) -> Plot:
    """Give a panel to each of the first eigenfunctions. In 1-D, the cases share it."""
    is_curve = "x2" not in table.columns
    cases = 1 if is_curve else len(table.groups(factors))
    shown = min(max(_MOST_PANELS // cases, 1), _PANELS, len(set(table.cells("index"))))
    named = ("index",) if factors else ("index", "eigenvalue_real")
    is_length = sum(column.startswith("value_") for column in table.columns) > 1
    shared: dict[str, Any] = {
        "x": "x1",
        "where": {"trial": 1, "index": {"max": shown}},
        "labels": {"value": "length of the " * is_length + "eigenfunction", "index": "$i$"},
        "wrap": shown if shown <= 3 or (cases > 1 and shown == 4) else 2 if shown == 4 else 3,
    }
    if is_curve:
        return Plot(y=("value",), series=tuple(factors), panel=named, yscale="linear", **shared)
    panel = (*factors, *named)
    if "x4" in table.columns:
        return Plot(type="scatter", y=("value",), panel=panel, yscale="linear", **shared)
    colours: dict[str, Any] = {
        "z": "value",
        "zscale": "linear",
        "zlim": None if is_length else (-1, 1),
    }
    return Plot(type="heatmap", y=("x2",), panel=panel, **colours, **shared)


def _plots(table: Table, swept: Sequence[str]) -> list[Plot]:
    factors = table.varying([*swept, "variant"])
    if "value" in table.columns:
        return [_function_plot(table, factors)]
    series, panel = tuple(factors[:2]), tuple(factors[2:])
    if "singular_value" not in table.columns:
        is_few = len(table) <= _FEW * len(table.groups([*factors, "trial"]))
        x, y = ("index", "eigenvalue_real") if is_few else ("eigenvalue_real", "eigenvalue_imag")
        return [
            Plot(
                type="scatter",
                x=x,
                y=(y,),
                series=series,
                panel=panel,
                xscale="linear",
                yscale="linear",
            )
        ]
    return [Plot(x="index", y=("singular_value",), series=series, panel=panel, yscale="log")]


STUDY = Study(
    "one row per case and singular value, with the eigenvalue of the same rank; "
    "for an equation, per eigenvalue, or per eigenvalue and point",
    _outline,
    _run,
    _plots,
    index=lambda column: bool(re.fullmatch(r"index|x\d+", column)),
)
