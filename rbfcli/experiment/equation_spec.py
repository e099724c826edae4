"""The settings of a differential equation, or of a system of them."""

import keyword
import re
from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    SerializeAsAny,
    StrictBool,
    model_validator,
)

from rbfcli.engine.elements.integrals import NORMALS
from rbfcli.engine.formulas.formula import OF_EQUATIONS, parse_with_vectors
from rbfcli.engine.formulas.formula_operations import FUNCTIONS
from rbfcli.engine.formulas.functions import axis_of, function_formula
from rbfcli.engine.formulas.unknowns import named_derivative
from rbfcli.errors import KeyPath, SettingError
from rbfcli.experiment.spec_types import (
    Count,
    Function,
    Positive,
    Scalar,
    Spec,
    check_scalar,
    function_of,
    one_or_more,
    word_from,
)


def _formula(value: Any) -> str:
    """Accept any formula. Its names are checked once the dimension is known."""
    parse_with_vectors(text := str(value))
    return text


InTime = Annotated[str, function_of("t")]
InU = Annotated[str, PlainValidator(_formula, json_schema_input_type=str)]
METHODS = ("auto", "collocation", "conservative", "symmetric")
RADIAL_POWERS = {"axial": 1, "spherical": 2}
_MOST_TIMES, _MOST_UNKNOWNS = 100_000, 100
_RESERVED = {*FUNCTIONS, *OF_EQUATIONS, *NORMALS, "sum", "prod", "pi", "e", "t", "n", "d"}
_OF_ANY_UNKNOWN = ("source", "exact", "boundary", "conditions")
_OF_ANY_EQUATION = ("on_boundary", "verify", "method", "symmetry")
_IN_TIME = ("dt", "tolerance", "until", "times", "average")
# For each type, the further keys of an unknown, and those of the whole.
_OPTIONS = {
    "steady": (("operator", "initial"), ("unknowns",)),
    "evolution": (("operator", "initial"), ("unknowns", "hyperviscosity", *_IN_TIME)),
    "wave": (("operator", "initial", "velocity"), ("unknowns", "hyperviscosity", *_IN_TIME)),
    "poisson": ((), ()),
    "heat": (("initial",), ("diffusivity", *_IN_TIME)),
}


class ConditionSpec(Spec):
    """operator = value, on a part of the boundary."""

    where: Annotated[str, function_of(*NORMALS)] = "1"
    """True at the boundary nodes that are meant, as in x == 1. Default: all."""
    operator: InU | None = None
    """A formula in the unknowns, their derivatives, the outward derivative u_n, and the outward
    `flux`. Default: the unknown itself."""
    value: Annotated[str, function_of("t", *NORMALS)] | None = None
    """A formula, which may use the normal nx, ny, nz. Default: from `exact`, or else 0."""


class _OfUnknown(Spec):
    """The keys that an equation and each of its `unknowns` have alike."""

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
    """Each boundary node takes the first that applies; past second order, the first two that
    have different operators."""
    initial: InTime | None = None
    """The values at t = 0, by default `exact`; or the first guess for a nonlinear `steady`."""
    velocity: InTime | None = None
    """Of a `wave`: ∂u/∂t at t = 0. Default: from `exact`, or else 0."""

    def variables_by_key(self) -> Iterator[tuple[str, frozenset[str]]]:
        """Yield the variables of each formula that holds at all times."""
        texts = [(key, getattr(self, key)) for key in ("source", "exact", "boundary")]
        texts += [("conditions", c.value) for c in self.conditions]
        forms = [
            ("operator", self.operator),
            *(("conditions", c.operator) for c in self.conditions),
        ]
        yield from ((key, function_formula(text).variables) for key, text in texts if text)
        yield from ((key, parse_with_vectors(text).variables) for key, text in forms if text)


class UnknownSpec(_OfUnknown):
    """One unknown of a system, with its equation. Its formulas may use all the unknowns' names."""

    steady: StrictBool = False
    """In an `evolution` or a `wave`: operator = source holds at all times, as for a pressure."""


class TimesSpec(Spec):
    """Times in equal steps from 0 to `until`."""

    n: Annotated[Count, Field(ge=2, le=_MOST_TIMES)]
    """How many, with both ends."""


def _times(value: Any) -> Any:
    """Accept a mapping, one time, or a list of them."""
    if isinstance(value, dict | TimesSpec):
        return TimesSpec.model_validate(value)
    listed = value if isinstance(value, list | tuple) else [value]
    if not 0 < len(listed) <= _MOST_TIMES:
        raise SettingError((), f"there are {len(listed):,} times", "Give a few, or {n: 50}.")
    return tuple(map(check_scalar, listed))


def _names(unknowns: Any) -> Any:
    """Refuse names that a formula could not tell from something else."""
    if not isinstance(unknowns, dict):
        remedy = "Write it like {u: {operator: laplacian(u) - v}, v: {operator: laplacian(v)}}."
        raise SettingError((), "this is not a mapping from names to equations", remedy)
    if not 0 < len(unknowns) <= _MOST_UNKNOWNS:
        raise SettingError((), f"there are {len(unknowns)}", f"Give 1 to {_MOST_UNKNOWNS}.")
    for name in map(str, unknowns):
        faults = {
            "is no word": not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name),
            "is a coordinate": axis_of(name) is not None,
            "already has a meaning in formulas": name in _RESERVED or keyword.iskeyword(name),
            "reads as a derivative": named_derivative(
                name, [str(n) for n in unknowns if n != name]
            ),
        }
        for fault in filter(faults.get, faults):
            cause = f"'{name}' {fault}, and so cannot name an unknown"
            raise SettingError((name,), cause, "Use another name, such as u, v or T.")
    return unknowns


