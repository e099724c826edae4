"""List the conditions of each unknown, with the defaults, and check that their number is right.

An unknown that is differentiated q times across a boundary takes q/2 conditions at each place.
If q is odd, it takes one more on some sides than on others.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rbfcli.engine.equations.forms import Form, is_multiplier
from rbfcli.engine.equations.notation import Notation
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import KeyPath, SettingError
from rbfcli.experiment.equation_spec import EquationSpec
from rbfcli.studies.setup.numbers import blame


class Listed(NamedTuple):
    """A condition that was typed, or a default. It is listed for the unknown `form.field`."""

    form: Form
    where: str
    value: str | None  # as it was typed
    key: KeyPath  # of the condition, or of `boundary`
    name: str  # as a message calls it
    limit: int  # it is taken only where its unknown has fewer conditions so far

    @property
    def is_default(self) -> bool:
        return self.key[-1] == "boundary"

    @property
    def value_key(self) -> KeyPath:
        return self.key if self.is_default else (*self.key, "value")


def listed_conditions(
    equation: EquationSpec, notation: Notation, forms: Sequence[Form], orders: Sequence[int]
) -> list[Listed]:
    """List each unknown's conditions, and after them `boundary` and any further default."""
    counts = enumerate(_counts(orders))
    return [each for i, own in counts for each in _of_unknown(equation, notation, forms, i, *own)]


def refuse_conditions(equation: EquationSpec, place: str) -> None:
    """Refuse any condition, in a place that has no boundary."""
    for field, own in enumerate(equation.each):
        for key in own.given("boundary", "conditions"):
            cause = f"{place} has no boundary, so the `equation` takes no `{key}`"
            raise SettingError(equation.key_of(field, key), cause, "Remove it.")


def _of_unknown(
    equation: EquationSpec,
    notation: Notation,
    forms: Sequence[Form],
    field: int,
    least: int,
    most: int,
) -> Iterator[Listed]:
    own, name = equation.each[field], equation.names[field]
    whose = f" of {name}" * bool(equation.unknowns)
    for typed in own.given("conditions", "boundary") if not most else ():
        cause = f"{name} has too many conditions: no `operator` differentiates it, so it takes none"
        raise SettingError(equation.key_of(field, typed), cause, "Remove this.")
    for number, condition in enumerate(own.conditions):
        with blame((*(key := equation.key_of(field, "conditions", number)), "operator")):
            form = notation.condition(condition.operator or name, field, forms)
        yield Listed(
            form, condition.where, condition.value, key, f"condition {number + 1}{whose}", most
        )
    is_known = own.boundary or (
        own.exact and not is_multiplier(forms[field], equation.are_steady[field])
    )
    key = equation.key_of(field, "boundary")
    if limit := most if is_known else least:
        yield Listed(
            notation.condition(name, field, forms),
            "1",
            own.boundary,
            key,
            f"`boundary`{whose}",
            limit,
        )
    if least > 1:
        with blame(equation.key_of(field, "operator")):
            form = notation.condition(f"{name}_n", field, forms)
        yield Listed(form, "1", None, key, f"the slope{whose} on the boundary", least)


def _counts(orders: Sequence[int]) -> list[tuple[int, int]]:
    """Give the least and the most conditions of each unknown. A single one always has some."""
    orders = orders if len(orders) > 1 else [max(orders[0], 2)]
    return [(order // 2, (order + 1) // 2) for order in orders]


def shared_out(
    listed: Sequence[Listed], count: int, holds: Callable[[Listed, Array], Array]
) -> list[Array]:
    """Give the places, out of so many, that take each condition.

    `holds` tells at which of some places a condition's `where` is true.
    """
    found: list[Array] = []
    for condition in listed:
        taken = np.zeros(count, int)
        for earlier, places in zip(listed, found, strict=False):
            if earlier.form.field == condition.form.field:
                taken[places] += (
                    condition.limit if earlier.form.formula is condition.form.formula else 1
                )
        left = np.flatnonzero(taken < condition.limit)
        found.append(left if condition.is_default else left[holds(condition, left)])
    return found


def unused(condition: Listed, equation: EquationSpec, what: str) -> SettingError:
    """Make the error for a condition that no part of the boundary takes."""
    if condition.key[-1] == 0:
        return SettingError(
            (*condition.key, "where"),
            f"it applies to no {what}",
            "Loosen it; `==` holds within 1e-12.",
        )
    name, most = (
        equation.names[condition.form.field],
        ("one condition", "two conditions")[condition.limit - 1],
    )
    remedy = f"{name} takes {most} at each place, so remove any more; or loosen `where`."
    key = condition.key if condition.is_default else (*condition.key, "where")
    return SettingError(key, f"it applies to no {what} that is left", remedy)


def require_enough(
    equation: EquationSpec,
    orders: Sequence[int],
    listed: Sequence[Listed],
    taken: Sequence[Array],
    places: Array,
) -> None:
    """Refuse an unknown with too few conditions, and in a system a `boundary` too many."""
    for condition, own in zip(listed, taken, strict=True):
        field, is_given = condition.form.field, condition.value or equation.has_exact
        if condition.is_default and len(own) and not is_given:
            raise _too_few(equation, field, _counts(orders)[field][0], places[own[0]])
        if condition.is_default and condition.value and equation.unknowns and not len(own):
            raise unused(condition, equation, "part of the boundary")
    for field, order in enumerate(orders):
        rows = [own for each, own in zip(listed, taken, strict=True) if each.form.field == field]
        if order == 3 and rows and np.bincount(np.concatenate(rows)).max() < 2:
            name = equation.names[field]
            cause = f"{name} has too few conditions: of third order, it needs two on some side"
            raise SettingError(
                equation.key_of(field, "conditions"), cause, "Add one, with `where`."
            )


def _too_few(equation: EquationSpec, field: int, least: int, place: Array) -> SettingError:
    own, name, key = equation.each[field], equation.names[field], equation.key_of(field)
    if least > 1:
        cause = f"{name} has too few conditions at {describe_point(place)}: "
        cause += "of fourth order, it needs two"
        return SettingError(
            key, cause, f"Give `boundary`, and a condition such as {{operator: {name}_n}}."
        )
    remedy = "Add `boundary`, or a last condition without `where`."
    if equation.unknowns:
        remedy += " That may be on another unknown, as psi_n is for a vorticity."
    if own.conditions:
        whose = f" of {name}" * bool(equation.unknowns)
        cause = f"no condition{whose} applies to the boundary at {describe_point(place)}"
        return SettingError((*key, "conditions"), cause, remedy)
    if equation.unknowns:
        return SettingError(key, f"{name} has too few conditions: it needs `boundary`", remedy)
    return SettingError(
        key, f"the {equation.type} equation needs `boundary`", "Add it, or `exact`."
    )
