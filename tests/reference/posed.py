"""Judge the equations of `posing` by their solutions, at each time that has rows."""

import re
from functools import cached_property

import mpmath as mp
import numpy as np

from reference import metrics, quantities
from reference.algebra import Undefined, distance, formula
from reference.closed_form import CONTRAST, INTERFACE, Reproduced
from reference.differences import applied, quotients
from reference.metrics import Between
from reference.posing import ON_SPHERE, REACTIONS, SHIFTS, STRIP, TOLERANCE, WAVE
from reference.studied import SPHERE, _zero_on, exactly

# The errors that a solution of size 2 may have.
_ROUNDING, _OF_WAVE, _OF_SPHERE, _WITHOUT_TAIL = 1e-7, 1e-2, 1e-2, 5e-2
_OF_FLAT_KERNELS = 1e-4  # a kernel that is named may be ill-conditioned, and keeps 4 digits
_OF_GHOSTS = 1e-5  # their first values are not the solution's, and the default `tolerance` holds
_PER_TOLERANCE, _PER_DERIVATIVE = 10, 20
_OF_STENCILS = ("cond", "sigma", "rank", "determinant", "in_band", "positive", "qr_terms")


def is_of_stencils(name):
    """Tell whether a metric describes a stencil. The cases of Poisson's equation judge those."""
    return name == "epsilon" or any(part in name for part in _OF_STENCILS)


def is_posed(settings):
    return settings.get("equation", {}).get("type") in ("steady", "evolution", "wave")


def times_of(settings):
    """List the times that get rows. Without `times`, the rows are those of the last."""
    until, times = (settings["equation"].get(key) for key in ("until", "times"))
    return np.linspace(0, until, times["n"]).tolist() if isinstance(times, dict) else times


