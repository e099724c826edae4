"""The settings of the shape parameter."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, StrictBool, ValidationInfo, model_validator

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.formula import parse
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.shapes import RULES
from rbfcli.engine.shapes.distributions import LAWS
from rbfcli.engine.shapes.rules import Rule, RuleOptions
from rbfcli.engine.stencils.batch import StencilBatch
from rbfcli.errors import SettingError
from rbfcli.experiment.option_fields import with_options
from rbfcli.experiment.plugin_settings import call_text, with_call
from rbfcli.experiment.spec_types import (
    ANY_CASE,
    OF_NODES,
    FunctionOfNodes,
    Scalar,
    Scalars,
    Spec,
    shorthand,
    word_from,
)
from rbfcli.plugins.parts import Call, user_part

ARC_LENGTH = "arc_length"
_SPELLINGS = {name.replace("_", joint): name for name in [*LAWS, ARC_LENGTH] for joint in ("", "-")}
_SPELLINGS |= dict.fromkeys(["chi2", "chisquare", "chi_square"], "chi_squared")

RuleName = Annotated[str, word_from("shape rule", RULES, "rule")]
LawName = Annotated[
    str,
    word_from("distribution", [*LAWS, ARC_LENGTH]),
    BeforeValidator(
        lambda name: _SPELLINGS.get(name.lower(), name) if isinstance(name, str) else name,
        json_schema_input_type=Literal[(*LAWS, ARC_LENGTH, *_SPELLINGS)],
    ),
]


def _number_or_rule(value: Any) -> Any:
    if isinstance(value, list):
        raise SettingError(
            (),
            "a list is not a shape",
            "To try each value, put it under `sweep`; else write {per_axis: [...]} "
            "or {per_centre: [...]}.",
        )
    if not isinstance(value, str):
        return {"value": value}
    try:
        variables = parse(value).variables
    except EngineError:
        return {"value": value}
    if variables <= set(OF_NODES):
        return {"value": value}
    is_word = value.replace("-", "_").isidentifier() and value not in ("x", "y", "z")
    return {"rule" if is_word else "formula": value}


class _GivenOrRule(Spec):
    value: Scalar | None = None
    """One ε for all centres; 0 for the flat limit. A bare number means the same."""
    per_axis: tuple[Scalar, ...] | None = None
    """One ε for each axis."""
    per_centre: Annotated[
        tuple[Scalars, ...], Field(json_schema_extra={"type": ["array", "string"]})
    ] = ()
    """One ε, or a list with one per axis, for each centre; or a formula of position."""
    formula: FunctionOfNodes | None = None
    """Each centre's ε as a formula of its position. A bare formula means the same."""
    rule: RuleName | None = None
    """One of those that `rbf list rules` shows. A bare name means the same."""


