"""Check a global approximation, and estimate its time and memory.

The estimates batch cases and refuse those that cannot fit. They may be off by a factor of a few.
"""

from collections.abc import Sequence

from rbfcli.studies.approximation import Approximation
from rbfcli.studies.base import Columns, Outline
from rbfcli.studies.metrics import METRICS, check_metrics

_SEARCH_STEPS = 40


def checked_outline(
    a: Approximation, metrics: Sequence[str], columns: Columns, also: str = "nodes", rows: int = 1
) -> Outline:
    """The outline of a case with these metrics, whose kind itself needs `also`."""
    check_metrics(metrics, a)
    needs = {also, *(METRICS[name].needs for name in metrics)}
    solves, searches = bool(needs & {"exact", "solution"}), a.shape_spec.searches
    n, d = a.plain.centres.shape
    m = len(a.problem.points) if solves else 0
    size = n if needs - {"nodes"} or searches else 0
    decomposes = "matrix" in needs or a.solver.method not in ("auto", "direct")
    decomposes |= a.case.smoothing == "auto"
    matrices = 7 if decomposes else 3 if "values" in needs or searches else 1.2
    matrices += a.plain.degree >= 0
    seconds = 2e-4 + 2e-8 * size**2 + (1e-10 if decomposes else 1.5e-11) * size**3 + 2e-9 * n * m
    width = 8
    if digits := a.case.arithmetic.digits:
        width = 600 + 2 * digits
        seconds = (
            1e-3 + digits * size * ((30 if decomposes else 1) * size**2 + 200 * (n + m)) / 1e10
        )
    memory = width * (matrices * size**2 + (d + 4) * (n + m)) + 400 * rows
    a.job.require_memory(memory)
    a.check(solves)
    return Outline(
        columns, seconds * (_SEARCH_STEPS if searches else 1) + 1e-5 * rows, memory, size, rows
    )
