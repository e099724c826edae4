"""The settings of one case. With a trial number they determine its result."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    PlainValidator,
    SerializeAsAny,
    StrictBool,
    ValidationInfo,
    model_validator,
)

from rbfcli.engine.formulas.functions import axis_of
from rbfcli.engine.numbers.arithmetic import Arithmetic
from rbfcli.engine.spaces.functionals import CONSTRAINTS
from rbfcli.errors import KeyPath, SettingError
from rbfcli.experiment.equation_spec import EquationSpec
from rbfcli.experiment.method_spec import (
    Kernel,
    KernelSpec,
    Scale,
    Solver,
    SolverSpec,
    UserMethodSpec,
)
from rbfcli.experiment.observation_spec import FunctionOrField, Noise, Observations, ObservationSpec
from rbfcli.experiment.other_data import check_other_data
from rbfcli.experiment.plugin_settings import call_text
from rbfcli.experiment.quantity_spec import QuantitySpec
from rbfcli.experiment.region_spec import RegionSetting
from rbfcli.experiment.shape_spec import Shape
from rbfcli.experiment.sources import Centres, DataSpec, Domain, Nodes
from rbfcli.experiment.spec_types import (
    AutoScalar,
    Count,
    Names,
    Number,
    OperatorText,
    Scalar,
    Spec,
    Whole,
    any_case,
    one_or_more,
    shorthand,
    word_from,
)
from rbfcli.experiment.stencil_spec import Stencil
from rbfcli.experiment.surface_spec import SurfaceSetting
from rbfcli.experiment.training_spec import TrainingSpec
from rbfcli.plugins.parts import HINT, user_part

MAX_DIMENSION = 100

MAX_DIGITS = 10_000
KINDS = ("convergence", "predictors", "spectrum", "field", "fallback", "pde", "training")
FIELDS = ("interpolant", "lebesgue_function", "power_function", "eigenfunctions")


def _precision(value: Any) -> Any:
    value = any_case(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if value != "double" and not (type(value) is int and 5 <= value <= MAX_DIGITS):
        remedy = f"Give `double`, or a number of digits from 5 to {MAX_DIGITS:,}."
        raise SettingError((), f"{value!r} is not a precision", remedy)
    return value


Precision = Annotated[
    int | str,
    PlainValidator(_precision, json_schema_input_type=int | Literal["double"]),
    SerializeAsAny(),
]


def _axis(name: Any) -> str:
    if not isinstance(name, str) or axis_of(name.lower()) is None:
        raise SettingError((), f"{name!r} is no axis", "List some, as in [x, y].")
    return name.lower()


Axes = Annotated[
    tuple[Annotated[str, PlainValidator(_axis, json_schema_input_type=str)], ...], one_or_more(str)
]


def _named_call(kind: str, given: Any, path: KeyPath) -> tuple[Any, str]:
    """The name, and the call if it is a plug-in's."""
    options = dict(given) if isinstance(given, dict) and "name" in given else {"name": given}
    if not (part := user_part(kind, name := options.pop("name"))):
        if options:
            raise SettingError(path, f"'{name}' is no plug-in, and takes no options", HINT)
        return name, ""
    try:
        return part.name, call_text(part, options)
    except SettingError as error:
        raise SettingError(path + error.path, error.cause, error.remedy) from None


class EigenvaluesSpec(Spec):
    """The part of an equation's spectrum that is wanted."""

    n: Count
    """How many eigenvalues. A bare number means the same."""
    which: Annotated[str, word_from("choice of eigenvalues", ("nearest", "lowest"))] = "nearest"
    """Those `nearest` to 0 (default); or the `lowest`, at the bounded end of the spectrum: with the
    smallest real parts for `-laplacian`, and the largest for `laplacian`."""


Eigenvalues = Annotated[EigenvaluesSpec, shorthand(lambda n: {"n": n}, EigenvaluesSpec | Count)]


