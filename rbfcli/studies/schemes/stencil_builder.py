"""From the `stencil` and `shape` settings to stencils with their shapes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rbfcli.engine.geometry.manifolds.manifold import Manifold
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.runtime import stopwatch
from rbfcli.engine.shapes import RULES
from rbfcli.engine.spaces.basis import Shape, Space
from rbfcli.engine.stencils.batch import MAX_COMPILED, StencilBatch
from rbfcli.engine.stencils.layout import Layout, arrange, require_size
from rbfcli.engine.stencils.neighbours import Neighbours
from rbfcli.engine.stencils.on_surface import arrange_on_surface
from rbfcli.engine.stencils.shaped import ShapedStencils
from rbfcli.engine.stencils.walls import Walls
from rbfcli.errors import SettingError
from rbfcli.studies.schemes.checks import check_kernel_method
from rbfcli.studies.schemes.scheme import Cost
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.setup.shape import Chosen, ShapeChooser, rule_options, stencil_choice

ENTRY_BYTES, POINT_BYTES = 24, 128  # for each member of a stencil, and each point that has one
_COPY_BYTES = 48  # more for each member of a stencil that is laid flat
_CHECKED_EARLY = 20_000  # nodes; with more, a tail that stencils cannot carry fails only in the run


@dataclass(frozen=True)
class StencilBuilder:
    """Finds a case's stencils among the centres of a space, and their shapes."""

    setting: Setting
    space: Space
    size: int
    kind: str  # of the layout
    served: Callable[[], Array]  # gives the points that the stencils are for
    walls: Callable[[], Walls | None] = lambda: None
    manifold: Manifold | None = None  # on which the centres lie; each stencil is then laid flat
    tag: bytes = b""  # tells apart the sets of centres that a case's samples have

    def check(self, solves: bool) -> None:
        """Raise `SettingError` for whatever is wrong that shows without solving."""
        spec, name = self.setting.shape, self.setting.shape.rule
        where = "for an `equation`" if self.setting.case.equation else "on a `stencil`"
        with blame("stencil"):
            require_size(self.space, self.size, self.kind)
        if self.setting.case.smoothing == "auto":
            raise SettingError("smoothing", f"`auto` does not work {where}", "Give a number.")
        if name and spec.facts.each is None:
            usable = ", ".join(name for name, rule in RULES.items() if rule.each)
            raise SettingError("shape", f"{name} does not work {where}", f"Use: {usable}.")
        if spec.search != "scan":
            raise SettingError(
                "shape.search", "a `stencil` compares a list of shapes", "Remove it."
            )
        if name and self.size < 2:
            raise SettingError("stencil", "a rule needs two nodes", "Give the `shape` as a number.")
        if self.manifold and self.setting.case.scale is not None:
            raise SettingError(
                "scale", "it does not work with a `stencil` on a `surface`", "Remove one."
            )
        if self.manifold and (spec.per_axis or (spec.random and spec.axes != "isotropic")):
            cause = "a `stencil` on a `surface` lies in a tangent plane, which has no fixed axes"
            raise SettingError("shape", cause, "Give one shape for all axes.")
        solved = replace(self.space, lifted=False) if self.manifold else self.space
        if spec.searches and not StencilBatch(solved, np.empty((0, self.size))).is_fast:
            remedy = (
                f"Keep `stencil` within {MAX_COMPILED}, give the `kernel` its default `degree`, "
                "and use no `scale`."
            )
            raise SettingError("shape", f"{name} cannot score these stencils", remedy)
        check_kernel_method(ShapeChooser(self.setting, self.space), self.size, solves)
        if (self.space.degree > 0 or self.manifold) and len(self.space.centres) <= _CHECKED_EARLY:
            self.layout()

    def cost(self, points: float) -> Cost:
        """Estimate the work of stencils for so many points."""
        (n, d), size = self.space.centres.shape, self.size
        entry_bytes = ENTRY_BYTES + (_COPY_BYTES if self.manifold else 0)
        entries, steps = (n + points) * size, 24 if self.setting.shape.searches else 1
        seconds = 2e-3 + entries * (2e-7 + 2e-10 * size**2) * steps
        return Cost(
            seconds,
            entry_bytes * entries + (POINT_BYTES + 16 * d) * (n + points) + 100 * size**2,
            0,
        )

    def layout(self) -> tuple[Layout, float]:
        """Give the stencils for the points that are served, and the time that finding them took."""
        space, memo = self.space, self.setting.samples.memo
        sizes = self.size, space.degree, len(space.centres), self.tag
        if (key := ("layout", self.kind, self._ties, self.setting.case.scale, sizes)) not in memo:
            points, start = self.served(), stopwatch.now()
            memo[key] = self.arranged(points), stopwatch.now() - start
        return memo[key]

    def arranged(self, points: Array) -> Layout:
        """Find the stencils for any points."""
        if self.manifold:
            with blame("stencil"):
                return arrange_on_surface(
                    self.space, points, self.size, self.kind, self.manifold, self._ties
                )
        search = Neighbours(to_double(self.space.centres), self._ties, self.walls())
        with blame("stencil"):
            return arrange(self.space, points, self.size, self.kind, search)

    def shaped(self, layout: Layout) -> tuple[ShapedStencils, Chosen]:
        """Choose the shapes of some stencils."""
        setting, spec = self.setting, self.setting.shape
        layout = layout.on(self.space, setting.samples.values)
        if spec.rule:
            chosen = stencil_choice(layout, spec.facts, rule_options(spec, setting))
        else:
            chosen = ShapeChooser(setting, self.space).choose(spec)
        shapes = chosen.stencils.final if spec.rule and chosen.stencils else chosen.shape
        originals = setting.originals
        if charts := layout.charts:
            originals = originals and charts.originals(originals)
            with blame("shape"):
                shapes = charts.shape(shapes) if isinstance(shapes, Shape) else shapes
        return ShapedStencils(layout, shapes, setting.solver, originals), chosen

    @property
    def _ties(self) -> str:
        stencil, nodes = self.setting.case.stencil, self.setting.case.nodes
        return (stencil and stencil.ties) or (
            "mixed" if nodes and nodes.type == "even" else "first"
        )
