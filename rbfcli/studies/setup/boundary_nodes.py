"""Give the nodes of an equation a boundary on its region."""

from typing import TYPE_CHECKING

from rbfcli.engine.numbers.arithmetic import Array, to_double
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
