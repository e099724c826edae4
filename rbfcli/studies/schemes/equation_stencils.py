"""Choose the nodes, the tail and the size of each unknown's stencils, for collocation."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from rbfcli.engine.equations.cloud import Cloud, CloudWeights
from rbfcli.engine.equations.defaults import closing_size, default_degree, default_stencil
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.spaces.basis import Space
from rbfcli.engine.stencils.walls import Walls
from rbfcli.errors import SettingError
from rbfcli.studies.schemes.stencil_builder import StencilBuilder
from rbfcli.studies.setup.boundary_parts import BoundaryParts
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.setup.shape import Chosen

_SHARE_IN_SIGHT = 4  # a stencil on a closed surface can take one node in so many


def stencils_of_unknowns(setting: Setting, edge: BoundaryParts, order: int) -> list["Stencils"]:
    """Set up each unknown's stencils. Those with the same ghost nodes share them."""
    _require_smooth_surface(setting, order)
    case, nodes = setting.case, setting.samples.nodes
    has_own_shapes = setting.shape.formula or setting.shape.per_centre
    if has_own_shapes and (order > 2 or case.periodic):
        what = "`periodic`" if case.periodic else "an `equation` past second order"
        cause = f"{what} needs nodes outside the domain, which this `shape` does not cover"
        raise SettingError("shape", cause, "Give a number or a rule.")
    ghosts = [(np.empty(0, int), nodes[:0])] * len(edge.equation.names)
    if order > 2 or not (case.collocates_globally or has_own_shapes):
        ghosts = edge.ghosts
    different = {rows.tobytes(): (rows, places) for rows, places in ghosts}
    made = {key: Stencils(setting, edge, order, *own) for key, own in different.items()}
    return [made[rows.tobytes()] for rows, _ in ghosts]


class Stencils:
    """The stencils among a case's nodes and some ghosts, which lie beside the nodes `ghosted`."""

    def __init__(
        self, setting: Setting, edge: BoundaryParts, order: int, ghosted: Array, ghosts: Array
    ) -> None:
        case, samples, space, given = setting.case, setting.samples, setting.space, None
        self._edge, self._is_global = edge, case.collocates_globally
        self._is_flat = bool(case.surface) and not self._is_global
        if case.stencil and not self._is_global:
            given = samples.numbers.whole(case.stencil.size, "stencil", least=2)
        if case.degree is None and space.kernel.family.scale_free:
            space = replace(space, degree=default_degree(self._as_seen(space), given, order))
        if len(ghosts := case.arithmetic.exact(ghosts)):
            space = replace(space, centres=np.vstack([space.centres, ghosts]))
        size = given or default_stencil(self._as_seen(space))
        self._cloud = Cloud.of(samples.nodes, ghosted, ghosts, samples.periods, size)
        # A single equation of second order keeps the stencils that it had in earlier versions.
        is_plain = case.components == 1 and order <= 2 and edge.equation.type != "wave"
        if self._is_global:
            size = len(space.centres)
        elif not (given or self._is_flat or (is_plain and not samples.periods)):
            size = closing_size(self._cloud.nodes, size)
        kind, served = "whole" if self._is_global else "nodes", space.centres
        if samples.periods:  # the images need no stencils of their own
            space, kind, served = replace(space, centres=self._cloud.nodes), "points", samples.nodes
        surface = samples.manifold if self._is_flat else None
        self.builder = StencilBuilder(
            setting, space, size, kind, lambda: served, self._walls, surface, ghosted.tobytes()
        )

    @property
    def seen_space(self) -> Space:
        """The space, with the dimension and the number of nodes that one stencil can have."""
        return self._as_seen(self.builder.space)

    def _as_seen(self, space: Space) -> Space:
        if not self._is_flat:
            return space
        return replace(
            space, centres=space.centres[: len(space.centres) // _SHARE_IN_SIGHT + 1, :2]
        )

    @cached_property
    def cloud(self) -> Cloud:
        cloud, samples = self._cloud, self._edge.samples
        if not samples.region or self._is_global:
            return cloud
        places = to_double(samples.nodes)[np.append(np.arange(cloud.real_count), cloud.ghosted)]
        return replace(cloud, walls=Walls.of(places, self._edge.normals, self.builder.size))

    def _walls(self) -> Walls | None:
        return self.cloud.walls

    def weights(self) -> tuple[CloudWeights, Chosen]:
        """Find the stencils, and choose their shapes."""
        stencils, chosen = self.builder.shaped(self.builder.layout()[0])
        whole = self.builder.space.with_shape(chosen.shape) if self._is_global else None
        return CloudWeights(self.cloud, stencils, whole), chosen


def _require_smooth_surface(setting: Setting, order: int) -> None:
    """Refuse a surface on which stencils would cut the equation apart, or that needs conditions."""
    surface, spec = setting.samples.manifold, setting.case.surface
    if not (surface and spec):
        return
    if not surface.is_closed:
        remedy = (
            "Close the mesh." if spec.file else "Widen the `domain`, so that it holds all of it."
        )
        raise SettingError("surface", "an `equation` needs a `surface` without a rim", remedy)
    if (patches := surface.patches(setting.samples.nodes)) is not None and np.ptp(patches):
        cause = "an `equation` needs a `surface` in one piece, without creases"
        raise SettingError("surface", cause, "Round the mesh's edges off, or give a formula.")
    if spec.file and order > 2:
        cause = "on a `surface` from a file, an `equation` takes derivatives up to the second"
        raise SettingError("surface", cause, "Write it with several `unknowns`.")
