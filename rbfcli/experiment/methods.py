"""The settings of the method: kernel, solver and scale function."""

from typing import Annotated, Any, Self

from pydantic import Field, StrictBool, model_validator

from rbfcli.engine.factors import MAX_COST
from rbfcli.engine.kernels import FAMILIES
from rbfcli.engine.solvers import METHODS
from rbfcli.errors import SettingError
from rbfcli.experiment.model import (
    AutoScalar,
    Count,
    Function,
    Model,
    Positive,
    Scalar,
    shorthand,
    word_from,
)

KernelName = Annotated[str, word_from("kernel", FAMILIES)]
MethodName = Annotated[str, word_from("solver", METHODS)]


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
    return (
        words[value.lower()]
        if isinstance(value, str) and value.lower() in words
        else {"value": value}
    )


class SolverSpec(Model):
    """How the interpolant is computed."""

    method: MethodName = "auto"
    """One of those that `rbf list solvers` shows. A bare name means the same."""
    tolerance: Scalar | None = None
    """`svd` drops singular values below this share of the largest. Default 1e-14 in double. `qr`
    ends its expansion where the eigenvalues have fallen by this factor. Default 1e-16."""
    alpha: Annotated[AlphaSpec, shorthand(_alpha, AlphaSpec | Scalar)] = AlphaSpec()
    """For `qr` and `qr_regression`: a number, `orthogonal`, or `auto` (the default)."""
    terms: AutoScalar = "auto"
    """How many functions `qr_regression` or `polynomial` fits. Default: chosen from the data; n."""
    leading_degree: Scalar | None = None
    """`qr` counts that fall from this degree, if it is above that of its last leading term."""
    monomials: StrictBool = False
    """`polynomial` uses powers of the standardised x, as the unstable `polyfit` does."""
    max_cost: Positive = MAX_COST
    """Limit on digits·n·(n² + 200·m) when `auto` adds digits, for m evaluation points."""

    @model_validator(mode="after")
    def _options_fit(self) -> Self:
        self.refuse_others(f"the solver {self.method}", METHODS[self.method].options, "method")
        return self


Kernel = Annotated[KernelSpec, shorthand(lambda name: {"name": name}, KernelSpec | KernelName)]
Solver = Annotated[SolverSpec, shorthand(lambda name: {"method": name}, SolverSpec | MethodName)]

_SCALE_OPTIONS = {"monotone": (), "fit": ("kernel", "shape"), "density": ("steepness", "decay")}


class ScaleSpec(Model):
    """The function c of a variably scaled kernel, which acts on the points (x, c(x))."""

    formula: Function | None = None
    """Any formula of position. A bare formula means the same."""
    type: Annotated[str, word_from("scale", _SCALE_OPTIONS)] | None = None
    """`monotone` evens out 1-D nodes; `fit` is a first interpolant; `density` rises at clusters."""
    factor: Scalar = 1
    """Multiplies c."""
    kernel: Kernel = KernelSpec(name="multiquadric")
    """Of the `fit`. Default `multiquadric`."""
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
        if self.type == "fit" and self.shape is None and not FAMILIES[self.kernel.name].scale_free:
            raise SettingError((), "the fit needs a `shape`", "Write {type: fit, shape: 10}.")
        return self


def _formula_or_type(value: Any) -> Any:
    return {
        "type" if isinstance(value, str) and value.lower() in _SCALE_OPTIONS else "formula": value
    }


Scale = Annotated[ScaleSpec, shorthand(_formula_or_type, ScaleSpec | str | float)]
