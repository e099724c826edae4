"""Kernels from a formula in r.

The formula is rewritten in s = r², in which D = (1/r)·d/dr is 2·d/ds. Facts that a built-in kernel
declares are found from its values: limits at the centre, smoothness, support and sign.
"""

import math
import operator
import re
from functools import cache, cached_property, lru_cache, partial
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.expression import (
    PI,
    VARIABLE,
    Node,
    evaluate,
    fold,
    node,
    number,
    steps,
    variable,
)
from rbfcli.engine.formulas.formula import parse
from rbfcli.engine.formulas.signs import plain_signs
from rbfcli.engine.formulas.symbolic import derivative, simplified, substitute, value_of
from rbfcli.engine.kernels.family import MOST_DERIVATIVES, Family
from rbfcli.engine.kernels.near_centre import NearCentre
from rbfcli.engine.kernels.typed_code import compilable
from rbfcli.engine.numbers import elementary
from rbfcli.engine.numbers.arithmetic import (
    DOUBLE,
    ROUNDOFF,
    Arithmetic,
    Array,
    is_finite,
    to_double,
)
from rbfcli.engine.numbers.double_double import DoubleDouble
from rbfcli.engine.numbers.sequences import halton

MAX_ORDER = 12
MAX_STEPS = 1_000  # operations; the time to compile grows faster than their number
_CHECKED = np.concatenate([np.geomspace(1e-6, 300, 200), np.arange(1, 41) / 8])  # values of r
_NEAR_CENTRE = 60  # the limit at r = 0 is taken at 10 to minus this power, and at its square
_WIDTHS = (0.3, 1.5, 4, 10, 30)  # of the sets of points on which definiteness is tested
_TRIAL_POINTS = 200
_NEGATIVE = 1e-9  # of the largest entry; an eigenvalue below minus this is no rounding error
_IN_PAIRS: dict[str, Any] = {  # the operations that double-doubles have
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negative": operator.neg,
    "exp": elementary.exp,
    "sqrt": elementary.sqrt,
    "log": elementary.log0,
}


def typed_name(formula: str, order: int = 0) -> str:
    """The name under which a typed kernel is looked up, pickled and saved."""
    return f"{formula}; order {order}" if order else formula


def is_formula(word: object) -> bool:
    """Whether the name of a kernel is meant as its formula."""
    return isinstance(word, str) and bool(re.search(r"\br\b|[(^*]", plain_signs(word)))


@lru_cache(maxsize=256)
def typed_family(name: str) -> Family:
    """Make the family of a formula, or raise `EngineError` if the formula is no kernel."""
    found = re.fullmatch(r"(.*?)(?:; order (\d+))?", name, re.DOTALL)
    assert found
    text, order = found[1], int(found[2] or 0)
    if order > MAX_ORDER:
        raise EngineError(f"the order {order} is past the limit of {MAX_ORDER}", "Lower it.")
    kernel = _Typed(text, order)
    kernel.require_finite()
    return Family(
        name,
        text,
        tuple(partial(kernel.profile, times) for times in range(MOST_DERIVATIVES + 1)),
        smoothness=lambda _: kernel.smoothness,
        order=order,
        squared=True,
        scale_free=kernel.is_scale_free,
        compact=kernel.is_compact,
        special=not kernel.suits_double_doubles,
        typed=kernel,
    )


