"""A case that is solved on stencils. Metrics of the matrix describe the worst of them."""

import math

import numpy as np

from rbfcli.engine.findings import Checked
from rbfcli.engine.methods.on_all_nodes import Interpolation
from rbfcli.engine.methods.on_stencils import LocalInterpolation, laid_flat, offered_on_stencils
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solution import solve
from rbfcli.engine.stencils.shaped import ShapedStencils
from rbfcli.studies.last_digits import LastDigits, last_digit_notes
from rbfcli.studies.schemes.scheme import EVERY_STAGE, Cost, Needs, Prepared, needs_solution
from rbfcli.studies.schemes.stencil_builder import StencilBuilder
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.truth import Truth

_STENCILS_TRIED = 12  # for the effect of a file's last digits


class _LastDigitsOfValues(LastDigits):
    """The effect on a stencil that is laid flat, whose nodes are not those of the file."""

    def of_nodes(self) -> float:
        return -math.inf


class StencilScheme:
    """The interpolant at each point is that of a few nodes near it."""

    def __init__(self, setting: Setting) -> None:
        case = setting.case
        assert case.stencil
        self.setting, self.size = (
            setting,
            setting.samples.numbers.whole(case.stencil.size, "stencil"),
        )
        self.offers = EVERY_STAGE | offered_on_stencils(setting.solver)
        self.where = (
            f"on a `stencil` with `solver: {setting.solver.method}`"
            if case.given("solver")
            else "on a `stencil`"
        )
        kind = case.stencil.layout or ("nodes" if case.kind == "fallback" else "points")
        self._builder = StencilBuilder(
            setting,
            setting.space,
            self.size,
            kind,
            lambda: setting.lifting.points,
            manifold=setting.samples.manifold if case.surface else None,
        )

    def check(self, needs: Needs) -> None:
        self._builder.check(needs_solution(needs))

    def cost(self, needs: Needs) -> Cost:
        return self._builder.cost(len(self.setting.samples.points))

    def truth(self) -> Truth:
        return Truth.of(self.setting.samples)

    def prepare(self) -> Prepared:
        setting, (layout, seconds) = self.setting, self._builder.layout()
        stencils, chosen = self._builder.shaped(layout)
        return Prepared(
            setting.problem,
            LocalInterpolation(stencils, self._for_other_points),
            chosen,
            setting.space.smoothing,
            layout.findings,
            stencils,
            seconds,
            lambda found: last_digit_notes(setting, found, lambda: self._last_digits(stencils)),
        )

    def _for_other_points(self, points: Array) -> Checked[ShapedStencils]:
        stencils, chosen = self._builder.shaped(self._builder.arranged(points))
        return Checked(stencils, chosen.findings)

    def _last_digits(self, stencils: ShapedStencils) -> list[LastDigits]:
        """Look at the stencils of a few evenly spread points."""
        found, count = list[LastDigits](), len(self.setting.samples.points)
        problem, charts = laid_flat(self.setting.problem, stencils)[0], stencils.layout.charts
        for point in range(0, count, -(-count // _STENCILS_TRIED)):
            basis, members = stencils.basis_of(int(stencils.layout.owners[point]))
            rows = np.array([point])
            own = solve(problem.part(members, rows), Interpolation(basis, stencils.solver))
            if charts:
                found.append(_LastDigitsOfValues(self.setting, own, charts.sources[members], rows))
            else:
                found.append(LastDigits(self.setting, own, members, rows))
        return found
