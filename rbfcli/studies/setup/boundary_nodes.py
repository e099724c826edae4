"""Give the nodes of an equation a boundary, on its region or on its box."""

import numpy as np

from rbfcli.engine.arithmetic import Arithmetic, Array, to_double
from rbfcli.engine.nodes import on_faces, surface_grid
from rbfcli.errors import SettingError
from rbfcli.experiment.sources import NodeSet
from rbfcli.studies.setup.numbers import generator
from rbfcli.studies.setup.points import PointBuilder


def nodes_and_normals(builder: PointBuilder, spec: NodeSet) -> tuple[Array, Array | None]:
    """An equation on a region gets boundary nodes with any others."""
    job, exact = builder.job, builder.numbers.arithmetic.exact
    if spec.type == "even":
        nodes, normals = builder.filled(spec)
        return exact(nodes), normals
    nodes, equation = builder.build(spec), job.case.equation
    if not (builder.region and equation) or equation.on_boundary:
        return nodes, None
    from rbfcli.engine.geometry.filling import with_boundary  # slow to import

    inside = builder.region.contains(nodes := to_double(nodes))
    if inside.sum() < 3 or nodes.shape[1] > 3:
        raise SettingError(
            "nodes", "too few lie in the region, or it is past 3-D", "Use `type: even`."
        )
    nodes, normals = with_boundary(
        builder.region, nodes[inside], generator(job.case.seed, 1, "boundary")
    )
    return exact(nodes), normals


def with_box_boundary(nodes: Array, domain: Array, arithmetic: Arithmetic) -> Array:
    """Nodes of which none lies on the domain's faces get a boundary of their own spacing."""
    if on_faces(to_double(nodes), domain := to_double(domain)).any():
        return nodes
    widths = domain[:, 1] - domain[:, 0]
    counts = np.ceil(widths * (len(nodes) / widths.prod()) ** (1 / len(widths))).astype(int) + 1
    axes = [np.linspace(a, b, count) for (a, b), count in zip(domain, counts, strict=True)]
    return np.vstack([nodes, arithmetic.exact(surface_grid(axes))])