class _Typed:
    """A formula, with what is found about it on demand."""

    def __init__(self, text: str, order: int) -> None:
        formula = parse(text)
        if formula.variables != {"r"}:
            others = ", ".join(sorted(formula.variables - {"r"}))
            cause = f"uses {others}" if others else "does not use r"
            remedy = "Write it in r alone, like exp(-r^2), and give other names as parameters."
            raise EngineError(f"the kernel '{text}' {cause}", remedy)
        self._text, self._order = text, order
        graph = substitute(formula.in_dimension(1), {"r": node("sqrt", variable("s"))})
        if (size := sum(bool(step.operands) for step in steps(graph))) > MAX_STEPS:
            cause = f"the kernel has {size:,} operations, past the limit of {MAX_STEPS:,}"
            raise EngineError(cause, "Use fewer terms, or a closed form of the sum.")
        self._formulas = [NearCentre(graph)]
        self._at_centre, self.compiled = cache(self._find_at_centre), cache(self._compiled)
        self.sign, self._rounding = cache(self._sign), cache(self._rounding_within)

    def _derived(self, times: int) -> NearCentre:
        while len(known := self._formulas) <= times:
            graph = simplified("multiply", number(2), derivative(known[-1].graph, "s"))
            self._formulas = [*known, NearCentre(graph)]
        return self._formulas[times]

    def _graph(self, times: int) -> Node:
        return self._derived(times).graph

    def profile(self, times: int, s: Any, p: Any = None) -> Any:
        """Evaluate Dφ, taken some times, in the number type of s."""
        if isinstance(s, DoubleDouble):
            inner = fold(self._graph(times), partial(_in_pairs, s.where(s.high > 0, 1.0)))
            centre = _pair(self._at_centre(times, 40)[0])
            return inner.where(s.high > 0, 0.0) + centre * (1.0 * (s.high <= 0))
        digits, values = Arithmetic.of(s).digits, self._derived(times)(s)
        centre, is_direct = self._at_centre(times, digits or 20)
        return (
            values if is_direct else np.where(s == 0, centre if digits else float(centre), values)
        )

    def _compiled(self, times: int) -> tuple[Family, Any]:
        formula, (centre, is_direct) = self._derived(times), self._at_centre(times, 20)
        table = formula.table if formula.cancels else None
        return compilable(formula.graph, None if is_direct else float(centre), table)

    def _near_centre(self, times: int, power: int) -> Any:
        """Evaluate at r = 10^−power, to so many digits."""
        with (arithmetic := Arithmetic(power)).active():
            return self._derived(times)(arithmetic.number(f"1e-{2 * power}"))

    def _find_at_centre(self, times: int, digits: int) -> tuple[Any, bool]:
        """The limit at r = 0, or 0 if there is none; and whether the formula gives it by itself."""
        is_direct = bool(np.isfinite(evaluate(self._graph(times), {"s": 0.0})))
        with (arithmetic := Arithmetic(digits)).active():
            value = evaluate(self._graph(times), {"s": arithmetic.number(0)}, arithmetic)
            if is_direct and is_finite(value):
                return value, True
            if not self._has_limit(times):
                return arithmetic.number(0), False
            value = self._near_centre(times, _NEAR_CENTRE + 2 * digits)
            return (
                value if abs(value) > arithmetic.number(f"1e-{digits}") else 0 * value
            ).mid(), False

    def _has_limit(self, times: int) -> bool:
        near, nearer = (float(self._near_centre(times, k * _NEAR_CENTRE)) for k in (1, 2))
        return math.isfinite(nearer) and abs(near - nearer) <= 1e-5 * (1 + abs(nearer))

    @cached_property
    def smoothness(self) -> float:
        """2k − 2 if Dᵏφ is the first without a limit, and one more if r·Dᵏφ → 0."""
        for times in range(1, MOST_DERIVATIVES // 2 + 1):
            if not self._has_limit(times):
                vanishes = abs(float(self._near_centre(times, _NEAR_CENTRE))) < 10.0 ** (
                    _NEAR_CENTRE - 3
                )
                return 2 * times - 2 + vanishes
        return math.inf

    def _at(self, r: Array) -> Array:
        return self.profile(0, r * r)

    def require_finite(self) -> None:
        remedy = "A kernel must have a value at every r from 0 on."
        for r in np.sort(_CHECKED[~np.isfinite(self._at(_CHECKED))]):
            raise EngineError(f"the kernel '{self._text}' is not finite at r = {r:.3g}", remedy)
        if not (self._at_centre(0, 20)[1] or self._has_limit(0)):
            raise EngineError(f"the kernel '{self._text}' has no finite limit at r = 0", remedy)

    @property
    def is_compact(self) -> bool:
        return not self._at(1 + np.append(_CHECKED, 0)).any()

    @property
    def is_scale_free(self) -> bool:
        """Whether it is a power of r, or an even one times log r."""
        r = np.array([0.003, 0.7, 1.9, 53.0])
        with np.errstate(all="ignore"):
            for factor in (np.ones_like, np.log):
                ratios = self._at(2 * r) / factor(2 * r) / (self._at(r) / factor(r))
                suits = (
                    factor is np.ones_like or abs(ratios[0] / 4.0 ** (self._order - 1) - 1) < 1e-12
                )
                if suits and np.ptp(ratios) < 1e-12 * abs(ratios[0]):
                    return True
        return False

    @property
    def suits_double_doubles(self) -> bool:
        return not self._derived(0).cancels and all(
            step.operation in _IN_PAIRS or not step.operands or _is_whole_power(step)
            for step in steps(self._graph(0))
        )

    def rounding(self, reach: float) -> float:
        """The largest rounding error of a value up to that r, in roundoffs. Terms may cancel."""
        return self._rounding(math.ceil(math.log2(min(max(reach, 1e-100), 1e100))))

    def _rounding_within(self, log2_reach: int) -> float:
        s = (2.0**log2_reach * np.geomspace(1e-3, 1, 16)) ** 2
        with (arithmetic := Arithmetic(60)).active():
            errors = self.profile(0, arithmetic.exact(s)) - arithmetic.exact(self.profile(0, s))
        return float(np.nan_to_num(np.abs(to_double(errors))).max()) / ROUNDOFF

    def _sign(self, dimension: int) -> int:
        """The sign that makes it definite as declared, on some sets of points."""
        signs = self._definite_signs(dimension, self._order)
        if signs and (self._order or 1 in signs):
            return (-1) ** self._order if len(signs) == 2 else signs[0]
        enough = (m for m in range(self._order + 1, 6) if self._definite_signs(dimension, m))
        remedy = (
            f"Declare `order: {order}`." if (order := next(enough, None)) else "Change the formula."
        )
        what = (
            f"conditionally definite of order {self._order}" if self._order else "positive definite"
        )
        cause = f"the kernel '{self._text}' is not {what} in {dimension}-D"
        raise EngineError(cause, "Change its sign." if signs else remedy)

    def _definite_signs(self, dimension: int, order: int) -> list[int]:
        # What fails in fewer dimensions fails in more.
        while (count := math.comb(order - 1 + dimension, dimension)) > 300:
            dimension -= 1
        signs = {1, -1}
        points = halton(_TRIAL_POINTS + 2 * count, dimension, DOUBLE)
        monomials = [
            (2 * points[:, list(axes)] - 1).prod(axis=1)
            for degree in range(order)
            for axes in combinations_with_replacement(range(dimension), degree)
        ]
        polynomials = np.reshape(monomials, (count, len(points))).T
        contrasts = np.linalg.qr(polynomials, "complete")[0][:, count:]
        squares = ((points[:, None] - points) ** 2).sum(axis=-1)
        for width in _WIDTHS:
            matrix = self.profile(0, squares * width**2)
            eigenvalues = np.linalg.eigvalsh(contrasts.T @ np.nan_to_num(matrix) @ contrasts)
            signs = {
                s for s in signs if (s * eigenvalues).min() >= -_NEGATIVE * np.abs(matrix).max()
            }
        return list(signs)


def _is_whole_power(step: Node) -> bool:
    power = value_of(step.operands[1]) if step.operation == "power" else None
    return power is not None and 0 < power < 64 and power == int(power)


def _pair(value: Any) -> DoubleDouble:
    with Arithmetic(40).active():
        return DoubleDouble(np.float64(float(value)), np.float64(float(value - float(value))))


def _in_pairs(s: DoubleDouble, step: Node, *operands: DoubleDouble) -> DoubleDouble:
    if step.operation == "power":
        return operands[0] ** float(step.operands[1].text)
    if operands:
        return _IN_PAIRS[step.operation](*operands)
    if step.operation == VARIABLE:
        return s
    with (arithmetic := Arithmetic(40)).active():
        return _pair(arithmetic.pi if step.operation == PI else arithmetic.number(step.text))
