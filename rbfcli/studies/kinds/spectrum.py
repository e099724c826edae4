"""Kind `spectrum`: the kernel matrix's singular values and eigenvalues, in falling order."""

from collections.abc import Sequence

import numpy as np

from rbfcli.data.results import Table
from rbfcli.engine.arithmetic import log10
from rbfcli.engine.factors.factor import DIGITS_TO_KEEP
from rbfcli.experiment.output_spec import Plot
from rbfcli.studies.approximation import Approximation
from rbfcli.studies.estimates import checked_outline
from rbfcli.studies.measuring import measure
from rbfcli.studies.study import Findings, Job, Outline, Rows, Study

COLUMNS = ["index", "singular_value", "eigenvalue_real", "eigenvalue_imag"]


def _outline(job: Job) -> Outline:
    a = Approximation(job)
    names = list(job.case.metrics or ())
    return checked_outline(a, names, {"table": COLUMNS + names}, "matrix", len(a.space.centres))


def _run(job: Job) -> tuple[Rows, Findings]:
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
    return [Plot(x="index", y=("singular_value",), series=series, panel=panel, yscale="log")]


STUDY = Study(
    "one row per case and singular value, with the eigenvalue of the same rank",
    _outline,
    _run,
    _plots,
    index=lambda column: column == "index",
)
