"""The solver `partition`: interpolants on overlapping patches, blended by a partition of unity."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.options import Option
from rbfcli.engine.runtime.threads import blas_threads_for
from rbfcli.engine.solvers.factors.double import DoubleFactor
from rbfcli.engine.solvers.factors.factor import rounding_warning
from rbfcli.engine.solvers.interpolant import Interpolant, Status
from rbfcli.engine.solvers.partition import Partition
from rbfcli.engine.solvers.registry import Fitted, Request, Solver, method
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.operators import Operator
from rbfcli.engine.spaces.polynomials import tail_size

_DEFAULT_SIZE, _LEAST_SIZE, _MOST_SIZE = 400, 40, 10_000


@dataclass
class BlendedInterpolant(Interpolant):
    """It has no coefficients of its own."""

    partition: Partition = field(kw_only=True)
    patches: list[Interpolant] = field(kw_only=True)

    def __call__(self, points: Array) -> Array:
        return self.partition.blend(points, lambda number, x: self.patches[number](x))

    def apply(self, operators: Sequence[Operator], points: Array) -> Array:
        if any(operator.order > 1 for operator in operators):
            raise EngineError("`partition` gives values and gradients only", "Use another solver.")
        values, slopes = (
            self(points),
            self.partition.blend_gradient(points, self.patches.__getitem__),
        )

        def partial(axes: tuple[int, ...]) -> Array:
            return (slopes[..., axes[0]] if axes else values).T

        return np.array([operator.on_polynomials(partial).T for operator in operators])


def _check(basis: Basis, solver: Solver) -> None:
    if basis.precise or not basis.shape.shared:
        cause = "the solver `partition` needs double precision, and one shape for all centres"
        raise EngineError(cause, "Use `auto`.")
    least = max(_LEAST_SIZE, 4 * tail_size(basis.centres.shape[1], basis.degree))
    if not least <= (solver.patch or _DEFAULT_SIZE) <= _MOST_SIZE:
        raise EngineError(
            "the patches are too small or too large",
            f"Give a `patch` from {least} to {_MOST_SIZE:,}.",
        )


@method(
    "partition",
    "Not the global interpolant: direct solves on overlapping patches, blended smoothly.",
    Option("patch", "count", f"The most nodes in a patch of `partition`. Default {_DEFAULT_SIZE}."),
    Option("reach", "flag", "Patches also hold a thin sample of the nodes round them.", False),
    check=_check,
    is_linear=True,
)
def fit(request: Request) -> Fitted:
    basis, values, points, solver, _ = request
    _check(basis, solver)
    partition = Partition.of(basis.centres, solver.patch or _DEFAULT_SIZE, solver.reach)
    patches, worst = [], 0.0
    with blas_threads_for(partition.largest):
        for rows in map(partition.sites_of, range(len(partition))):
            # As for lifted nodes, polynomials that a patch cannot tell apart are left out.
            factor = DoubleFactor(replace(basis.among(rows), lifted=True))
            patches.append(
                Interpolant(
                    factor.basis, values[rows], factor.solve(values[rows]), Status("direct")
                )
            )
            worst = max(worst, factor.log10_condition)
        warning = rounding_warning(worst, DoubleFactor.digits)
        status = Status("partition", warning and f"in the worst patch, {warning}", {"digits": 16})
        found = BlendedInterpolant(
            basis, values, np.empty(0), status, partition=partition, patches=patches
        )
        return Fitted(found, found(points))