class EquationSpec(_OfUnknown):
    """A differential equation of up to fourth order in an unknown u, or a system of them."""

    type: Annotated[str, word_from("equation", _OPTIONS)] = "steady"
    """`steady`: operator = source. `evolution`: ∂u/∂t = operator + source. `wave`: the same with
    ∂²u/∂t². `poisson` and `heat` are the first two with the operator Δu, or diffusivity·Δu."""
    unknowns: Annotated[dict[str, UnknownSpec], BeforeValidator(_names)] | None = None
    """Makes it a system: each unknown's name, with its own `operator`, data and conditions."""
    on_boundary: Function | None = None
    """True at the boundary nodes, as in x^2 + y^2 > 0.999. Default: the region's, or the box's."""
    diffusivity: Scalar = 1
    """The factor of the Laplacian in the `heat` equation."""
    hyperviscosity: Scalar = 1
    """Scales the damping of oscillations from node to node, in collocation; 0 is none."""
    dt: Scalar | None = None
    """The time step; shortened, if need be, to divide `until`. Default: from `tolerance`."""
    tolerance: Annotated[Positive, Field(ge=1e-12, le=0.1)] = 1e-5
    """Without `dt`, steps are chosen to make an error of about this share of the range."""
    until: Scalar | None = None
    """The final time. Default: the last of `times`."""
    times: Annotated[
        tuple[Scalar, ...] | TimesSpec,
        PlainValidator(_times, json_schema_input_type=list[float | str] | float | str | TimesSpec),
        SerializeAsAny(),
    ] = ()
    """The times that get rows of their own, with a column `t`: a list, or {n: 50}."""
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
        return self.type in ("evolution", "heat", "wave")

    @property
    def radial_power(self) -> int:
        """The power of the radius x with which volumes grow."""
        return RADIAL_POWERS.get(self.symmetry or "", 0)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.unknowns or "u")

    @property
    def each(self) -> list[_OfUnknown]:
        """The settings of each unknown. A single equation is a system of one."""
        return [*self.unknowns.values()] if self.unknowns else [self]

    @property
    def are_steady(self) -> list[bool]:
        """Which unknowns' equations have no derivative in time."""
        return [not self.has_time or getattr(own, "steady", False) for own in self.each]

    @property
    def has_exact(self) -> bool:
        return bool(self.each[0].exact)

    def key_of(self, field: int, *keys: str | int) -> KeyPath:
        """Give the path of some of an unknown's settings, within a case."""
        return ("equation", *(("unknowns", self.names[field]) if self.unknowns else ()), *keys)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        own, whole = _OPTIONS[self.type]
        own, owner = (*_OF_ANY_UNKNOWN, *own), f"the {self.type} equation"
        self.refuse_others(owner, (*own, *_OF_ANY_EQUATION, *whole), "type")
        for key in self.given(*own) if self.unknowns else ():
            cause = f"`{key}` and `unknowns` exclude each other"
            raise SettingError(key, cause, "Give it under each of the unknowns.")
        for field, each in enumerate(self.each):
            try:
                self._check_unknown(each, owner, own)
            except SettingError as error:
                raise SettingError(
                    self.key_of(field, *error.path)[1:], error.cause, error.remedy
                ) from None
        if self.has_time and all(self.are_steady):
            raise SettingError("unknowns", "all of them are `steady`", "Use `type: steady`.")
        for pair in (("dt", "tolerance"), ("average", "times"), ("average", "tolerance")):
            if len(self.given(*pair)) == 2 and all(getattr(self, key) for key in pair):
                raise SettingError(
                    pair[1], f"`{pair[0]}` and `{pair[1]}` exclude each other", "Remove one."
                )
        return self

    def _check_unknown(self, each: _OfUnknown, owner: str, options: tuple[str, ...]) -> None:
        if each is not self:
            each.refuse_others(owner, (*options, *["steady"] * self.has_time))
        if "operator" in options and not each.operator:
            raise SettingError((), "the equation needs `operator`", "Add it, as in u_xx + u_yy.")
        if bool(each.exact) != self.has_exact:
            raise SettingError((), "only some of the `unknowns` have `exact`", "Give it for all.")
        if getattr(each, "steady", False) and each.velocity:
            raise SettingError("velocity", "a `steady` unknown has no `velocity`", "Remove it.")
        for key, variables in each.variables_by_key():
            if not self.has_time and "t" in variables:
                remedy = "Remove it, or use `type: evolution`."
                raise SettingError(key, "this equation has no time t", remedy)

    def require_data(self) -> None:
        """Refuse an equation that lacks what a solution needs; its spectrum needs none of it."""
        is_listed = self.times and not isinstance(self.times, TimesSpec)
        if self.has_time and self.until is None and not is_listed:
            raise SettingError("equation", f"the {self.type} equation needs `until`", "Add it.")
        if self.average and self.dt is None:
            raise SettingError("equation.average", "`average` needs `dt`", "Add it.")
        for field, (each, is_steady) in enumerate(zip(self.each, self.are_steady, strict=True)):
            if not (is_steady or each.initial or each.exact):
                cause = f"the {self.type} equation needs `initial`"
                raise SettingError(self.key_of(field), cause, "Add it, or `exact`.")
