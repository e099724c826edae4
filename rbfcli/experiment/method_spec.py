"""The settings of the method: kernel, solver and scale function."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, model_validator

from rbfcli.engine import solvers
from rbfcli.engine.kernels import FAMILIES, Family, family_named
from rbfcli.engine.kernels.typed_kernels import is_formula, typed_name
from rbfcli.engine.options import Option
from rbfcli.engine.solvers import METHODS
from rbfcli.errors import SettingError
from rbfcli.experiment.option_fields import with_options
from rbfcli.experiment.plugin_settings import with_call
from rbfcli.experiment.spec_types import (
    Count,
    FunctionOfNodes,
    Scalar,
    Spec,
    Whole,
    shorthand,
    word_from,
)
from rbfcli.plugins.parts import user_part

KernelName = Annotated[str, word_from("kernel", FAMILIES)]
_Formula = Annotated[str, Field(pattern=r"^r$|\W")]
MethodName = Annotated[str, word_from("solver", METHODS)]


class _NamedKernel(Spec):
    name: KernelName | None = None
    """One of those that `rbf list kernels` shows. A bare name means the same."""
    formula: str | None = None
    """φ in r and any `parameters`, such as exp(-r^2) + w*r^3. A bare formula means the same."""
    order: Whole = 0
    """The order of conditional definiteness of a `formula`; 0 is positive definite."""
    dimension: Annotated[Count, Field(le=100)] | None = None
    """Which Wendland function of its smoothness: the one that is definite up to this dimension.
    Default: the problem's, but at least 3."""

    @model_validator(mode="before")
    @classmethod
    def _bare_formula(cls, data: Any) -> Any:
        if isinstance(data, dict) and is_formula(data.get("name")):
            return {("formula" if key == "name" else key): item for key, item in data.items()}
        return data

    @model_validator(mode="after")
    def _parameter_fits(self) -> Self:
        if self.one_of("name", "formula") == "formula":
            self.refuse_others("a formula", ["order"], "formula")
        needed = [parameter.name] if (parameter := self.family.parameter) else []
        if self.name:
            own = ["dimension"] if self.family.from_dimension else needed
            self.refuse_others(self.name, own, "name")
        if needed and self.parameter is None:
            example = f"{{name: {self.name}, {needed[0]}: 1.5}}"
            raise SettingError((), f"{self.name} needs `{needed[0]}`", f"Write it like {example}.")
        return self

    @property
    def family(self) -> Family:
        return family_named(self.name or typed_name(self.formula or "", self.order))

    @property
    def parameter(self) -> float | str | None:
        """The kernel's parameter as it was typed, under whatever name."""
        declared = self.family.parameter
        return getattr(self, declared.name) if declared else None


_PARAMETERS = [
    Option(family.parameter.name, "real", family.parameter.summary)
    for family in FAMILIES.values()
    if family.parameter
]


class KernelSpec(with_options(_NamedKernel, _PARAMETERS)):  # type: ignore[misc]
    """A kernel and its parameter."""


class _NamedSolver(Spec):
    method: MethodName = "auto"
    """One of those that `rbf list solvers` shows. A bare name means the same."""

    @model_validator(mode="after")
    def _options_fit(self) -> Self:
        names = [option.name for option in METHODS[self.method].options]
        self.refuse_others(f"the solver {self.method}", names, "method")
        return self


class SolverSpec(with_options(_NamedSolver, solvers.Solver.declared.values())):  # type: ignore[misc]
    """How the interpolant is computed."""


Kernel = Annotated[
    KernelSpec, shorthand(lambda name: {"name": name}, KernelSpec | KernelName | _Formula)
]
Solver = Annotated[SolverSpec, shorthand(lambda name: {"method": name}, SolverSpec | MethodName)]


class MethodSpec(Spec):
    """A plug-in's whole method, with its options."""

    name: Annotated[str, word_from("method", (), "method")]
    """That of a function under `@method`. A bare name means the same."""
    plugin: str = Field(default="", repr=False)

    @model_validator(mode="before")
    @classmethod
    def _plugged_in(cls, data: Any, info: ValidationInfo) -> Any:
        if isinstance(data, dict) and not user_part("method", name := data.get("name")):
            if str(name) in METHODS:
                raise SettingError((), f"{name} is a solver", f"Write `solver: {name}`.")
            return {"name": name}
        return with_call(data, info, "method", "name")


UserMethodSpec = Annotated[MethodSpec, shorthand(lambda name: {"name": name}, MethodSpec | str)]

_SCALE_OPTIONS = {"monotone": (), "fit": ("kernel", "shape"), "density": ("steepness", "decay")}


class ScaleSpec(Spec):
    """The function c of a variably scaled kernel, which acts on the points (x, c(x))."""

    formula: FunctionOfNodes | None = None
    """Any formula of position. A bare formula means the same."""
    type: Annotated[str, word_from("scale", _SCALE_OPTIONS)] | None = None
    """`monotone` evens out 1-D nodes; `fit` is a first interpolant; `density` rises at clusters."""
    factor: Scalar = 1
    """Multiplies c."""
    kernel: Kernel = KernelSpec(name="multiquadric")
    """The kernel of the surface that `fit` takes c from. Default `multiquadric`."""
    shape: Scalar | None = None
    """The ε of the `fit`."""
    steepness: Scalar = 1
    """For `density`, each step's slope times the spacing of the nodes there."""
    decay: Scalar = 5
    """For `density`, how fast a step fades along the other axes."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        form = self.one_of("formula", "type")
        options = ("factor", *_SCALE_OPTIONS.get(self.type or "", ()))
        self.refuse_others(f"the scale {self.type or 'formula'}", options, form)
        if self.type == "fit" and self.shape is None and not self.kernel.family.scale_free:
            raise SettingError((), "the fit needs a `shape`", "Write {type: fit, shape: 10}.")
        return self


def _formula_or_type(value: Any) -> Any:
    return {
        "type" if isinstance(value, str) and value.lower() in _SCALE_OPTIONS else "formula": value
    }


Scale = Annotated[ScaleSpec, shorthand(_formula_or_type, ScaleSpec | str | float)]
