"""Cases in conservative form, whose exact solution the polynomials on the cells reproduce.

The reference cannot know those cells, and so judges every number by the closed form.
"""

from functools import cached_property

import mpmath as mp
import numpy as np
from scipy.spatial import KDTree

from reference import metrics
from reference.algebra import Undefined
from reference.metrics import Between
from reference.studied import Studied

INTERFACE, CONTRAST = 0.5, 4  # from this x on, a second material conducts so many times as well
_MOST_NODES = 60  # for the fill distance by brute force
_ROUNDING = 1e-8


def is_conservative(settings):
    equation = settings.get("equation", {})
    is_adaptive = settings.get("nodes", {}).get("type") == "adaptive"
    is_asked = is_adaptive or {"method", "operator", "symmetry"} & set(equation)
    return bool(equation and is_asked and equation.get("method") != "symmetric")


class Reproduced(Studied):
    """A case whose solution is the exact one."""

    @cached_property
    def model(self):
        return self.function

    @cached_property
    def fitted(self):
        return self.exact

    def conductivity(self, point):
        return CONTRAST if "operator" in self.equation and point[0] > INTERFACE else 1

    def metric(self, name):
        """Give what the cell of a metric may hold."""
        if name.endswith("error") or name == "error_estimate":
            return Between(0, _ROUNDING)
        if name.endswith(("spacing", "separation_distance")):
            nodes = np.array(self.nodes, float)
            gaps = KDTree(nodes).query(nodes, [2])[0]
            return gaps.mean() if name == "spacing" else gaps.min()
        if name.endswith("fill_distance") and len(self.nodes) > _MOST_NODES:
            raise Undefined("the fill distance of so many nodes")
        known = {
            "epsilon": 1,
            "smoothing_used": 0,
            "centre_count": Between(len(self.nodes), mp.inf),
        }
        return known[name] if name in known else metrics.METRICS[name](self)

    def least_eigenvalue(self):
        """Bound the size of the first eigenvalue. Galerkin's is above it, and on few cells far."""
        if "conditions" in self.equation:
            raise Undefined("eigenvalues under a condition that holds a factor of u")
        lengths = [high - low for low, high in self.box]
        roots = [mp.besseljzero(0, 1) if "symmetry" in self.equation else mp.pi]
        roots += [mp.pi] * (self.d - 1)
        of_box = mp.fsum((root / length) ** 2 for root, length in zip(roots, lengths, strict=True))
        is_linear = self.settings.get("degree") == 1
        excess = (2.5 if is_linear else 1.2 if self.d == 3 else 1.02) * (
            1.4 if "region" in self.settings else 1
        )
        return Between(of_box * (1 - _ROUNDING), of_box * excess)
