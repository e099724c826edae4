"""From the `periodic` setting to a box that repeats, and to nodes that match on its faces."""

import numpy as np

from rbfcli.engine.formulas.functions import axis_of
from rbfcli.engine.geometry.boundary import Region
from rbfcli.engine.geometry.filling import Filled
from rbfcli.engine.geometry.implicit import ImplicitRegion
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.geometry.periods import Periods
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.errors import SettingError
from rbfcli.experiment.case import Case

_OUTSIDE = 1e-9  # of the box


def build_periods(case: Case, domain: Array | None) -> Periods:
    """Make the box that a case's `periodic` names."""
    if domain is None or len(domain) > 3:
        raise SettingError("periodic", "`periodic` needs a `domain` of up to 3-D", "Give one.")
    axes = {name: axis_of(name) or 0 for name in case.periodic}
    for name in (name for name, axis in axes.items() if axis >= len(domain)):
        cause = f"`periodic` names {name}, but the `dimension` is {len(domain)}"
        raise SettingError("periodic", cause, "Correct it.")
    return Periods(to_double(domain), tuple(sorted(set(axes.values()))))


def matched_nodes(
    periods: Periods, nodes: Array, filled: Filled | None, region: Region | None
) -> tuple[Array, Filled | None]:
    """Give opposite faces the same nodes, or refuse nodes or a region that do not repeat."""
    box, slack = periods.box, _OUTSIDE * np.ptp(periods.box, axis=1)
    for node in nodes[((nodes < box[:, 0] - slack) | (nodes > box[:, 1] + slack)).any(axis=1)]:
        cause = f"of these `nodes`, {describe_point(node)} lies outside the `periodic` `domain`"
        raise SettingError("nodes", cause, "Move it, or widen the domain.")
    if isinstance(region, ImplicitRegion):
        rows, axes, sides = np.nonzero(periods.on_faces(nodes))
        opposite = nodes[rows]
        opposite[np.arange(len(rows)), axes] = box[axes, 1 - sides]
        for point in opposite[region.nearest_sides(opposite)[0] > slack.max()]:
            cause = (
                f"the `region` lacks {describe_point(point)}, which is opposite one of its points"
            )
            raise SettingError("periodic", cause, "Make it the same on opposite faces.")
    nodes, rows = periods.matched(nodes)
    return nodes, Filled(
        nodes, filled.normals[rows], filled.on_corner[rows]
    ) if filled and region else None