class ShapeSpec(with_options(_GivenOrRule, RuleOptions.declared.values())):  # type: ignore[misc]
    """The shape parameter ε: given, chosen by a rule, or drawn at random."""

    random: LawName | None = None
    """`uniform`, `log_uniform`, `log_normal`, `chi_squared`, `gamma` or `arc_length`."""
    axes: Annotated[Literal["isotropic", "per_axis", "rotated"], ANY_CASE] = "isotropic"
    """Draw one ε for each centre, one for each of its axes, or those and a rotation."""
    mean: "Shape | None" = None
    """The mean of the random shapes: a number, a formula in n, or a rule."""
    variance: Scalar | None = None
    """The variance of the random shapes, with `mean`. 0 gives every centre the mean."""
    low: Scalar | None = None
    """The lower end of `uniform` and `log_uniform`."""
    high: Scalar | None = None
    """The upper end of `uniform` and `log_uniform`."""
    mu: Scalar | None = None
    """For `log_normal`, the mean of log ε."""
    sigma: Scalar | None = None
    """For `log_normal`, the standard deviation of log ε."""
    df: Scalar | None = None
    """The degrees of freedom of `chi_squared`."""
    alpha: Scalar | None = None
    """The shape of `gamma`."""
    beta: Scalar | None = None
    """The scale of `gamma`."""
    pseudoinverse: StrictBool = False
    """LOOCV and GCV, as rules and as metrics, take the diagonal of K⁻¹ from a pseudoinverse with
    MATLAB's tolerance."""

    plugin: str = Field(default="", repr=False)  # the call of the rule, or of its metric

    @model_validator(mode="before")
    @classmethod
    def _plugged_in(cls, data: Any, info: ValidationInfo) -> Any:
        data = with_call(data, info, "rule", "rule")
        if isinstance(data, dict) and (metric := user_part("metric", data.get("metric"))):
            return data | {"plugin": call_text(metric, {})}
        return data

    @model_validator(mode="before")
    @classmethod
    def _formula_per_centre(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("per_centre"), str):
            return {("formula" if key == "per_centre" else key): item for key, item in data.items()}
        return data

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        form = self.one_of("value", "per_axis", "per_centre", "formula", "rule", "random")
        if self.rule:
            self.refuse_others(
                f"the rule {self.rule}", self.facts.option_names, form, "plugin", "pseudoinverse"
            )
        elif self.random:
            self._check_law(self.random)
        else:
            self.refuse_others(f"`{form}`", (), form, "pseudoinverse")
        if self.range and self.candidates:
            self.one_of("range", "candidates")
        if self.candidates and self.given("search"):
            self.one_of("candidates", "search")
        return self

    def _check_law(self, law: str) -> None:
        needed = LAWS[law].parameters if law in LAWS else ()
        optional: tuple[str, ...] = ("axes",)
        if self.mean and law in LAWS:
            needed = ("mean",) if law == "chi_squared" else ("mean", "variance")
            optional += ("variance",) * (law == "chi_squared")
            if self.mean.pseudoinverse:
                raise SettingError("mean.pseudoinverse", "this is for `shape`", "Move it there.")
            if self.mean.value is None and not self.mean.rule:
                raise SettingError("mean", "this is not one number", "Give a number or a rule.")
        self.refuse_others(
            f"the law {law} in this form", needed + optional, "random", "pseudoinverse"
        )
        for name in set(needed) - self.model_fields_set:
            own = " and ".join(LAWS[law].parameters)
            raise SettingError((), f"{law} needs `{name}`", f"Give {own}, or mean and variance.")

    @property
    def facts(self) -> Rule:
        """The registry entry of this shape rule, or one that stands for a plug-in's."""
        if self.rule in RULES:
            return RULES[self.rule]
        call = Call.of(self.plugin)

        def each(batch: StencilBatch, options: RuleOptions) -> Array:
            nodes, values = batch.space.centres, batch.values
            own = (
                (nodes[rows], None if values is None else values[rows]) for rows in batch.members
            )
            return np.array([positive_shapes(call, *arrays, [()]) for arrays in own])

        return Rule(call.part.summary, (), "nodes", each=each)

    @property
    def used_rule(self) -> str | None:
        """The rule that chooses the shape, or the mean of the shapes."""
        return self.rule or (self.mean.rule if self.mean else None)

    @property
    def varies(self) -> bool:
        """Whether each centre is given or drawn a shape of its own."""
        return bool(self.random or self.formula or self.per_centre)

    @property
    def searches(self) -> bool:
        """Whether choosing the shape takes many solves."""
        return self.rule is not None and self.facts.searches


def positive_shapes(call: Call, nodes: Array, values: Array | None, shapes: list[Any]) -> Array:
    """Call a plug-in's rule, and refuse shapes that are not positive."""
    if not ((found := call(nodes, values, shapes=shapes)) > 0).all():
        raise call.fault(f"returned {found.min():g}", "Return shapes above 0.")
    return np.asarray(found)


Shape = Annotated[ShapeSpec, shorthand(_number_or_rule, ShapeSpec | float | str)]
ShapeSpec.model_rebuild()
