"""The solver `partition`: interpolants on overlapping patches, blended by a partition of unity."""

from dataclasses import replace
from functools import partial

import numpy as np

from rbfcli.engine.capabilities import Capability
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.findings import Checked, located
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.options import Option
from rbfcli.engine.runtime.threads import blas_threads_for
from rbfcli.engine.solvers.factors.double import DoubleFactor
from rbfcli.engine.solvers.factors.factor import condition_findings
from rbfcli.engine.solvers.interpolant import KernelSum
from rbfcli.engine.solvers.partition import BlendedInterpolant, Partition
from rbfcli.engine.solvers.registry import Fitted, LeftOut, Request, Solver, method
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.polynomials import tail_size

_DEFAULT_SIZE, _LEAST_SIZE, _MOST_SIZE = 400, 40, 10_000


def _check(basis: Basis, solver: Solver) -> None:
    if basis.precise:
        raise EngineError("the solver `partition` takes no higher `precision`", "Use `auto`.")
    if not basis.shape.shared:
        raise EngineError("the solver `partition` needs one `shape` for all centres", "Use `auto`.")
    least = max(_LEAST_SIZE, 4 * tail_size(basis.centres.shape[1], basis.degree))
    if not least <= (solver.patch or _DEFAULT_SIZE) <= _MOST_SIZE:
        raise EngineError(
            "the patches are too small for this `degree`, or too large",
            f"Give a `patch` from {least} to {_MOST_SIZE:,}.",
        )


def _factor(basis: Basis, rows: Array) -> DoubleFactor:
    """Factorise a patch. Polynomials that its nodes cannot tell apart are left out."""
    return DoubleFactor(replace(basis.among(rows), lifted=True))


def _leave_one_out(basis: Basis, values: Array, partition: Partition) -> Checked[LeftOut]:
    """Blend the patches' errors, from Rippa's formula. A patch holds every node that it weights."""
    errors = np.zeros(values.shape)
    with blas_threads_for(partition.largest):
        for number, weighted, partials in partition.weights_at(basis.centres):
            rows = np.sort(partition.sites_of(number))
            factor = _factor(basis, rows)
            own = factor.solve(values[rows])[: len(rows)] / factor.inverse_diagonal()[:, None]
            errors[weighted] += partials[()][:, None] * own[np.searchsorted(rows, weighted)]
    return Checked(LeftOut(errors))


@method(
    "partition",
    "Not the global interpolant: direct solves on overlapping patches, blended smoothly.",
    Option("patch", "count", f"The most nodes in a patch of `partition`. Default {_DEFAULT_SIZE}."),
    Option("reach", "flag", "Patches also hold a thin sample of the nodes round them.", False),
    check=_check,
    offers=frozenset({Capability.DERIVATIVES, Capability.CARDINALS, Capability.LEAVE_ONE_OUT}),
    has_linear_cost=True,
)
def fit(request: Request) -> Fitted:
    basis, values, points, solver, _ = request
    _check(basis, solver)
    partition = Partition.of(basis.centres, solver.patch or _DEFAULT_SIZE, solver.reach)
    patches, worst = [], 0.0
    with blas_threads_for(partition.largest):
        for rows in map(partition.sites_of, range(len(partition))):
            factor = _factor(basis, rows)
            patches.append(KernelSum.through(values[rows], factor))
            worst = max(worst, factor.log10_condition)
        found = BlendedInterpolant(partition, patches.__getitem__)
        return Fitted(
            found,
            found(points),
            "partition",
            located("in the worst patch,", condition_findings(worst, DoubleFactor.digits)),
            {"digits": DoubleFactor.digits},
            leave_one_out=partial(_leave_one_out, basis, values, partition),
        )
