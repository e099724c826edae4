"""A case that a plug-in's whole method solves."""

from dataclasses import dataclass

import numpy as np

from rbfcli.engine.analysis.kernel_system import KernelSystem
from rbfcli.engine.findings import Checked
from rbfcli.engine.methods.scattered import Problem
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array
from rbfcli.engine.solution import Solution
from rbfcli.engine.spaces.basis import Shape
from rbfcli.plugins.parts import Call
from rbfcli.studies.schemes.scheme import EVERY_STAGE, Cost, Need, Needs, Prepared, number_bytes
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.setup.shape import Chosen
from rbfcli.studies.truth import Truth


@dataclass(frozen=True)
class PluginMethod:
    """A user's function of nodes, values and points. It is called again for other points."""

    name: str
    call: Call

    def solve(self, problem: Problem) -> Solution:
        def evaluate(points: Array) -> Checked[Array]:
            shapes = [(len(points),), (len(points), 1)]
            found = self.call(problem.nodes, problem.values, points, shapes=shapes)
            return Checked(Arithmetic.of(points).exact(found.ravel()))

        return Solution(evaluate(problem.points).value, self.name, (), evaluate)

    def system(self, problem: Problem) -> KernelSystem:
        raise self.call.fault("has no matrix", "Use other metrics.")


class PluginScheme:
    """The scheme of a plug-in's `method`, which uses no kernel, shape or solver of the case."""

    offers, where = EVERY_STAGE - {Need.MATRIX}, "with a plug-in's `method`"

    def __init__(self, setting: Setting) -> None:
        self.setting, self.size = setting, len(setting.samples.nodes)

    def check(self, needs: Needs) -> None:
        self.setting.require_values()

    def cost(self, needs: Needs) -> Cost:
        """Count only the arrays that the method is given, since nothing is known of it."""
        places = self.size + len(self.setting.samples.points)
        return Cost(
            0.01 + 5e-8 * places,
            90 * number_bytes(self.setting) * places,
            int((10 * places) ** 0.5),
        )

    def truth(self) -> Truth:
        return Truth.of(self.setting.samples)

    def prepare(self) -> Prepared:
        setting, spec = self.setting, self.setting.case.method
        assert spec
        method, chosen = (
            PluginMethod(spec.name, Call.of(spec.plugin)),
            Chosen(Shape.constant(np.nan)),
        )
        return Prepared(setting.problem, method, chosen, setting.space.smoothing)
