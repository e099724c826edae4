"""Cases whose `centres` are not all of the nodes: least squares, and greedy selection."""

import math
from dataclasses import replace

import numpy as np

from rbfcli.engine.capabilities import Capability
from rbfcli.engine.geometry.nodes import first_occurrence
from rbfcli.engine.methods.on_centres import (
    OFFERED_BY_GREEDY,
    OFFERED_BY_LEAST_SQUARES,
    Greedy,
    LeastSquares,
)
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solvers import Solver
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.polynomials import require_unisolvent
from rbfcli.engine.spaces.scales import lift
from rbfcli.errors import SettingError
from rbfcli.studies.schemes.checks import check_kernel_method
from rbfcli.studies.schemes.scheme import (
    EVERY_STAGE,
    SEARCH_STEPS,
    Cost,
    Needs,
    Prepared,
    needs_solution,
    number_bytes,
)
from rbfcli.studies.setup.method import require_tail
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.points import PointBuilder
from rbfcli.studies.setup.resampling import sampler
from rbfcli.studies.setup.samples import Samples
from rbfcli.studies.setup.scale import lifting_of
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.setup.shape import ShapeChooser
from rbfcli.studies.truth import Truth


class LeastSquaresScheme:
    """The best fit at the nodes, by kernels on another set."""

    offers, where = EVERY_STAGE | OFFERED_BY_LEAST_SQUARES, "with `centres`"

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        space = replace(setting.space, centres=self._centres(setting.samples))
        self.size, self._chooser = len(space.centres), ShapeChooser(setting, space, self._method)

    def _centres(self, samples: Samples) -> Array:
        case, builder = self.setting.case, PointBuilder.of(samples, "centres")
        builder = replace(builder, region=None, contains=None)
        assert case.centres
        return lift(builder.build(case.centres), lifting_of(samples, case.scale).scale)

    def _method(self, basis: Basis, solver: Solver) -> LeastSquares:
        centres = sampler(self.setting.samples, lambda finer, rows: self._centres(finer)[rows])
        return LeastSquares(basis, solver, replace(self.setting.lifting.originals, nodes=centres))

    def check(self, needs: Needs) -> None:
        setting, centres = self.setting, self._chooser.space.centres
        _check(self._chooser, self.size, needs, ("loocv", "gcv", "best"))
        if (first_occurrence(centres) != np.arange(self.size)).any():
            raise SettingError("centres", "two of them coincide", "Remove one.")
        with blame("centres"):
            require_unisolvent(centres[:, : setting.samples.numbers.d], setting.space.degree)
        rule = setting.shape.used_rule
        validates = rule in ("loocv", "gcv") or needs & {Capability.LEAVE_ONE_OUT, Capability.GCV}
        if setting.space.smooths:
            setting.require_definite("smoothing", "with `centres` it")
        elif validates and self.size == len(setting.samples.nodes):
            cause = "there are as many as nodes, so `shape` and `metrics` cannot leave a node out"
            raise SettingError("centres", cause, "Use fewer, or add `smoothing`.")

    def cost(self, needs: Needs) -> Cost:
        return _cost(self.setting, self.size, needs, 3)

    def truth(self) -> Truth:
        return Truth.of(self.setting.samples)

    def prepare(self) -> Prepared:
        return _prepare(self._chooser)


class GreedyScheme:
    """The fit on some of the nodes, which are chosen one by one."""

    offers, where = EVERY_STAGE | OFFERED_BY_GREEDY, "with greedy `centres`"

    def __init__(self, setting: Setting) -> None:
        centres = setting.case.centres
        assert centres and centres.greedy
        self.setting, self._score = setting, centres.greedy
        self.size = setting.samples.numbers.whole(centres.n[0], "centres.n")
        self._chooser = ShapeChooser(setting, setting.space, self._method)

    def _method(self, basis: Basis, solver: Solver) -> Greedy:
        return Greedy(basis, solver, self._score, self.size)

    def check(self, needs: Needs) -> None:
        spec = self.setting.shape
        if spec.rule and not spec.searches:
            raise SettingError("shape", f"{spec.rule} does not work {self.where}", "Use `loocv`.")
        self.setting.require_definite("centres", "a greedy choice")
        _check(self._chooser, self.size, needs, ("loocv", "best"))
        self.setting.require_values()

    def cost(self, needs: Needs) -> Cost:
        return _cost(self.setting, self.size, needs, 2)

    def truth(self) -> Truth:
        return Truth.of(self.setting.samples)

    def prepare(self) -> Prepared:
        return _prepare(self._chooser)


def _check(chooser: ShapeChooser, size: int, needs: Needs, searches: tuple[str, ...]) -> None:
    """Check what both schemes need. Of the rules that search, these are the ones that work."""
    setting, spec, n = chooser.setting, chooser.setting.shape, len(chooser.setting.samples.nodes)
    rule = spec.mean or spec
    if spec.formula or spec.per_centre or (rule.searches and rule.rule not in searches):
        remedy = f"Give the shape as a number, or use one of: {', '.join(searches)}."
        raise SettingError("shape", "this way to choose it does not work with `centres`", remedy)
    if not (setting.solver.facts.factorises or setting.solver.method == "svd"):
        raise SettingError(
            "solver", "it does not work with `centres`", "Use `auto`, `direct` or `svd`."
        )
    require_tail(setting.case, setting.samples, setting.space)
    if len(chooser.space.tail or ()) > len(setting.space.tail or ()):
        cause = "`nodes` on a sphere do not determine the tail that these centres have"
        raise SettingError("centres", cause, "Put them on the sphere too, or lower `degree`.")
    if not len(setting.space.tail or ()) <= size <= n:
        remedy = "Use no more than the nodes, and enough for the tail's `degree`."
        raise SettingError("centres", f"there are {size:,}, for {n:,} nodes", remedy)
    check_kernel_method(chooser, size, needs_solution(needs))


def _cost(setting: Setting, size: int, needs: Needs, copies: int) -> Cost:
    """Estimate the work, which holds so many copies of the kernels at the nodes and points."""
    n, m = len(setting.samples.nodes), len(setting.samples.points)
    numbers = copies * (n + m) * (size + 20)
    if Capability.CARDINALS in needs:
        numbers += 3 * (n + m) * (size if setting.case.has_greedy_centres else n)
    seconds = (0.01 + 5e-10 * (n + m) * size**2) * (SEARCH_STEPS if setting.shape.searches else 1)
    return Cost(seconds, number_bytes(setting) * numbers, math.isqrt((n + m) * size))


def _prepare(chooser: ShapeChooser) -> Prepared:
    setting, chosen = chooser.setting, chooser.choose(chooser.setting.shape)
    method = chooser.method_on(chooser.space.with_shape(chosen.shape), setting.solver)
    return Prepared(setting.problem, method, chosen, setting.space.smoothing)
