"""Find a case's dimension, and the domain that it states or implies."""

from typing import Any

from rbfcli.engine.formulas.functions import NAMED_FUNCTIONS
from rbfcli.errors import SettingError
from rbfcli.experiment.case import MAX_DIMENSION
from rbfcli.studies.setup.points import listed_dimension
from rbfcli.studies.study import Job


def domain_and_dimension(job: Job) -> tuple[Any, int]:
    """Give the intervals as they are typed, if there are any, and the number of axes."""
    case, is_vector = job.case, isinstance(job.case.function, tuple)
    named = NAMED_FUNCTIONS.get(str(case.function))
    typed = case.domain or (named.domain if named else None)
    if (case.surface.type if case.surface else case.is_on_sphere) and not case.domain:
        typed = [[-1, 1]] * 3
    own = len(case.data.inputs) if case.data else listed_dimension(case.nodes, job)
    if case.region and not case.region.formula:
        typed, own = case.domain, case.region.dimension
    if case.surface:
        typed, own = None if case.surface.file else typed, 3
    # A surface or a vector field tells how often a single interval is meant.
    if (case.surface or is_vector) and not (typed and len(typed) > 1):
        d = case.dimension or own or case.components
    else:
        d = case.dimension or (len(typed) if typed else own or 1)
    if typed and len(typed) not in (1, d):
        cause = f"it is {d}, and the domain has {len(typed)} axes"
        raise SettingError("dimension", cause, "Remove it.")
    if case.surface and d != 3:
        raise SettingError("surface", f"it lies in 3-D, and the `dimension` is {d}", "Give 3 axes.")
    if d > MAX_DIMENSION:
        cause = f"{d} axes are past the limit of {MAX_DIMENSION}"
        raise SettingError("domain", cause, "Use fewer.")
    if is_vector and case.components != d:
        cause = f"the vector field has {case.components} components, and the `dimension` is {d}"
        remedy = "Give one for each axis. To try several functions, put them under `sweep`."
        raise SettingError("function", cause, remedy)
    return typed, d