class Posed(Reproduced):
    """One unknown at one time. Its `function` is `exact`, and its `model` the solution."""

    @classmethod
    def at(cls, settings, given, time):
        equation = settings["equation"]
        components = [
            cls(settings | {"equation": equation | own}, given, number)
            for number, own in enumerate(equation.get("unknowns", {"u": {}}).values())
        ]
        for each in components:
            each.text = re.sub(r"\bt\b", str(time), each.text)
            each.components, each.asked = components, settings
        return components[0]

    @cached_property
    def level(self):
        return "surface" in self.settings and _zero_on(SPHERE)

    def placed(self, rows):
        points = exactly(rows)
        if not self.level:
            return points
        return [tuple(0.5 + (x - 0.5) / distance(p, [0.5] * 3) / 2 for x in p) for p in points]

    @cached_property
    def is_on_sphere(self):
        return bool(self.level)

    @cached_property
    def box(self):
        if not {"periodic", "region"} <= set(self.settings):
            return super().box
        return exactly([*[(0, 1)] * (self.d - 1), STRIP])

    @cached_property
    def points(self):
        is_cut = {"periodic", "region"} <= set(self.settings)
        return exactly(self.given["points"]) if is_cut else super().points

    def model(self, point):
        return formula(self.text.removesuffix(SHIFTS["uv"[self.number]]), point)

    def computed(self, texts, point):
        return applied(quotients(texts, point, self.level), self.model)

    @cached_property
    def fitted(self):
        return [self.found("u", point) for point in self.points]

    def conductivity(self, point):
        return CONTRAST if "where" in self.equation["operator"] and point[0] > INTERFACE else 1

    @cached_property
    def _order(self):
        operator = self.equation["operator"]
        return 4 if "laplacian(laplacian" in operator else 3 if "_xxx" in operator else 2

    @cached_property
    def _bound(self):
        bounds = [
            (_ROUNDING, True),
            (_PER_TOLERANCE * TOLERANCE, "sin(4*t)" in self.equation["exact"]),
            (_OF_FLAT_KERNELS, "degree" in self.settings),
            (_OF_GHOSTS, self._order > 2 and self.equation["type"] != "steady"),
            (_OF_WAVE / (100 if (self.d, self._order) == (1, 2) else 1), WAVE in self.text),
            (_OF_SPHERE, self.level and "x" in self.text),
            (_WITHOUT_TAIL, self.settings.get("degree") == -1),
        ]
        return max(bound for bound, holds in bounds if holds)

    def near(self, value, derivatives=0):
        """Give the bounds of a number that takes so many derivatives of the solution."""
        derivatives += {"u_x": 1, "x*u_xx - u": 2}.get(self.settings.get("measure"), 0)
        slack = self._bound * _PER_DERIVATIVE**derivatives
        low, high = value if isinstance(value, Between) else (value, value)
        return Between(low - slack, high + slack)

    def metric(self, name):
        if name == "error_estimate":  # the second solution has an error of its own
            return self.near(0, 1)
        if name.endswith("error"):
            derivatives = {"gradient_error": 1, "h1_error": 1, "laplacian_error": 2}.get(name, 0)
            if name.startswith(("relative", "fasshauer")) and min(metrics._sizes(self)) < 0.1:
                raise Undefined("an error relative to what is about 0")
            return self.near(metrics.METRICS[name](self), derivatives)
        if name.endswith("fill_distance") and {"periodic", "surface"} & set(self.settings):
            raise Undefined("the fill distance where there is no boundary")
        known = {
            "smoothing_used": self.settings.get("smoothing", 0),
            "steps": Between(0, mp.inf),
            "centre_count": Between(1, mp.inf),
            "solver_used": {"direct", "extended"},
            "digits_used": {str(self.settings.get("precision", 16)), ""},
        }
        if known.get(name) == "auto":
            raise Undefined("the smoothing that a search finds")
        return known[name] if name in known else super().metric(name)

    def columns(self):
        """Give the bounds of each column of a field."""
        found, truths = ([getattr(c, key) for c in self.components] for key in ("fitted", "exact"))
        if len(found) == 1:
            columns = {"value": found[0], "exact": truths[0]}
        else:
            columns = {"value": metrics._lengths(found), "exact": metrics._lengths(truths)}
            columns |= {"value_u": found[0], "value_v": found[1]}
            columns |= {"exact_u": truths[0], "exact_v": truths[1]}
        return {
            name: list(map(self.near, own)) if "value" in name else own
            for name, own in columns.items()
        }

    def quantity(self, name):
        """The generator's quantities are those of the last unknown."""
        own = self.components[-1]
        if not self.level:
            return self.near(quantities.QUANTITIES[name](own), name in ("slope", "rim"))
        if name == "slope":
            [point] = exactly([ON_SPHERE])
            return self.near(own.computed(["x*u + u_x"], point), 1)
        ends = [own.model((x, 0, 0)) for x in (0, 1)]
        if name == "peak":
            return self.near(max(ends))
        return self.near(mp.pi * mp.fsum(ends) / 2)  # the area is π

    def least_eigenvalue(self):
        """Take the least of the derivatives' eigenvalues, and add the terms without them."""
        axes = [x for x in "xyz"[: self.d] if x not in self.settings.get("periodic", ())]
        is_plain = not {"kernel", "shape", "stencil", "degree"} & set(self.asked)
        is_plain = is_plain and self.settings["nodes"].get("type") == "even"
        is_plain = is_plain and "region" not in self.settings and "symmetry" not in self.equation
        if self.settings.get("degree") == -1:
            raise Undefined("eigenvalues without a tail")
        if self.level or not (axes or "region" in self.settings):
            least, share = 0, 1e-6
        elif is_plain and self._order == 2 and "where" not in self.equation["operator"]:
            least, share = len(axes) * np.pi**2, 0.2 if self.d == 3 else 0.02
        else:
            raise Undefined("eigenvalues that have no closed form, or on too few nodes")
        names = "uv"[: len(self.components)]
        matrix = np.array([[REACTIONS[a][b] - least * (a == b) for b in names] for a in names])
        if self.components[-1].equation.get("steady"):
            matrix = matrix[:1, :1] - matrix[0, 1] * matrix[1, 0] / matrix[1, 1]
        size = abs(np.linalg.eigvals(matrix)).min()
        return Between(size * (1 - share), size * (1 + share))
