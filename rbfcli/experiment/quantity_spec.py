"""The settings of `quantities`: integrals, extremes and point values of a solution."""

from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from rbfcli.engine.formulas.formula import parse_with_vectors
from rbfcli.experiment.spec_types import Scalars, Spec, check_scalar

_FORMS = ("integral", "boundary_integral", "max", "min", "at")


def _formula(value: Any) -> str:
    """Accept any formula. Its names are checked once the dimension is known."""
    parse_with_vectors(text := value if isinstance(value, str) else repr(check_scalar(value)))
    return text


InSolution = Annotated[str, PlainValidator(_formula, json_schema_input_type=str | float)]


class QuantitySpec(Spec):
    """A number that describes u or the `unknowns`; with time, at the end or at each of `times`."""

    integral: InSolution | None = None
    """A formula in position, t, u, u_x, u_xy, … and `laplacian`, to integrate over the region. With
    `equation.symmetry`, that is the body of revolution."""
    boundary_integral: InSolution | None = None
    """Such a formula, to integrate over the boundary. It may use u_n, nx, ny, nz and `flux`, or
    in a system flux(u)."""
    max: InSolution | None = None
    """Such a formula, whose largest value in the region is wanted."""
    min: InSolution | None = None
    """Such a formula, whose least value in the region is wanted."""
    at: Scalars | None = None
    """The point at which `of` is evaluated."""
    of: InSolution = "u"
    """The formula that is evaluated `at` a point."""
    where: InSolution = "1"
    """A formula in position and t, and on the boundary in the normal, that is true in the part
    which is meant, as in x == 1. Default: all."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.refuse_others(f"`{self.form}`", ["of" if self.form == "at" else "where"], self.form)
        return self

    @property
    def form(self) -> str:
        return self.one_of(*_FORMS)

    @property
    def formula_key(self) -> str:
        return "of" if self.form == "at" else self.form
