"""A case that is solved on all of its nodes at once."""

from dataclasses import replace

import numpy as np

from rbfcli.engine.analysis.criteria import CRITERIA
from rbfcli.engine.analysis.smoothing import SmoothingPath
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.findings import Findings
from rbfcli.engine.methods.on_all_nodes import Interpolation
from rbfcli.engine.numbers.arithmetic import largest
from rbfcli.engine.solvers.iterative import beats_dense
from rbfcli.studies.last_digits import LastDigits, last_digit_notes
from rbfcli.studies.schemes.checks import check_kernel_method
from rbfcli.studies.schemes.scheme import (
    EVERY_STAGE,
    SEARCH_STEPS,
    Cost,
    Need,
    Needs,
    Prepared,
    needs_solution,
    number_bytes,
)
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.setup.shape import ShapeChooser
from rbfcli.studies.truth import Truth

LINEAR_BYTES = 1_500  # for each node
_WITHOUT_FACTORS = {Need.NODES, Need.SHAPE, Need.SOLUTION, Capability.DERIVATIVES}


class GlobalScheme:
    """The interpolant or smoothed fit on all nodes, or what the solver fits in its place."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.size = setting, len(setting.space.centres)
        self.offers = EVERY_STAGE | setting.solver.facts.offers
        self.where = f"with `solver: {setting.solver.method}`"
        self._chooser = ShapeChooser(setting, setting.space)

    def check(self, needs: Needs) -> None:
        check_kernel_method(self._chooser, self.size, needs_solution(needs))

    def truth(self) -> Truth:
        return Truth.of(self.setting.samples)

    def prepare(self) -> Prepared:
        setting = self.setting
        chosen = self._chooser.choose(setting.shape)
        findings: Findings = ()
        basis = setting.space.with_shape(chosen.shape)
        if setting.case.smoothing == "auto":
            rule, path = (
                setting.shape.used_rule or "",
                SmoothingPath(basis, setting.require_values()),
            )
            smoothing, findings = path.search(rule if rule in CRITERIA else "loocv")
            basis = replace(basis, smoothing=smoothing)
        return Prepared(
            setting.problem,
            Interpolation(basis, setting.solver, setting.case.uses_pseudoinverse),
            chosen,
            largest(basis.smoothing) if np.ndim(basis.smoothing) else basis.smoothing,
            findings,
            remarks=lambda found: last_digit_notes(
                setting, found, lambda: [LastDigits(setting, found)]
            ),
        )

    def cost(self, needs: Needs) -> Cost:
        setting, (n, d) = self.setting, self.setting.space.centres.shape
        solves, searches = needs_solution(needs), setting.shape.searches and needs != {Need.NODES}
        m = len(setting.samples.points) if solves else 0
        if solves and self._has_linear_cost and not searches and needs <= _WITHOUT_FACTORS:
            memory = LINEAR_BYTES * n + 200 * m + (2e8 if d > 2 else 0)
            return Cost(4e-5 * n * d + 4e-6 * m, memory, n)
        size = n if needs - {Need.NODES, Need.SHAPE} or searches else 0
        decomposes = Need.MATRIX in needs or not setting.solver.facts.factorises
        decomposes |= setting.case.smoothing == "auto"
        matrices = 7 if decomposes else 3 if needs - _WITHOUT_FACTORS or searches else 1.2
        matrices += setting.space.degree >= 0
        seconds = (
            2e-4 + 2e-8 * size**2 + (1e-10 if decomposes else 1.5e-11) * size**3 + 2e-9 * n * m
        )
        if digits := setting.case.arithmetic.digits:
            work = (30 if decomposes else 1) * size**2 + 200 * (n + m)
            seconds = 1e-3 + digits * size * work / 1e10
        numbers = matrices * size**2 + (d + 4) * (n + m)
        if Capability.CARDINALS in needs:
            numbers, seconds = numbers + 3 * n * (n + m), seconds * 3 + 1e-9 * n * n * m
        return Cost(
            seconds * (SEARCH_STEPS if searches else 1), number_bytes(setting) * numbers, size
        )

    @property
    def _has_linear_cost(self) -> bool:
        """Whether the solve forms no dense matrix, or is expected to form none."""
        setting, facts = self.setting, self.setting.solver.facts
        if setting.case.smoothing == "auto":
            return False
        may_iterate = facts.is_exact and not setting.shape.varies
        return facts.has_linear_cost or (
            may_iterate and beats_dense(setting.space.with_epsilon(1.0))
        )
