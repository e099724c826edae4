"""Give the nodes of an equation a boundary, on its region or on its box."""

from typing import TYPE_CHECKING

import numpy as np

from rbfcli.engine.geometry.nodes import on_faces, surface_grid
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, to_double
from rbfcli.errors import SettingError
from rbfcli.experiment.sources import NodeSet
from rbfcli.studies.setup.numbers import generator
from rbfcli.studies.setup.points import PointBuilder

if TYPE_CHECKING:
    from rbfcli.engine.geometry.filling import Filled


def build_nodes(builder: PointBuilder, spec: NodeSet) -> tuple[Array, "Filled | None"]:
    """The nodes, and their boundary if it is known. An equation on a region always gets one."""
    job, exact = builder.job, builder.numbers.arithmetic.exact
    if spec.type == "even":
        filled = builder.filled(spec)
        return exact(filled.nodes), filled
    nodes, equation = builder.build(spec), job.case.equation
    if not (builder.region and equation) or equation.on_boundary:
        return nodes, None
    from rbfcli.engine.geometry.filling import with_boundary  # slow to import

    inside = builder.region.contains(nodes := to_double(nodes))
    if inside.sum() < 3 or nodes.shape[1] > 3:
        raise SettingError(
            "nodes", "too few lie in the region, or it is past 3-D", "Use `type: even`."
        )
    filled = with_boundary(builder.region, nodes[inside], generator(job.case.seed, 1, "boundary"))
    return exact(filled.nodes), filled


def with_box_boundary(nodes: Array, domain: Array, arithmetic: Arithmetic) -> Array:
    """Nodes of which none lies on the domain's faces get a boundary of their own spacing."""
    if on_faces(to_double(nodes), domain := to_double(domain)).any():
        return nodes
    widths = domain[:, 1] - domain[:, 0]
    counts = np.ceil(widths * (len(nodes) / widths.prod()) ** (1 / len(widths))).astype(int) + 1
    axes = [np.linspace(a, b, count) for (a, b), count in zip(domain, counts, strict=True)]
    return np.vstack([nodes, arithmetic.exact(surface_grid(axes))])
