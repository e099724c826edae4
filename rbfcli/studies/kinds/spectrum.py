"""Kind `spectrum`: the kernel matrix's singular values and eigenvalues, in falling order.

For an equation, the eigenvalues of its discretised operator, in rising order.
"""

from collections.abc import Sequence

import numpy as np

from rbfcli.data.results import Table
from rbfcli.engine.numbers.arithmetic import log10
from rbfcli.engine.solvers.factors.factor import DIGITS_TO_KEEP
from rbfcli.errors import SettingError
from rbfcli.experiment.output_spec import Plot
from rbfcli.studies.approximation import Approximation
from rbfcli.studies.estimates import checked_outline
from rbfcli.studies.measuring import checked_needs, measure
from rbfcli.studies.study import Findings, Job, Outline, Rows, Study

COLUMNS = ["index", "singular_value", "eigenvalue_real", "eigenvalue_imag"]
_MOST_FOR_ALL = 10_000  # nodes
_FEW = 30  # eigenvalues; more are drawn in the complex plane


def _operator_outline(job: Job) -> Outline:
    from rbfcli.studies.discretisation import Discretisation  # slow to import

    a, names = Discretisation(job), list(job.case.metrics or ())
    if checked_needs(names, a) - {"nodes", "matrix", "working matrix"}:
        raise SettingError("metrics", "a spectrum has no solution to measure", "Remove those.")
    if not a.discretised.is_linear:
        raise SettingError(
            "equation", "a spectrum needs a linear operator and conditions", "Linearise them."
        )
    n = len(a.problem.nodes)
    columns = {"table": [c for c in COLUMNS if c != "singular_value"] + names}
    found = checked_outline(a, names, columns, "nodes", job.case.eigenvalues or n)
    if job.case.eigenvalues:
        return found
    if n > _MOST_FOR_ALL:
        cause = f"all eigenvalues of {n:,} nodes are past the limit of {_MOST_FOR_ALL:,}"
        raise SettingError("nodes", cause, "Ask for the smallest, as with `eigenvalues: 10`.")
    return found._replace(seconds=1e-9 * n**3, memory=found.memory + 24 * n * n, matrix_size=n)


def _operator_rows(job: Job) -> tuple[Rows, Findings]:
    from rbfcli.engine.equations.eigenvalues import eigenvalues
    from rbfcli.studies.discretisation import Discretisation

    a = Discretisation(job)
    metrics = measure(job.case.metrics or (), a)
    values, warning = eigenvalues(a.damped(np.zeros(1)), job.case.eigenvalues)
    rows = [[index, value.real, value.imag, *metrics] for index, value in enumerate(values, 1)]
    warnings, notes, _ = a.findings()
    return {"table": rows}, Findings([*warnings, warning], notes)


def _outline(job: Job) -> Outline:
    if job.case.equation:
        return _operator_outline(job)
    a = Approximation(job)
    names = list(job.case.metrics or ())
    return checked_outline(a, names, {"table": COLUMNS + names}, "matrix", len(a.space.centres))


def _run(job: Job) -> tuple[Rows, Findings]:
    if job.case.equation:
        return _operator_rows(job)
    a = Approximation(job)
    metrics = measure(job.case.metrics or (), a)
    matrix = a.working_matrix
    singular, (real, imaginary) = matrix.singular_values, matrix.eigenvalues
    floor = log10(singular[0]) - matrix.digits + DIGITS_TO_KEEP
    sizes = zip(singular, np.abs(real) + np.abs(imaginary), strict=True)
    sound = sum(min(map(log10, pair)) >= floor for pair in sizes)
    findings = a.findings()
    if sound < len(singular):
        warnings = [*findings.warnings, f"values below 1e{floor:.0f} are mostly rounding"]
        findings = Findings(warnings, findings.notes, 0 if any(findings.warnings) else sound)
    rows = zip(range(1, len(singular) + 1), singular, real, imaginary, strict=True)
    return {"table": [[*row, *metrics] for row in rows]}, findings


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
