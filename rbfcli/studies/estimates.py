"""Rough time and memory of a case, to batch cases and to refuse those that cannot fit."""

from collections.abc import Sequence

from rbfcli.studies.approximation import Approximation
from rbfcli.studies.base import Columns, Outline
from rbfcli.studies.metrics import METRICS

_SEARCH_STEPS = 40


def outline_of(
    a: Approximation, metrics: Sequence[str], columns: Columns, evaluates: bool, rows: int = 1
) -> Outline:
    """The outline of a case with a dense matrix."""
    n, d = a.plain.centres.shape
    m = len(a.problem.points) if evaluates else 0
    needs = {METRICS[name].needs for name in metrics}
    decomposes = "matrix" in needs or a.solver.method == "svd" or a.case.smoothing == "auto"
    dense = evaluates or needs - {"nodes"} or a.shape_spec.rule
    size = n if dense else 0
    seconds = 2e-4 + 2e-8 * size**2 + (1e-10 if decomposes else 1.5e-11) * size**3 + 2e-9 * n * m
    matrices = 6 if decomposes else 3 if "values" in needs or a.shape_spec.rule else 1.2
    matrices += a.plain.degree >= 0
    memory = 8 * (matrices * size**2 + (d + 4) * (n + m)) + 400 * rows
    if a.shape_spec.rule:
        seconds *= _SEARCH_STEPS
    return Outline(columns, seconds + 1e-5 * rows, memory, size, rows)
