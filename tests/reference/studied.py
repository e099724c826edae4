"""Read a case's settings as the docs describe them, and fit its model.

What the docs leave to chance or to a search comes in `given`: the nodes, the noise, default
points, random shapes, and the outcome of a rule that has no closed form.
"""

from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from itertools import product

import mpmath as mp

from reference import models
from reference.algebra import (
    FLATTEST,
    Undefined,
    distance,
    formula,
    gradient,
    laplacian,
    solve,
    times,
)
from reference.differences import applied, quotients
from reference.spaces import Kernel, Space, scale_function

CUT = "x + y < 1.7"  # each region is the part of the unit box where this holds; in 1-D, y is x
SPHERE = "(x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2 - 0.25"
SADDLE, PLANE = (
    "z - 0.4 - 0.3*(x - 0.5)*(y - 0.3)",
    "z - 0.25 - 0.25*x - 0.125*y",
)  # the mesh is the second


def exactly(rows):
    return [tuple(mp.mpf(str(x)) for x in row) for row in rows]


@cache
def _zero_on(text):
    return lambda point: formula(text, point)


def _default_kernel(settings):
    if "equation" not in settings or "shape" in settings or settings.get("degree", 1) < 1:
        return "gaussian"
    is_free = "degree" not in settings and settings.get("stencil", {}).get("size", "all") == "all"
    return "quintic" if is_free else "cubic"


