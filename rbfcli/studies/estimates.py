"""Check an approximation, and estimate its time and memory.

The estimates batch cases and refuse those that cannot fit. They may be off by a factor of a few.
"""

import math
from collections.abc import Sequence

from rbfcli.engine.solvers.iterative import beats_dense
from rbfcli.studies.approximation import Approximation
from rbfcli.studies.measuring import SOLVING, checked_needs
from rbfcli.studies.study import Columns, Outline

# Times the cost of an equation alone. Its error estimate takes twice the nodes, in wider stencils.
SECOND_SOLUTION = 4.5
_SEARCH_STEPS = 40
_LINEAR_BYTES = 1_500  # for each node


def checked_outline(
    a: Approximation, metrics: Sequence[str], columns: Columns, also: str = "nodes", rows: int = 1
) -> Outline:
    """The outline of a case with these metrics, whose kind itself needs `also`."""
    needs = {also, *checked_needs(metrics, a)}
    solves, searches = bool(needs & SOLVING), a.shape_spec.searches
    if a.case.method or a.case.centres:
        return _rectangular_outline(a, columns, rows)
    if a.case.stencil or a.case.equation:
        return _local_outline(a, solves, columns, rows)
    n, d = a.space.centres.shape
    m = len(a.problem.points) if needs & {*SOLVING, "cardinals", "variances"} else 0
    if solves and _is_linear(a) and not (searches or needs - {"nodes", *SOLVING}):
        memory = _LINEAR_BYTES * n + 200 * m + 400 * rows + (2e8 if d > 2 else 0)
        a.job.require_memory(memory)
        a.check(solves)
        return Outline(columns, 4e-5 * n * d + 4e-6 * m + 1e-5 * rows, memory, n, rows)
    size = n if needs - {"nodes"} or searches else 0
    decomposes = bool(needs & {"matrix", "working matrix"}) or not a.solver.facts.factorises
    decomposes |= a.case.smoothing == "auto"
    matrices = 7 if decomposes else 3 if "values" in needs or searches else 1.2
    matrices += a.space.degree >= 0
    seconds = 2e-4 + 2e-8 * size**2 + (1e-10 if decomposes else 1.5e-11) * size**3 + 2e-9 * n * m
    width = 8
    if digits := a.case.arithmetic.digits:
        width = 600 + 2 * digits
        seconds = (
            1e-3 + digits * size * ((30 if decomposes else 1) * size**2 + 200 * (n + m)) / 1e10
        )
    memory = width * (matrices * size**2 + (d + 4) * (n + m)) + 400 * rows
    if "cardinals" in needs:
        memory, seconds = memory + width * 3 * n * (n + m), seconds * 3 + 1e-9 * n * n * m
    a.job.require_memory(memory)
    a.check(solves)
    return Outline(
        columns, seconds * (_SEARCH_STEPS if searches else 1) + 1e-5 * rows, memory, size, rows
    )


def _rectangular_outline(a: Approximation, columns: Columns, rows: int) -> Outline:
    """For centres apart from the nodes. Of a plug-in's method nothing is known."""
    places, k = len(a.problem.nodes) + len(a.problem.points), 10 if a.case.method else a.size
    is_greedy = bool(a.case.centres and a.case.centres.greedy)
    width = 8 if not (digits := a.case.arithmetic.digits) else 600 + 2 * digits
    memory = width * places * (k + 20) * (1 if is_greedy else 3) + 400 * rows
    a.job.require_memory(memory)
    a.check(True)
    size = math.isqrt(places * k)
    return Outline(
        columns, 0.01 + 5e-10 * places * k * k, memory, size, k if is_greedy and rows == 1 else rows
    )


def _is_linear(a: Approximation) -> bool:
    """Whether the solve forms no dense matrix, or is expected to form none."""
    if a.case.smoothing == "auto":
        return False
    has_one_shape = not (a.shape_spec.random or a.shape_spec.formula or a.shape_spec.per_centre)
    may_iterate = a.solver.facts.is_exact and has_one_shape
    return a.solver.facts.is_linear or (may_iterate and beats_dense(a.space.with_epsilon(1.0)))


def _local_outline(a: Approximation, solves: bool, columns: Columns, rows: int) -> Outline:
    seconds, memory = local_cost(a)
    if "error_estimate" in columns.get("table", ()):
        seconds, memory = SECOND_SOLUTION * seconds, SECOND_SOLUTION * memory
    a.job.require_memory(memory := memory + 400 * rows)
    a.check(solves)
    largest = len(a.space.centres) // 10 if a.case.equation else 0
    return Outline(columns, seconds + 1e-5 * rows, memory, largest, rows)


def local_cost(a: Approximation) -> tuple[float, float]:
    """The seconds and bytes of a solve on stencils."""
    n, d = a.space.centres.shape
    points = n * (a.case.oversampling or 1) if a.case.equation else len(a.problem.points)
    entries, steps = (n + points) * a.size, 24 if a.shape_spec.searches else 1
    seconds = 2e-3 + entries * (2e-7 + 2e-10 * a.size**2) * steps
    memory = 24 * entries + 16 * (d + 8) * (n + points) + 100 * a.size**2
    if a.case.equation:
        from rbfcli.engine.equations.linear_systems import direct_bytes, takes_multigrid

        repeated = a.case.equation.has_time or a.case.kind == "spectrum"
        iterates = takes_multigrid(n, d, repeated) and a.size < n and not a.case.oversampling
        solver = 40 * n * a.size if iterates else direct_bytes(n, a.size, d)
        if a.size == n:  # one stencil, whose weights are dense
            seconds, solver = 1e-9 * n**3, (200 if a.case.precision == "double" else 12_000) * n * n
        seconds, memory = seconds + 2.5e-8 * solver, memory + solver
    return seconds, memory
