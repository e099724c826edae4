"""Run a generated case in rbf. Apart from the tests, only this module of the folder imports it."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rbfcli.engine.numbers.arithmetic import is_precise, to_double
from rbfcli.errors import InputError
from rbfcli.experiment.case import Case
from rbfcli.experiment.load import load
from rbfcli.runner.plan import make_plan
from rbfcli.runner.plugin_loading import using_plugins as using_plugins
from rbfcli.studies import compute, working_on
from rbfcli.studies.measuring import computed_for
from rbfcli.studies.schemes import scheme_of
from rbfcli.studies.schemes.scheme import Need
from rbfcli.studies.study import Job
from reference.closed_form import is_conservative
from reference.posed import is_posed

KEYS = {name for name, field in Case.model_fields.items() if field.repr}


class Ran(NamedTuple):
    status: str
    message: str
    rows: list


def planned(settings):
    """Do what `--dry-run` does. A refusal raises `InputError`."""
    return make_plan(load(settings)[0])


def refusal(settings):
    try:
        planned(settings)
    except InputError as error:
        return f"{error.cause}. {error.remedy}"
    return ""


def refusal_to_solve(settings):
    is_operator = settings["kind"] == "spectrum" and "equation" in settings
    return refusal(settings | {"metrics": ["node_count" if is_operator else "solver_used"]})


def run(settings):
    plan = planned(settings)
    result = compute(plan.tasks[0].settings, 1, plan.attachments.contents)
    rows = result.rows.get("table", [])
    names = plan.columns["table"]
    return Ran(result.status, result.message, [dict(zip(names, row, strict=True)) for row in rows])


def _digits(array):
    """Write numbers with all their digits."""
    if is_precise(array):
        return np.frompyfunc(lambda x: x.str(40, radius=False), 1, 1)(array).tolist()
    return np.asarray(array, float).tolist()


def _columns(array):
    return _digits(array.reshape(len(array), -1))


def _observed(observations):
    """Give each operator's points, and its values from a file, or else its noise."""
    found, start = {"observed_points": [], "observed": []}, 0
    k = len(observations.functionals.components)
    for part, (plain, _) in zip(observations.parts, observations._sampled, strict=True):
        own = observations.values[start : (start := start + k * len(part.points))]
        own = own.reshape(k, -1).T if k > 1 else own
        found["observed_points"].append(_digits(part.points))
        found["observed"].append(
            _columns(own if part.measured is not None else to_double(own - plain))
        )
    return found


def left_to_chance(settings):
    """Give what the reference cannot know, because a draw or a search decides it."""
    plan = planned(settings)
    job = Job(Case.model_validate_json(plan.tasks[0].settings), 1, plan.attachments.contents)
    with working_on(job):
        scheme = scheme_of(job)
        computed = computed_for(scheme, [], Need.SHAPE)
        if is_posed(settings) or is_conservative(settings):
            final = computed.scheme
            return {
                "nodes": _digits(final.setting.samples.nodes),
                "points": _digits(final.truth().points),
            }
        samples, prepared, space = scheme.setting.samples, computed.prepared, scheme.setting.space
        shape, stencils = prepared.chosen.shape, prepared.chosen.stencils
        count = len(settings.get("centres", {}).get("points", samples.nodes))
        given = {
            "nodes": _digits(samples.nodes),
            "smoothing": float(prepared.smoothing),
            "rotations": None if shape.rotations is None else _digits(to_double(shape.rotations)),
            "stencil_shapes": _digits(stencils.final) if stencils and prepared.stencils else None,
        }
        with suppress(InputError):  # the case may need no points, and have none
            given["points"] = _digits(scheme.truth().points)
        scales = shape.scales[:1] if given["stencil_shapes"] else shape.scales
        given["scales"] = _digits(np.broadcast_to(scales, (count, space.centres.shape[1])))
        if settings.get("shape", {}).get("rule") == "best":
            given["is_sound"] = run(settings | {"metrics": ["solver_used"]}).status == "ok"
        if samples.held_out:
            given["exact"] = _columns(samples.exact)
        if observations := None if "equation" in settings else scheme.setting.observations:
            given |= _observed(observations)
        elif "data" in settings:
            given["values"] = _columns(samples.values)
        elif "noise" in settings:
            plain = [samples.sample(f, samples.nodes, "function") for f in job.case.formulas]
            given["noise"] = _columns(to_double(samples.values.T - np.array(plain)).T)
        if "points" in settings.get("centres", ()):
            given["centre_points"] = _digits(computed.system.basis.centres[:, : samples.numbers.d])
        if "levels" in settings:
            given["level_scales"] = [float(b.shape.scales[0, 0]) for _, b in scheme._levels]
        if "greedy" in settings.get("centres", ()):
            centres = to_double(computed.system.basis.centres)
            offsets = centres[:, None] - to_double(space.centres)
            given["centres"] = np.linalg.norm(offsets, axis=2).argmin(axis=1).tolist()
        if observations := "equation" in settings and scheme.setting.observations:
            given |= {"on_boundary": observations.edge.mask.tolist(), "degree": space.degree}
        elif "equation" in settings:
            on_boundary = np.isin(np.arange(count), scheme._edge.parts[-1])
            degree = prepared.stencils.space.degree
            given |= {"on_boundary": on_boundary.tolist(), "degree": degree, "stencil": scheme.size}
    return given
