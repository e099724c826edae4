"""The settings of the method: kernel, shape and solver."""

from typing import Annotated, Any, Self

from pydantic import Field, StrictBool, model_validator

from rbfcli.engine.errors import EngineError
from rbfcli.engine.factors import MAX_COST
from rbfcli.engine.formula import parse
from rbfcli.engine.kernels import FAMILIES
from rbfcli.engine.measures import MEASURES
from rbfcli.engine.shapes.rules import RULES
from rbfcli.engine.solvers import METHODS
from rbfcli.errors import SettingError
from rbfcli.experiment.model import AutoScalar, Count, Model, Positive, Scalar, shorthand, word_from

KernelName = Annotated[str, word_from("kernel", FAMILIES)]
RuleName = Annotated[str, word_from("shape rule", RULES)]
MethodName = Annotated[str, word_from("solver", METHODS)]
MeasureName = Annotated[str, word_from("error measure", MEASURES)]


class KernelSpec(Model):
    """A kernel and its parameter."""

    name: KernelName
    """One of those that `rbf list kernels` shows."""
    nu: Scalar | None = None
    """The smoothness ν of `matern`, at most 25."""
    beta: Scalar | None = None
    """The exponent β of `generalized_multiquadric`."""

    @model_validator(mode="after")
    def _parameter_fits(self) -> Self:
        needed = FAMILIES[self.name].parameter
        self.refuse_others(self.name, [needed] if needed else [], "name")
        if needed and getattr(self, needed) is None:
            example = f"{{name: {self.name}, {needed}: 1.5}}"
            raise SettingError((), f"{self.name} needs `{needed}`", f"Write it like {example}.")
        return self


class ShapeSpec(Model):
    """The shape parameter ε: given, or chosen by a rule."""

    value: Scalar | None = None
    """One ε for all centres. A bare number means the same."""
    per_axis: tuple[Scalar, ...] | None = None
    """One ε for each axis."""
    rule: RuleName | None = None
    """One of those that `rbf list rules` shows. A bare name means the same."""
    range: tuple[Scalar, Scalar] | None = None
    """Where to search. Default: from 0.01/(extent of the nodes) to 5/(their median spacing)."""
    candidates: tuple[Scalar, ...] | None = Field(default=None, min_length=1)
    """Shapes to compare, in place of a search."""
    stable: StrictBool = False
    """Stay where Cholesky's factorisation succeeds."""
    metric: MeasureName = "rms_error"
    """The error that `best` minimises."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        form = self.one_of("value", "per_axis", "rule")
        if self.rule:
            self.refuse_others(f"the rule {self.rule}", RULES[self.rule].options, form)
        else:
            self.refuse_others(f"`{form}`", (), form)
        if self.range and self.candidates:
            self.one_of("range", "candidates")
        return self

    @property
    def searches(self) -> bool:
        """Whether choosing the shape takes many solves."""
        return self.rule is not None


class AlphaSpec(Model):
    """The global scale α of the Gaussian's expansion."""

    value: Scalar | None = None
    """α itself. A bare number means the same."""
    orthogonal: Annotated[Count, Field(le=500)] | None = None
    """The least α that keeps this many eigenfunctions orthonormal on the nodes' box, to 1%."""

    @model_validator(mode="after")
    def _at_most_one(self) -> Self:
        if self.model_fields_set:
            self.one_of("value", "orthogonal")
        return self


def _alpha(value: Any) -> Any:
    words = {"auto": {}, "orthogonal": {"orthogonal": 25}}
    return words[value] if isinstance(value, str) and value in words else {"value": value}


class SolverSpec(Model):
    """How the interpolant is computed."""

    method: MethodName = "auto"
    """One of those that `rbf list solvers` shows. A bare name means the same."""
    tolerance: Scalar | None = None
    """`svd` drops singular values below this share of the largest. Default 1e-14 in double."""
    alpha: Annotated[AlphaSpec, shorthand(_alpha, AlphaSpec | Scalar)] = AlphaSpec()
    """For `qr` and `qr_regression`: a number, `orthogonal`, or `auto` (the default)."""
    terms: AutoScalar = "auto"
    """How many functions `qr_regression` or `polynomial` fits. Default: chosen from the data; n."""
    max_cost: Positive = MAX_COST
    """Limit on digits·n·(n² + 200·m) when `auto` adds digits, for m evaluation points."""

    @model_validator(mode="after")
    def _options_fit(self) -> Self:
        self.refuse_others(f"the solver {self.method}", METHODS[self.method].options, "method")
        return self


def _number_or_rule(value: Any) -> Any:
    if isinstance(value, list):
        raise SettingError(
            (),
            "a list is not a shape",
            "To try each value, put it under `sweep`; else write {per_axis: [...]} "
            "or {per_centre: [...]}.",
        )
    if not (isinstance(value, str) and value.replace("-", "_").isidentifier()):
        return {"value": value}
    try:
        is_number = parse(value).variables <= {"n", "d"}
    except EngineError:
        is_number = False
    return {"value" if is_number else "rule": value}


Kernel = Annotated[KernelSpec, shorthand(lambda name: {"name": name}, KernelSpec | KernelName)]
Shape = Annotated[ShapeSpec, shorthand(_number_or_rule, ShapeSpec | float | str)]
Solver = Annotated[SolverSpec, shorthand(lambda name: {"method": name}, SolverSpec | MethodName)]
