"""A case with `levels`, which is solved on nested sets of its nodes."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry.thinning import thinned
from rbfcli.engine.methods.on_levels import OFFERED_ON_LEVELS, Multilevel
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.spaces.basis import Basis, Shape
from rbfcli.engine.spaces.polynomials import require_unisolvent
from rbfcli.errors import SettingError
from rbfcli.studies.schemes.checks import check_kernel_method
from rbfcli.studies.schemes.global_scheme import GlobalScheme
from rbfcli.studies.schemes.scheme import EVERY_STAGE, Cost, Need, Needs, Prepared, needs_solution
from rbfcli.studies.setup.given_shapes import given_shapes
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.setup.shape import Chosen, ShapeChooser
from rbfcli.studies.truth import Truth


class LevelScheme:
    """Multilevel interpolation. The metrics of the shape and the matrix are the finest level's."""

    offers, where = EVERY_STAGE | OFFERED_ON_LEVELS, "with `levels`"

    def __init__(self, setting: Setting) -> None:
        self.setting, self.size = setting, len(setting.space.centres)

    def check(self, needs: Needs) -> None:
        setting = self.setting
        if setting.shape.value is None and setting.shape.per_axis is None:
            cause = "with `levels`, it is a formula in each level's n, h and q, or a number"
            raise SettingError("shape", cause, "Give one, such as `shape: 0.2/h`.")
        if not setting.solver.facts.factorises:
            raise SettingError(
                "solver", "it does not work with `levels`", "Use `auto` or `direct`."
            )
        check_kernel_method(ShapeChooser(setting, setting.space), self.size, needs_solution(needs))
        _ = self._levels

    def cost(self, needs: Needs) -> Cost:
        dense = needs | {Need.MATRIX} if needs_solution(needs) else needs
        return GlobalScheme(self.setting).cost(dense)

    def truth(self) -> Truth:
        return Truth.of(self.setting.samples)

    def prepare(self) -> Prepared:
        setting, finest = self.setting, self._levels[-1][1]
        method = Multilevel(self._levels, setting.solver)
        return Prepared(setting.problem, method, Chosen(finest.shape), finest.smoothing)

    @cached_property
    def _levels(self) -> list[tuple[Array, Basis]]:
        setting, samples, found = self.setting, self.setting.samples, []
        for rows in reversed(self._nested_rows()):
            own = replace(samples, numbers=samples.numbers_for(rows), memo={})
            scales = given_shapes(setting.shape, own, setting.space.centres.shape[1])
            found.append((rows, setting.space.among(rows).with_shape(Shape(scales))))
        return found

    def _nested_rows(self) -> list[Array]:
        """List the levels' nodes from the finest on, while they are two and determine the tail."""
        setting, samples = self.setting, self.setting.samples
        nodes, found = to_double(samples.nodes), [np.arange(self.size)]
        with suppress(EngineError):
            while len(found) < setting.case.levels:
                rows = found[-1][thinned(nodes[found[-1]], samples.own_dimension)]
                if not 1 < len(rows) < len(found[-1]):
                    break
                if not samples.manifold:
                    require_unisolvent(nodes[rows], setting.space.degree)
                found.append(rows)
        return found
