"""The fill distance h and the separation distance q, as formulas use them."""

from typing import Any

import numpy as np

from rbfcli.engine.geometry.nodes import nearest_distances
from rbfcli.engine.numbers.arithmetic import Real, midpoints, norm, to_double
from rbfcli.errors import SettingError
from rbfcli.studies.setup.samples import Samples
from rbfcli.studies.setup.scale import lifting_of


def node_distance(samples: Samples, name: str, rows: Any) -> Real:
    """Find h or q of the nodes with these indices, in the samples' precision."""
    if name == "h":
        return samples.numbers.arithmetic.number(lifting_of(samples, None).fill_distance(rows))
    if len(nodes := samples.nodes[rows]) < 2:
        raise SettingError("nodes", "a formula uses q, which needs two nodes", "Add some.")
    first = nearest_distances(nodes).argmin()
    others = np.delete(nodes, first, axis=0) - nodes[first]
    return midpoints(norm(others[np.linalg.norm(to_double(others), axis=1).argmin()]))