class Case(Spec):
    """Everything that `sweep` and `variants` can change."""

    kind: Annotated[str, word_from("kind", KINDS)] = "convergence"
    """What one row of the table is; `rbf list kinds` shows them."""
    function: FunctionOrField | None = None
    """A formula in x, y, z or x1…xd, or a name such as `franke`. A list of formulas, one for each
    axis, is a vector field."""
    observe: Observations = ()
    """The operators whose values are fitted, such as [u, u_x, u_y]. Default: u, or those that
    `data` names."""
    constraint: Annotated[str, word_from("constraint", CONSTRAINTS)] = "none"
    """Makes the fit of a vector field `divergence_free` or `curl_free`. With `none`, the components
    are fitted apart."""
    measure: OperatorText | None = None
    """The operator whose errors the metrics measure, and that a `field` shows. Default u."""
    data: DataSpec | None = None
    """Measurements, in place of `function` and `nodes`."""
    test: DataSpec | None = None
    """Measurements on which the errors of a fit to `data` are taken."""
    holdout: Annotated[Number, Field(gt=0, lt=1)] | None = None
    """The share of `data` that is set aside at random for the errors."""
    domain: Domain | None = None
    """[a, b], or one such pair per axis. Default: a named function's, or the nodes' box."""
    dimension: Annotated[Count, Field(le=MAX_DIMENSION)] | None = None
    """Repeats a single [a, b] for this many axes."""
    region: RegionSetting | None = None
    """A formula, a polygon with holes or a solid, in place of the whole domain."""
    surface: SurfaceSetting | None = None
    """`sphere`, a formula that is 0 on it, or a mesh. Nodes of `type: sphere` imply the first."""
    periodic: Axes = ()
    """For an equation: the axes, such as [x, y], along which the `domain` repeats."""
    nodes: Nodes | None = None
    """The interpolation points."""
    evaluate: Nodes | None = None
    """Where errors are measured. Default: a grid of 1000, 50² or 15³, then 4000 Halton points;
    `even` points in a region; and for an equation, its nodes."""
    centres: Centres | None = None
    """Centres apart from the nodes: a node set for least squares, or a greedy choice."""
    levels: Annotated[Count, Field(le=60)] = 1
    """Interpolate on up to so many nested sets of the nodes, each fitting what the coarser left."""
    method: UserMethodSpec | None = None
    """A plug-in's whole method, in place of `kernel`, `shape` and `solver`."""
    kernel: Kernel = KernelSpec(name="gaussian")
    """A name, or a mapping for those with a parameter, or a formula. Default `gaussian`; for an
    equation without `shape`, `quintic`, or `cubic` if `degree` or `stencil` is given."""
    degree: Scalar | None = None
    """The degree of the polynomial tail; -1 is none. Default: the least that the kernel needs; for
    a polyharmonic kernel in an equation, 6, or 5 in 3-D."""
    smoothing: AutoScalar = 0
    """As in SciPy's RBFInterpolator, or `auto` to choose it by cross-validation."""
    shape: Shape | None = None
    """ε, or how to choose it. Default: `loocv`; `condition` on stencils; 1 if ε has no effect."""
    scale: Scale | None = None
    """Makes the kernel variably scaled: a formula c(x), or a named construction."""
    stencil: Stencil | None = None
    """The number of nearest nodes. Makes the method local, with the rule applied per stencil."""
    oversampling: Annotated[Number, Field(ge=1, le=100)] | None = None
    """Points per node: where an equation is imposed by least squares, or else errors measured."""
    equation: EquationSpec | None = None
    """What `kind: pde` solves. A `field` shows its solution, and a `spectrum` its operator's."""
    eigenvalues: Eigenvalues | None = None
    """In the `spectrum` of an equation: so many, the nearest to 0 or the lowest. Default: all."""
    training: TrainingSpec | None = None
    """The options of `kind: training`, which also takes `kernel`, `stencil` and `seed`."""
    solver: Solver = SolverSpec()
    """A name, or a mapping with options. Default `auto`."""
    pseudoinverse: StrictBool = False
    """The older place of `shape.pseudoinverse`."""
    precision: Precision = "double"
    """`double`, or the digits of nodes, typed decimals, values, the solve and the metrics."""
    noise: Noise | None = None
    """Random errors that are added to the values at the nodes."""
    trials: Count = 1
    """Repeats of each case, with new random draws."""
    seed: Whole = 0
    """The seed of all random draws."""
    shuffle: Whole = 0
    """A number above 0 puts the nodes of a global method in that random order, each with its
    value and shape. A result that then changes hangs on rounding."""
    metrics: Names | None = None
    """The columns to compute; `rbf list metrics` shows them."""
    quantities: dict[str, QuantitySpec] = Field(default={})
    """Further columns by name: integrals, fluxes, extremes and point values of the solution."""

    basis_function: Count | None = None
    """In a `field`: show this basis function (with `qr`, eigenfunction) and not the interpolant."""
    show: Annotated[str, word_from("field", FIELDS)] = "interpolant"
    """The `value` of a `field`: the `interpolant`, `lebesgue_function` or `power_function`.
    In the `spectrum` of an equation, `eigenfunctions`."""

    function_plugin: str = Field(default="", repr=False)  # the calls of what is named above
    metric_plugins: tuple[str, ...] = Field(default=(), repr=False)

    @model_validator(mode="before")
    @classmethod
    def _plugged_in(cls, data: Any, info: ValidationInfo) -> Any:
        """A plug-in's function or metric is a name, or a mapping of `name` and its options."""
        if not isinstance(data, dict) or info.context is None:
            return data
        data = {
            key: value for key, value in data.items() if not key.endswith(("_plugin", "_plugins"))
        }
        data["function"], call = _named_call("function", data.get("function"), ("function",))
        data["function_plugin"] = call or None
        if (listed := data.get("metrics")) is not None:
            listed = listed if isinstance(listed, list | tuple) else [listed]
            pairs = [_named_call("metric", entry, ("metrics", i)) for i, entry in enumerate(listed)]
            data["metrics"] = [name for name, _ in pairs]
            data["metric_plugins"] = [call for _, call in pairs if call] or None
        return data

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self._check_quantities()
        if self.kind == "training":
            self.refuse_others(
                "training", ("training", "kernel", "stencil", "seed", "trials"), "kind", "shuffle"
            )
            return self
        self._refuse("is for `kind: training`", "Remove it.", "training")
        if self.show == "eigenfunctions" and not (self.kind == "spectrum" and self.equation):
            cause = "`show: eigenfunctions` is for a `kind: spectrum` with an `equation`"
            raise SettingError("show", cause, "Remove it, or add those.")
        if self.kind != "field" or self.stencil or self.equation:
            shown = [] if self.show == "eigenfunctions" else ["show"]
            self._refuse("is for a global `kind: field`", "Remove it.", "basis_function", *shown)
        self._check_other_methods()
        check_other_data(self)
        if self.kind != "spectrum" or not self.equation:
            self._refuse("is for the `spectrum` of an equation", "Remove it.", "eigenvalues")
        if self.stencil and self.stencil.size == "all" and not self.equation:
            raise SettingError("stencil", "`all` is for an `equation`", "Remove it.")
        if self.kind == "predictors" or (self.kind == "spectrum" and not self.equation):
            self._refuse(f"does not apply to `kind: {self.kind}`", "Remove it.", "stencil")
        if self.uses_pseudoinverse:
            self._check_pseudoinverse()
        if self.equation or self.kind == "pde":
            self._check_equation()
        elif self.oversampling:
            self._refuse("and `oversampling` exclude each other", "Remove one.", "evaluate")
        if self.data is None:
            self._refuse("needs `data`", "Remove it, or add `data`.", "test", "holdout")
            if self.nodes is None:
                raise SettingError(
                    (), "there are no nodes", "Add `nodes: {type: grid, n: 20}`, or `data`."
                )
            return self
        self._refuse("and `data` exclude each other", "Remove one.", "function", "nodes")
        if self.test or self.holdout:
            other = self.one_of("test", "holdout")
            self._refuse(f"and `{other}` exclude each other", "Remove one.", "evaluate")
        return self

    def _check_quantities(self) -> None:
        against = {
            f"kind: {self.kind}": self.kind in ("predictors", "spectrum", "training"),
            f"show: {self.show}": self.show != "interpolant",
            "basis_function": self.basis_function,
        }
        for other in filter(against.get, against if self.quantities else ()):
            cause = f"`quantities` describe a solution, which `{other}` does not show"
            raise SettingError("quantities", cause, "Remove one.")

    def _check_other_methods(self) -> None:
        for name in self.given("method", "centres"):
            others = ["stencil", "equation", "basis_function"]
            self._refuse(f"and `{name}` exclude each other", "Remove one.", *others)
            if self.kind not in ("convergence", "field"):
                raise SettingError(
                    name, f"this does not apply to `kind: {self.kind}`", "Remove it."
                )
        if self.method:
            self._refuse(
                "and `method` exclude each other", "Remove one.", "centres", "scale", "show"
            )
        if self.centres and self.shuffle:
            raise SettingError("centres", "they take no `shuffle`", "Remove that.")
        if self.centres and self.smoothing == "auto":
            raise SettingError("smoothing", "`auto` does not work with `centres`", "Give a number.")

    def _check_pseudoinverse(self) -> None:
        against = {
            **{key: getattr(self, key) for key in ("stencil", "equation", "centres", "method")},
            "precision": self.precision != "double",
            "smoothing: auto": self.smoothing == "auto",
        }
        for other in filter(against.get, against):
            key = "pseudoinverse" if self.pseudoinverse else "shape.pseudoinverse"
            raise SettingError(key, f"this does not work with `{other}`", "Remove one.")

    def _check_equation(self) -> None:
        if not self.equation:
            example = "equation: {type: poisson, source: 2, exact: x^2}"
            raise SettingError("kind", "there is no equation", f"Add one, like {example}.")
        if self.kind not in ("pde", "field", "spectrum"):
            raise SettingError("equation", "this is for `kind: pde`", "Add that.")
        others = ["function", "data", "noise", "scale"]
        self._refuse("does not apply to an equation", "Remove it.", *others)
        is_global = self.collocates_globally
        if self.precision != "double" and (
            not is_global or self.equation.has_time or self.kind == "spectrum"
        ):
            cause = "applies to an `equation` only if it is steady, on all nodes (`stencil: all`)"
            self._refuse(cause, "Remove it.", "precision")
        if self.precision != "double" or self.kind == "spectrum":
            self._refuse(
                "does not apply with `precision`, or to `kind: spectrum`",
                "Remove it.",
                "oversampling",
            )
        has_tail = not isinstance(self.degree, int | float) or self.degree >= 1
        if has_tail and not self.given("kernel", "shape"):
            is_free = self.degree is None and (is_global or not self.stencil)
            self.__dict__["kernel"] = KernelSpec(name="quintic" if is_free else "cubic")

    def _refuse(self, cause: str, remedy: str, *names: str) -> None:
        for name in self.given(*names):
            raise SettingError(name, f"`{name}` {cause}", remedy)

    @property
    def arithmetic(self) -> Arithmetic:
        return Arithmetic(self.precision if isinstance(self.precision, int) else None)

    @property
    def uses_pseudoinverse(self) -> bool:
        """Whether it is asked for. The newer spelling counts if both are given."""
        shape = self.shape
        return shape.pseudoinverse if shape and shape.given("pseudoinverse") else self.pseudoinverse

    @property
    def old_spellings(self) -> list[str]:
        """A note for each setting that is written as it no longer needs to be."""
        notes = ["`pseudoinverse` now belongs under `shape`"] * self.pseudoinverse
        if "relative_error" in (*(self.metrics or ()), self.shape and self.shape.metric):
            notes.append(
                "`relative_error` is now called `fasshauer_mccourt_error`; "
                "the usual relative error is `relative_l2_error`"
            )
        return [f"{note}. The old spelling keeps working" for note in notes]

    @property
    def formulas(self) -> tuple[str, ...]:
        """The `function` of each component."""
        return (self.function,) if isinstance(self.function, str) else self.function or ()

    @property
    def components(self) -> int:
        if self.equation:
            return len(self.equation.names)
        return self.data.components if self.data else len(self.formulas) or 1

    @property
    def has_times(self) -> bool:
        """Whether the case has rows for each of its equation's `times`."""
        return bool(self.equation and self.equation.times and self.kind != "spectrum")

    @property
    def observed(self) -> tuple[ObservationSpec, ...]:
        """The operators that are fitted, with the default filled in."""
        named = self.data.columns_by_operator if self.data else ["u"]
        return self.observe or tuple(ObservationSpec(operator=text) for text in named)

    @property
    def functional_key(self) -> str:
        """The key by which the fit is to other data than values at the nodes; or else empty."""
        if self.equation and self.equation.method == "symmetric":
            return "equation.method"
        if self.constraint != "none":
            return "constraint"
        first, *others = self.observed
        has_gaps = self.data and len(self.data.columns_by_operator) > 1
        if (
            others
            or has_gaps
            or first.operator != "u"
            or first.given("nodes", "noise", "smoothing")
        ):
            return "observe" if self.observe else "data"
        return ""

    @property
    def collocates_globally(self) -> bool:
        """Whether an equation is collocated in one basis on all nodes."""
        is_symmetric = self.functional_key == "equation.method"
        return is_symmetric or bool(self.stencil and self.stencil.size == "all")

    @property
    def measured_operator(self) -> str | None:
        """The operator that errors are taken of, unless that is u itself."""
        return None if self.measure == "u" else self.measure

    @property
    def has_greedy_centres(self) -> bool:
        return bool(self.centres and self.centres.greedy)

    @property
    def is_on_sphere(self) -> bool:
        return self.nodes is not None and all(part.type == "sphere" for part in self.nodes.parts())

    @property
    def has_random_problem(self) -> bool:
        """Whether the points or the values depend on the seed and the trial."""
        own = (self.nodes, self.evaluate, *(each.nodes for each in self.observe))
        sets = [part for nodes in own if nodes for part in nodes.parts()]
        is_noisy = self.noise or any(each.noise for each in self.observe)
        return bool(is_noisy or self.holdout or any(part.is_random for part in sets))

    @property
    def is_random(self) -> bool:
        drawn = self.kind == "training" or bool(self.shape and self.shape.random)
        parts = self.centres.parts() if self.centres else []
        return drawn or any(part.is_random for part in parts) or self.has_random_problem

    def text(self, only: Any = None) -> str:
        """The settings, or some of them, as JSON that reads back to the same case."""
        return self.model_dump_json(include=only, exclude={"trials"}, exclude_unset=True)

    def resolved(self) -> dict[str, Any]:
        """The settings with the defaults filled in."""
        defaults = self.model_dump(mode="json", exclude_none=True, exclude={"trials"})
        return defaults | self.model_dump(mode="json", exclude_unset=True)
