"""Give the nodes of an equation a boundary on its region."""

from contextlib import suppress
from typing import TYPE_CHECKING

from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.errors import SettingError
from rbfcli.experiment.sources import NodeSet
from rbfcli.studies.setup.numbers import generator
from rbfcli.studies.setup.points import PointBuilder

if TYPE_CHECKING:
    from rbfcli.engine.geometry.filling import Filled
    from rbfcli.engine.geometry.periods import Periods

_FIRST_NODES = {1: 20, 2: 200, 3: 600}  # from which `adaptive` starts, if the region allows


def build_nodes(
    builder: PointBuilder, spec: NodeSet, periods: "Periods | None" = None
) -> tuple[Array, "Filled | None"]:
    """The nodes, and their boundary if it is known. An equation on a region always gets one."""
    job, exact = builder.job, builder.numbers.arithmetic.exact
    is_plain = spec.type == "even" and not (builder.region or spec.density or spec.domain)
    if periods and periods.is_closed and is_plain:
        return periods.lattice(builder.counts(spec, len(periods.box))[0]), None
    if spec.type == "even" or (spec.type == "adaptive" and job.case.equation):
        filled = _even(builder, spec)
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


def _even(builder: PointBuilder, spec: NodeSet) -> "Filled":
    units, equation = None, builder.job.case.equation
    if equation and builder.domain is not None:
        from rbfcli.studies.setup.operator import axis_units  # slow to import

        units = axis_units(builder.job.case, builder.numbers, builder.domain)
    if spec.type == "even":
        return builder.filled(spec, units=units)
    *fewer, most = (_FIRST_NODES.get(builder.numbers.d, 1) * 2**more for more in range(8))
    for count in fewer:
        with suppress(SettingError):  # the region is too thin for so few
            return builder.filled(spec.model_copy(update={"n": (count,)}), units=units)
    return builder.filled(spec.model_copy(update={"n": (most,)}), units=units)
