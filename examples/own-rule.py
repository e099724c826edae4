import numpy as np
from scipy.spatial import KDTree

from rbfcli.plugins import rule


@rule
def widest_gap(nodes, values, *, factor: float = 0.4):
    """ε is a factor over the largest distance from a node to the next."""
    return factor / np.max(KDTree(nodes).query(nodes, 2)[0])
