"""The settings of a differential equation."""

from typing import Annotated, Any, Self

from pydantic import PlainValidator, StrictBool, model_validator

from rbfcli.engine.equations.forms import NORMALS
from rbfcli.engine.formulas.formula import parse_with_vectors
from rbfcli.engine.formulas.functions import function_formula
from rbfcli.errors import SettingError
from rbfcli.experiment.spec_types import Function, Scalar, Spec, function_of, one_or_more, word_from


def _formula(value: Any) -> str:
    """Accept any formula. Its names are checked once the dimension is known."""
    parse_with_vectors(text := str(value))
    return text


InTime = Annotated[str, function_of("t")]
InU = Annotated[str, PlainValidator(_formula, json_schema_input_type=str)]
METHODS = ("auto", "collocation", "conservative", "symmetric")
RADIAL_POWERS = {"axial": 1, "spherical": 2}
_IN_TIME = ("initial", "dt", "until", "average")
_EQUATION_OPTIONS = {
    "steady": ("operator", "initial"),
    "evolution": ("operator", "hyperviscosity", *_IN_TIME),
    "poisson": (),
    "heat": ("diffusivity", *_IN_TIME),
}


class ConditionSpec(Spec):
    """operator = value, on a part of the boundary."""

    where: Annotated[str, function_of(*NORMALS)] = "1"
    """True at the boundary nodes that are meant, as in x == 1. Default: all."""
    operator: InU = "u"
    """A formula in u, its first derivatives, the outward derivative u_n, and the outward `flux`."""
    value: Annotated[str, function_of("t", *NORMALS)] | None = None
    """A formula, which may use the normal nx, ny, nz. Default: from `exact`, or else 0."""


class EquationSpec(Spec):
    """A scalar differential equation of up to second order."""

    type: Annotated[str, word_from("equation", _EQUATION_OPTIONS)] = "steady"
    """`steady`: operator = source. `evolution`: ∂u/∂t = operator + source. `poisson` and `heat`
    are those with the operator Δu, or diffusivity·Δu."""
    operator: InU | None = None
    """A formula in position, u, u_x, u_xy, …, `laplacian` and div(k*grad(u)); it may be
    nonlinear. k may jump, depend on u, or be a matrix such as [[2, 1], [1, 2]]."""
    source: InTime | None = None
    """A formula; with time, all formulas may use t. Default: from `exact`, or else 0."""
    exact: InTime | None = None
    """The true solution, against which errors are measured."""
    boundary: InTime | None = None
    """The values on the boundary, where no condition applies. Default: `exact`."""
    conditions: Annotated[tuple[ConditionSpec, ...], one_or_more(ConditionSpec)] = ()
    """Each boundary node takes the first that applies."""
    initial: InTime | None = None
    """The values at t = 0, by default `exact`; or the first guess for a nonlinear `steady`."""
    on_boundary: Function | None = None
    """True at the boundary nodes, as in x^2 + y^2 > 0.999. Default: the region's, or the box's."""
    diffusivity: Scalar = 1
    """The factor of the Laplacian in the `heat` equation."""
    hyperviscosity: Scalar = 1
    """Scales the damping of oscillations from node to node under advection; 0 is none."""
    dt: Scalar | None = None
    """The time step; shortened, if need be, to divide `until`."""
    until: Scalar | None = None
    """The final time."""
    average: StrictBool = False
    """Measure the errors over all time steps, and not at the last alone."""
    method: Annotated[str, word_from("method", METHODS)] = "auto"
    """`collocation` is RBF-FD, and `conservative` is Galerkin's method on the cells between the
    nodes. `auto` takes the second wherever the first is in doubt. `symmetric` is collocation in
    Hermite's form on all nodes, for a steady linear equation."""
    symmetry: Annotated[str, word_from("symmetry", RADIAL_POWERS)] | None = None
    """Makes x a radius: `axial` in 1-D or 2-D, or `spherical` in 1-D."""
    verify: StrictBool = True
    """Without `exact`, check the solution by a second one, which takes several times as long."""

    @property
    def has_time(self) -> bool:
        return self.type in ("evolution", "heat")

    @property
    def radial_power(self) -> int:
        """The power of the radius x with which volumes grow."""
        return RADIAL_POWERS.get(self.symmetry or "", 0)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        options = (
            "source",
            "exact",
            "boundary",
            "conditions",
            "on_boundary",
            "verify",
            "method",
            "symmetry",
            *_EQUATION_OPTIONS[self.type],
        )
        self.refuse_others(f"the {self.type} equation", options, "type")
        if "operator" in options and not self.operator:
            raise SettingError((), "the equation needs `operator`", "Add it, as in u_xx + u_yy.")
        texts = [(key, getattr(self, key)) for key in ("source", "exact", "boundary")]
        texts += [("conditions", c.value) for c in self.conditions]
        forms = [
            ("operator", self.operator),
            *(("conditions", c.operator) for c in self.conditions),
        ]
        used = [(key, function_formula(text).variables) for key, text in texts if text]
        used += [(key, parse_with_vectors(text).variables) for key, text in forms if text]
        for name, variables in used:
            if not self.has_time and "t" in variables:
                raise SettingError(
                    name, "this equation has no time t", "Remove it, or use `type: evolution`."
                )
        return self

    def require_data(self) -> None:
        """Refuse an equation that lacks what a solution needs; its spectrum needs none of it."""
        needed = ["dt", "until"] if self.has_time else []
        if not self.exact:
            needed += [
                *([] if self.conditions else ["boundary"]),
                *(["initial"] if self.has_time else []),
            ]
        for name in needed:
            if getattr(self, name) is None:
                remedy = "Add it, or `exact`." if name in ("boundary", "initial") else "Add it."
                raise SettingError("equation", f"the {self.type} equation needs `{name}`", remedy)