class Studied:
    """One case, or one component of its field. Points are lifted only where a name says so."""

    def __init__(self, settings, given, number=0):
        self.number, self.components = number, [self]
        self.settings, self.given = (
            {"kernel": {"name": _default_kernel(settings)}} | settings,
            given,
        )
        self.solver, self.equation = settings["solver"], settings.get("equation")
        self.nodes = self.placed(given["nodes"])
        self.d, self.found = len(self.nodes[0]), cache(self._found)
        self.text = self.equation["exact"] if self.equation else settings.get("function")
        self.text = self.text[number] if isinstance(self.text, list) else self.text
        self.lift = cache(self._lift)

    def _own(self, name):
        return [row[self.number] for row in exactly(self.given[name])]

    @cached_property
    def values(self):
        if not self.text:
            return self._own("values")
        noise = self._own("noise") if "noise" in self.settings else [0] * len(self.nodes)
        return [self.function(x) + e for x, e in zip(self.nodes, noise, strict=True)]

    @cached_property
    def is_on_sphere(self):
        """Nodes on a sphere imply it, unless errors are measured off it."""
        settings = self.settings
        if "surface" in settings:
            return settings["surface"] == "sphere"
        is_sphere = settings.get("nodes", {}).get("type") == "sphere"
        return is_sphere and not self.equation and "evaluate" not in settings

    @cached_property
    def level(self):
        """A function that is 0 on the case's surface, if there is one."""
        if self.is_on_sphere:
            return _zero_on(SPHERE if "domain" in self.settings else "x^2 + y^2 + z^2 - 1")
        surface = self.settings.get("surface")
        return surface and _zero_on(SADDLE if surface == SADDLE else PLANE)

    def placed(self, rows):
        """Read points, and move them onto a `surface` to all digits."""
        points = exactly(rows)
        for _ in range(mp.mp.dps // 30 + 2 if "surface" in self.settings else 0):
            normals = [gradient(self.level, point) for point in points]
            points = [
                tuple(
                    x - a * self.level(point) / mp.fdot(n, n) for x, a in zip(point, n, strict=True)
                )
                for point, n in zip(points, normals, strict=True)
            ]
        return points

    def function(self, point):
        return formula(self.text, point)

    @cached_property
    def points(self):
        match self.settings.get("evaluate"):
            case {"points": listed} if "surface" not in self.settings:
                return exactly(listed)
            case {"type": "grid", "n": 2, "domain": [ends, *_]}:
                corners = exactly(product(ends, repeat=self.d))
                if "region" not in self.settings:
                    return corners
                return [p for p in corners if formula(CUT, (p * 2)[:2])]
        return self.placed(self.given["points"])

    @cached_property
    def exact(self):
        """The true values of what is measured, at the evaluation points."""
        return [self.true("u", point) for point in self.points] if self.text else self._own("exact")

    def _measured(self, text):
        return [self.settings.get("measure", "u"), text]

    def true(self, text, point):
        """Apply an operator to what is measured of the function."""
        return applied(quotients(self._measured(text), point, self.level), self.function)

    def _found(self, text, point):
        """Do the same with the model."""
        return self.computed(self._measured(text), point)

    def computed(self, texts, point):
        is_broken = self.settings.get("scale") == {"type": "monotone"} and set(texts) != {"u"}
        if is_broken and min(distance(point, node) for node in self.nodes) < 1e-10:
            raise Undefined("a derivative at a corner of the scale function")
        if self.level and self.settings.get("shape") == {"value": 0} and set(texts) != {"u"}:
            raise Undefined("differences next to a surface, off which a flat limit may diverge")
        own = self.model.near(self.lift(point))
        return applied(quotients(texts, point, self.level), lambda p: own(self.lift(p)))

    @cached_property
    def box(self):
        if {"domain", "region"} & set(self.settings):
            return exactly([self.settings.get("domain", [0, 1])] * self.d)
        return [(min(axis), max(axis)) for axis in zip(*self.nodes, strict=True)]

    @cached_property
    def _scale(self):
        return scale_function(self.settings["scale"], self.nodes, self.values, self.box[0])

    def _lift(self, point):
        return (*point, self._scale(point)) if "scale" in self.settings else point

    @cached_property
    def lifted_nodes(self):
        return list(map(self.lift, self.nodes))

    @cached_property
    def whole_space(self):
        """The space on all centres, with the shapes that no rule here chooses."""
        settings, centres = self.settings, self.nodes
        if "points" in settings.get("centres", ()):
            centres = exactly(
                self.given["centre_points"]
                if "surface" in settings
                else settings["centres"]["points"]
            )
        lifted, shape = list(map(self.lift, centres)), settings.get("shape", {})
        kernel, axes = Kernel.of(settings["kernel"], len(lifted[0])), range(len(lifted[0]))
        needs_none = settings["kernel"].get("name") == "multiquadric"
        default = self.given["degree"] if self.equation else -1 if needs_none else kernel.order - 1
        smoothing = settings.get("smoothing", 0)
        smoothing = self.given["smoothing"] if smoothing == "auto" else smoothing
        if isinstance(shape.get("value"), int | float) or "per_axis" in shape:
            scales = exactly(
                [shape.get("per_axis") or [shape["value"] or FLATTEST for _ in axes]] * len(centres)
            )
        elif "formula" in shape:
            scales = [[formula(shape["formula"], centre) for _ in axes] for centre in centres]
        else:
            scales = exactly(self.given["scales"])
        turns = self.given["rotations"] or [[[int(i == j) for j in axes] for i in axes]] * len(
            centres
        )
        maps = [
            [[own[i] * turn[i][j] for j in axes] for i in axes]
            for own, turn in zip(scales, turns, strict=True)
        ]
        degree, is_on_surface = settings.get("degree", default), "surface" in settings
        return Space(kernel, lifted, maps, degree, mp.mpf(str(smoothing)), is_on_surface)

    def _shaped(self, space, fit, number=None):
        """Apply the case's rule to a space, on which `fit` makes the model that it scores."""
        shape = self.settings.get("shape", {})
        if shape.get("rule") == "hardy":
            gaps = [sorted(distance(a, b) for b in space.centres)[1] for a in space.centres]
            return space.with_shape(len(gaps) / (mp.mpf("0.815") * mp.fsum(gaps)))
        # `best` goes by the errors that the solver makes, even where they come from rounding.
        is_exact = shape.get("rule") != "best" or self.given["is_sound"]
        is_exact = is_exact and len(self.components) == 1 and "measure" not in self.settings
        if "candidates" in shape and is_exact and self.settings.get("smoothing") != "auto":
            spaces = [space.with_shape(mp.mpf(str(each))) for each in shape["candidates"]]
            with suppress(Undefined):  # then, as after a tie, any choice will do
                scores = [self._score(shape["rule"], each, fit) for each in spaces]
                least, second = sorted(scores)[:2]
                if second - least > 1e-6 * (abs(least) + 1e-12):
                    return spaces[scores.index(least)]
        if number is not None and self.given["stencil_shapes"]:
            return space.with_shape(mp.mpf(self.given["stencil_shapes"][number]))
        return space

    def _score(self, rule, space, fit):
        if rule == "best":
            model = fit(space)
            errors = [model(self.lift(p)) - f for p, f in zip(self.points, self.exact, strict=True)]
            return mp.norm(errors)
        return getattr(fit(space, scored=True), rule)

    def _by_solver(self, space, values, scored=False):
        """A criterion that chooses the shape scores the kernel's interpolant under any solver."""
        if self.solver["method"] == "polynomial" and not scored:
            return models.Regression(models.monomials(len(values)), space.centres, values)
        if self.solver["method"] == "qr_regression" and not scored:
            epsilons = [space.maps[0][i][i] for i in range(len(space.centres[0]))]
            functions = models.eigenfunctions(epsilons, mp.mpf(self.solver["alpha"]), space.centres)
            return models.Regression(functions, space.centres, values)
        return models.Interpolant(space, values)

    def _on_whole_set(self, space, scored=False):
        if not (centres := self.settings.get("centres")):
            return self._by_solver(space, self.values, scored)
        if "greedy" not in centres:
            return models.Regression.on_centres(space, self.lifted_nodes, self.values)
        first = self.given["centres"][: len(space.polynomials[0])]
        return models.Greedy(space, self.values, centres["greedy"], centres["n"], first)

    def _on_stencil(self, rows, number):
        def fit(space, scored=False):
            return self._by_solver(space, [self.values[i] for i in rows], scored)

        space, chart = self.whole_space.among(rows), None
        if "surface" in self.settings:
            space, chart = self._laid_flat(space, number)
        model = fit(space := self._shaped(space, fit, number))
        model.space = space
        return models.Flattened(model, chart) if chart else model

    def _laid_flat(self, space, number):
        """Project a stencil on the tangent plane at its point or node."""
        layout = self.settings["stencil"]["layout"]
        if self.is_on_sphere or self.settings.get("shape", {}).get("rule") == "best":
            raise Undefined("which of a few nodes lie on one side of a sphere")
        if any(own[0][0] != own[i][i] or own[0][1] for own in space.maps for i in (1, 2)):
            raise Undefined("shapes by axis in a tangent plane")
        place = (self.nodes if layout == "nodes" else self.points)[number]
        x, y, z = gradient(self.level, place)
        axes = [
            [a / mp.norm(axis) for a in axis]
            for axis in ([z, 0, -x], [-x * y, x * x + z * z, -y * z])
        ]

        def chart(point):
            return tuple(times(axes, [a - b for a, b in zip(point, place, strict=True)]))

        maps = [[row[:2] for row in own[:2]] for own in space.maps]
        return replace(
            space, centres=list(map(chart, space.centres)), maps=maps, is_on_surface=False
        ), chart

    @cached_property
    def model(self):
        """The fitted function of lifted points. The matrix's metrics describe its `space`."""
        stencil = self.settings.get("stencil", {})
        if "method" in self.settings:
            return models.Shepard(self.nodes, self.values)
        if self.equation:
            return self._collocated()
        if stencil:
            points, layout = list(map(self.lift, self.points)), stencil.get("layout", "points")
            layout = (
                stencil.get("layout", "nodes") if self.settings["kind"] == "fallback" else layout
            )
            return models.Local(self.whole_space, points, stencil["size"], layout, self._on_stencil)
        model = self._on_whole_set(space := self._shaped(self.whole_space, self._on_whole_set))
        model.space = getattr(model, "space", space)
        return model

    @cached_property
    def _stencils(self):
        size = self.given["stencil"]
        layout = "all" if self.settings.get("stencil") == {"size": "all"} else "nodes"
        return models.Local(self.whole_space, self.nodes, size, layout, self._on_stencil)

    @cached_property
    def operator(self):
        """The Laplacian's row of weights at each inner node, and None at each boundary node."""
        rows, local = [], self._stencils
        for node, is_on_boundary in zip(self.nodes, self.given["on_boundary"], strict=True):
            rows.append(None if is_on_boundary else [0] * len(self.nodes))
            if not is_on_boundary:
                cardinals = cache(local.near(node).cardinals)
                for k, member in enumerate(local.members[local.owner(node)]):
                    rows[-1][member] = laplacian(lambda p, k=k, of=cardinals: of(p)[k], node)
        return rows

    def _collocated(self):
        """Solve Poisson's equation with the true values on the boundary, and interpolate that."""
        n = len(self.nodes)
        if "oversampling" in self.settings:
            raise Undefined("the points at which least squares impose an equation")
        matrix = [row or [int(i == j) for j in range(n)] for i, row in enumerate(self.operator)]
        sides = [
            laplacian(self.function, node) if row else self.function(node)
            for node, row in zip(self.nodes, self.operator, strict=True)
        ]
        self.at_nodes = solve(matrix, sides)
        return self.through(self.at_nodes)

    def through(self, values):
        """Make the stencils interpolate some values at the nodes."""
        local = self._stencils
        for part, members in zip(local.parts, local.members, strict=True):
            part.values = [values[i] for i in members]
            part.__dict__.pop("weights", None)
        return local

    @cached_property
    def fitted(self):
        """The model's values of what is measured, at the evaluation points."""
        _ = self.model
        if hasattr(self, "at_nodes") and not {"evaluate", "measure"} & set(self.settings):
            return self.at_nodes
        return [self.found("u", point) for point in self.points]

    @property
    def spaces(self):
        """The space of each linear system."""
        model = self._stencils if self.equation else self.model
        return [part.space for part in getattr(model, "parts", [model])]
