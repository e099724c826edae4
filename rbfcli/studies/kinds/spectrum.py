"""Kind `spectrum`: the kernel matrix's singular values and eigenvalues, in falling order.

For an equation, the eigenvalues of its discretised operator, in rising order.
"""

from collections.abc import Sequence

import numpy as np

from rbfcli.data.results import Table
from rbfcli.engine.findings import Cause, doubt, first_cause
from rbfcli.engine.numbers.arithmetic import log10
from rbfcli.engine.solvers.factors.factor import DIGITS_TO_KEEP
from rbfcli.errors import SettingError
from rbfcli.experiment.output_spec import Plot
from rbfcli.studies.measuring import checked_outline, computed_for, measure, needs_of
from rbfcli.studies.schemes import scheme_of
from rbfcli.studies.schemes.scheme import Need, needs_solution
from rbfcli.studies.study import CaseRows, Job, Outline, Study

COLUMNS = ["index", "singular_value", "eigenvalue_real", "eigenvalue_imag"]
_MOST_FOR_ALL = 10_000  # nodes
_FEW = 30  # eigenvalues; more are drawn in the complex plane


def _operator_outline(job: Job) -> Outline:
    scheme, names = scheme_of(job), list(job.case.metrics or ())
    if needs_solution(needs_of(names, job.case)):
        raise SettingError(
            "metrics",
            "`kind: spectrum` has no solution of the `equation` to measure",
            "Remove those.",
        )
    n = len(scheme.setting.samples.nodes)
    columns = {"table": [c for c in COLUMNS if c != "singular_value"] + names}
    found = checked_outline(scheme, names, columns, Need.SHAPE, job.case.eigenvalues or n)
    if job.case.eigenvalues:
        return found
    if n > _MOST_FOR_ALL:
        cause = f"all eigenvalues of {n:,} nodes are past the limit of {_MOST_FOR_ALL:,}"
        raise SettingError("nodes", cause, "Ask for the smallest, as with `eigenvalues: 10`.")
    return found._replace(seconds=1e-9 * n**3, memory=found.memory + 24 * n * n, matrix_size=n)


def _operator_rows(job: Job) -> CaseRows:
    from rbfcli.engine.equations.collocation import Collocation  # slow to import

    computed = computed_for(scheme_of(job), job.case.metrics or (), Need.SHAPE)
    (metrics, findings), method = (
        measure(job.case.metrics or (), computed),
        computed.prepared.method,
    )
    assert isinstance(method, Collocation)
    values, doubts = method.spectrum(computed.prepared.problem, job.case.eigenvalues)
    rows = [[index, value.real, value.imag, *metrics] for index, value in enumerate(values, 1)]
    return CaseRows({"table": rows}, findings + doubts)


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


def _plots(table: Table, swept: Sequence[str]) -> list[Plot]:
    factors = table.varying([*swept, "variant"])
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
    "for an equation, per eigenvalue",
    _outline,
    _run,
    _plots,
    index=lambda column: column == "index",
)
