"""Refuse the settings that do not go with derivative data, vector fields, surfaces or levels."""

from typing import TYPE_CHECKING, Any

from rbfcli.errors import SettingError

if TYPE_CHECKING:
    from rbfcli.experiment.case import Case

_NEED_SPACE = (
    *("equation.symmetry", "equation.on_boundary", "nodes: adaptive", "oversampling", "precision"),
    *("equation.method: conservative", "equation.method: symmetric"),
)
_NEED_FACES = (
    "stencil: all",
    "equation.method: symmetric",
    "equation.on_boundary",
    "region: polygon or file",
)


def check_other_data(case: "Case") -> None:
    """Raise `SettingError` for the first two settings that exclude each other."""
    equation = case.equation
    others = {
        **{
            key: getattr(case, key) for key in ("stencil", "centres", "method", "equation", "scale")
        },
        "basis_function": case.basis_function,
        "equation.average": case.equation and case.equation.average,
        "equation.symmetry": equation and equation.symmetry,
        "equation.on_boundary": equation and equation.on_boundary,
        f"equation.method: {equation and equation.method}": True,
        "stencil: all": case.stencil and case.stencil.size == "all",
        "nodes: adaptive": case.nodes and case.nodes.type == "adaptive",
        "region: polygon or file": case.region and not case.region.formula,
        "periodic": case.periodic,
        "oversampling": case.oversampling,
        "precision": case.precision != "double",
        "levels": case.levels > 1,
        "region": case.region,
        "constraint": case.constraint != "none",
        "shuffle": case.shuffle,
        "quantities": case.quantities,
        "pseudoinverse": case.uses_pseudoinverse,
        "smoothing: auto": case.smoothing == "auto",
        "centres.greedy": case.has_greedy_centres,
        "scale: fit": case.scale and case.scale.type == "fit",
        "show": case.show != "interpolant",
        "kind: fallback": case.kind == "fallback",
    }

    def exclude(key: str, what: str, *names: str) -> None:
        for name in filter(others.get, names):
            raise SettingError(key, f"{what} does not work with `{name}`", "Remove one.")

    methods = ("stencil", "centres", "method", "equation", "basis_function")
    if case.observe:
        exclude("observe", "`observe`", "equation")
        _check_observe(case)
    if case.constraint != "none":
        exclude("constraint", "`constraint`", "equation")
    if case.surface:
        exclude("surface", "`surface`", "region", "constraint", "periodic")
    if case.surface and case.equation:
        exclude("surface", "an `equation` on a `surface`", *_NEED_SPACE)
    if case.periodic:
        if not case.equation:
            raise SettingError("periodic", "`periodic` is for an `equation`", "Remove it.")
        exclude("periodic", "`periodic`", *_NEED_FACES)
    if (key := case.functional_key) == "equation.method":
        _check_symmetric(case)
    elif key:
        what = "`data` of derivatives" if key == "data" else f"`{key}`"
        exclude(key, what, *methods, "scale", "levels", "pseudoinverse", "kind: fallback")
    if case.equation and case.equation.unknowns and case.measured_operator:
        raise SettingError(
            "measure", "`measure` does not work with `equation.unknowns`", "Use `quantities`."
        )
    if case.components > 1 and not case.equation:
        names = ("centres.greedy", "scale: fit", "quantities", "basis_function")
        exclude("data" if case.data else "function", "a vector field", *names)
    elif case.constraint != "none" and (case.data or case.function):
        cause = f"it is for a vector field, and `{'data' if case.data else 'function'}` is a scalar"
        raise SettingError("constraint", cause, "Give a list, with an entry for each axis.")
    if case.levels > 1:
        exclude("levels", "`levels`", *methods, "shuffle", "smoothing: auto", "kind: fallback")
    if case.measured_operator:
        exclude("measure", "`measure`", "method", "basis_function", "show", "kind: fallback")
        exclude("measure", "`measure`", "equation.average")
    if case.data and case.test and not equation and case.test.components != case.components:
        cause = "it has another number of values than `data`"
        raise SettingError(("test", "value"), cause, "Name a column for each component.")


def _check_symmetric(case: "Case") -> None:
    assert case.equation
    against = {
        f"equation.type: {case.equation.type}": case.equation.has_time,
        "equation.unknowns": case.components > 1,
        "kind: spectrum": case.kind == "spectrum",
        "stencil": case.stencil and case.stencil.size != "all",
        "oversampling": case.oversampling,
        "smoothing: auto": case.smoothing == "auto",
    }
    for name in filter(against.get, against):
        cause = f"`equation.method: symmetric` does not work with `{name}`"
        raise SettingError("equation.method", cause, "Remove one.")


def _check_observe(case: "Case") -> None:
    for number, each in enumerate(case.observe):
        key: Any = "observe", number
        if case.data and each.nodes:
            raise SettingError(key, "with `data`, the file gives the nodes", "Remove `nodes`.")
        if case.data and each.operator not in case.data.columns_by_operator:
            remedy = f"Name its column under `value`, as in {{u: height, {each.operator}: slope}}."
            raise SettingError(key, f"`data` has no column for {each.operator}", remedy)
        if case.smoothing == "auto" and each.given("smoothing"):
            raise SettingError(key, "`smoothing: auto` finds one for all operators", "Remove one.")
    if case.function_plugin and case.functional_key:
        cause = "it needs `function` as a formula, and not as a plug-in"
        raise SettingError("observe", cause, "Give a formula, or put the values in `data`.")
