"""The settings of a differential equation."""

from typing import Annotated, Self

from pydantic import StrictBool, model_validator

from rbfcli.engine.functions import function_formula
from rbfcli.errors import SettingError
from rbfcli.experiment.spec_types import (
    Function,
    Scalar,
    Spec,
    function_of,
    word_from,
)

InTime = Annotated[str, function_of("t")]
_EQUATION_OPTIONS = {"poisson": (), "heat": ("diffusivity", "initial", "dt", "until", "average")}


class EquationSpec(Spec):
    """A differential equation with Dirichlet data."""

    type: Annotated[str, word_from("equation", _EQUATION_OPTIONS)]
    """`poisson`: Δu = source. `heat`: ∂u/∂t = diffusivity·Δu + source."""
    source: InTime = "0"
    """A formula; for `heat`, it and the next two may use t."""
    exact: InTime | None = None
    """The true solution, against which errors are measured."""
    boundary: InTime | None = None
    """The values on the boundary. Default: `exact`."""
    initial: InTime | None = None
    """The values at t = 0. Default: `exact`."""
    on_boundary: Function | None = None
    """True at the boundary nodes, as in x^2 + y^2 > 0.999. Default: the domain's faces."""
    diffusivity: Scalar = 1
    """The factor of the Laplacian in the `heat` equation."""
    dt: Scalar | None = None
    """The time step; shortened, if need be, to divide `until`."""
    until: Scalar | None = None
    """The final time."""
    average: StrictBool = False
    """Measure the errors over all time steps, and not at the last alone."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        options = ("source", "exact", "boundary", "on_boundary", *_EQUATION_OPTIONS[self.type])
        self.refuse_others(f"the {self.type} equation", options, "type")
        needed = ["dt", "until"] if self.type == "heat" else []
        if not self.exact:
            needed += ["boundary", "initial"] if self.type == "heat" else ["boundary"]
        for name in needed:
            if getattr(self, name) is None:
                remedy = "Add it, or `exact`." if name in ("boundary", "initial") else "Add it."
                raise SettingError((), f"the {self.type} equation needs `{name}`", remedy)
        for name in self.given("source", "exact", "boundary") if self.type == "poisson" else ():
            if "t" in function_formula(getattr(self, name)).variables:
                raise SettingError(name, "Poisson's equation has no time t", "Remove it.")
        return self
