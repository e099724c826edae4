"""Cases with other observations than values, with several components, or on several levels."""

from functools import cached_property
from itertools import product

import mpmath as mp

from reference import models
from reference.algebra import distance
from reference.differences import applied, derivatives_of, quotients
from reference.observed import Functional, ObservedInterpolant, ObservedSpace
from reference.studied import Studied


def is_observed(settings):
    is_symmetric = settings.get("equation", {}).get("method") == "symmetric"
    return is_symmetric or "observe" in settings or "constraint" in settings


def studied(settings, given):
    """Make the reference of a case. That of a vector field knows its other components."""
    kind = Observed if is_observed(settings) else OnLevels if "levels" in settings else Studied
    value = settings.get("data", {}).get("value")
    field = settings.get("function") or (value["u"] if isinstance(value, dict) else value)
    if not isinstance(field, list):
        return kind(settings, given)
    components = [kind(settings, given, number) for number in range(len(field))]
    for each in components:
        each.components = components
    return components[0]


class Observed(Studied):
    """A fit to operators at points. Its shape is the one that rbf chose."""

    @property
    def _is_constrained(self):
        return "constraint" in self.settings

    @cached_property
    def _parts(self):
        """List each operator's text, points and smoothing."""
        settings, smoothing = self.settings, self.whole_space.smoothing
        if self.equation:
            sides = list(zip(self.nodes, self.given["on_boundary"], strict=True))
            inner, outer = ([x for x, is_on in sides if is_on == side] for side in (False, True))
            return [
                part
                for part in (("laplacian", inner, smoothing), ("u", outer, smoothing))
                if part[1]
            ]
        listed = [
            each if isinstance(each, dict) else {"operator": each}
            for each in settings.get("observe", "u")
        ]
        return [
            (each["operator"], self.placed(points), mp.mpf(str(each.get("smoothing", smoothing))))
            for each, points in zip(listed, self.given["observed_points"], strict=True)
        ]

    @cached_property
    def model(self):
        if self._is_constrained and self.number:
            return self.components[0].model
        rows, values, smoothings = [], [], []
        for part, (text, points, smoothing) in enumerate(self._parts):
            for own, (i, point) in product(
                self.components if self._is_constrained else [self], enumerate(points)
            ):
                weighted = quotients([text], point, self.level)
                rows.append(
                    Functional(
                        point,
                        derivatives_of((text,), point, self.level, mp.mp.dps),
                        own.number * self._is_constrained,
                    )
                )
                # What a file holds, or else the noise.
                value = (
                    0 if self.equation else mp.mpf(str(self.given["observed"][part][i][own.number]))
                )
                values.append(value + (applied(weighted, own.function) if self.text else 0))
                smoothings.append(smoothing)
        whole, constraint = self.whole_space, self.settings.get("constraint", "none")
        degree = (
            whole.degree
            if "degree" in self.settings
            else max(whole.degree - self._is_constrained, -1)
        )
        centres, maps = [row.point for row in rows], whole.maps[:1] * len(rows)
        space = ObservedSpace(
            whole.kernel, centres, maps, degree, smoothings, False, rows, constraint
        )
        return ObservedInterpolant(space, values)

    def computed(self, texts, point):
        derivatives = derivatives_of(tuple(texts), point, self.level, mp.mp.dps)
        return self.model.under(Functional(point, derivatives, self.number * self._is_constrained))

    @property
    def spaces(self):
        return [self.model.space]


def _thinned(nodes, dimension):
    axes = [sorted(set(axis)) for axis in zip(*nodes, strict=True)]
    steps = {round(float(b - a), 9) for a, b in zip(axes[0], axes[0][1:], strict=False)}
    if mp.fprod(map(len, axes)) == len(nodes) and (len(axes) > 1 or len(steps) == 1):
        kept = [{*axis[::2], axis[-1]} for axis in axes]
        return [x for x in nodes if all(a in own for a, own in zip(x, kept, strict=True))]

    def first_largest(size):
        most = max(map(size, nodes))
        return next(x for x in nodes if size(x) >= most - 1e-9)

    mean = [mp.fsum(axis) / len(nodes) for axis in zip(*nodes, strict=True)]
    chosen = [first_largest(lambda x: -distance(x, mean))]
    while len(chosen) < len(nodes) / 2**dimension:
        chosen.append(first_largest(lambda x: min(distance(x, other) for other in chosen)))
    return [x for x in nodes if x in chosen]


class OnLevels(Studied):
    """Two levels, or one where the coarser would not determine the tail."""

    @cached_property
    def model(self):
        fine = self.whole_space
        if len(self.given["level_scales"]) == 1:
            return models.Interpolant(fine, self.values)
        rows = list(map(self.nodes.index, _thinned(self.nodes, 2 if self.level else self.d)))
        coarse = fine.among(rows)
        if isinstance(self.settings.get("shape", {}).get("value"), str):
            coarse = coarse.with_shape(mp.mpf(self.given["level_scales"][0]))
        return models.TwoLevels(coarse, rows, fine, self.values)

    @property
    def spaces(self):
        return [self.whole_space]
