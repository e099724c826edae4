"""Kind `fallback`: how often a rule's shapes pass the threshold, and what replaces them."""

from dataclasses import replace

import numpy as np

from rbfcli.engine.shapes import RULES
from rbfcli.engine.shapes.rules import THRESHOLD
from rbfcli.errors import SettingError
from rbfcli.studies.kinds import convergence
from rbfcli.studies.measuring import checked_outline, computed_for, measure
from rbfcli.studies.order import with_spacing
from rbfcli.studies.rounding_bounds import with_bounds
from rbfcli.studies.schemes import scheme_of
from rbfcli.studies.schemes.scheme import Need
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.setup.shape import rule_options
from rbfcli.studies.study import CaseRows, Columns, Job, Outline

_ALWAYS = ("fallback_rate",)
_STENCILS = [
    *("predicted_shape", "predicted_log10_cond", "final_shape", "final_log10_cond"),
    *("corrected", "mean_distance"),
]


def _columns(setting: Setting) -> Columns:
    axes = [f"x{axis + 1}" for axis in range(setting.space.centres.shape[1])]
    return {
        "table": convergence.metrics_of(setting, _ALWAYS),
        "stencils": ["stencil_number", *axes, *_STENCILS],
        "distances": ["set", "mean_distance"],
    }


def _outline(job: Job) -> Outline:
    rules = [name for name, rule in RULES.items() if THRESHOLD in rule.options]
    if not job.case.stencil or not job.case.shape or job.case.shape.rule not in rules:
        raise SettingError(
            "kind",
            f"`fallback` needs a stencil and one of the rules {', '.join(rules)}",
            "Add `stencil: 10` and `shape: {rule: learned, threshold: 12}`.",
        )
    scheme = scheme_of(job)
    columns, rows = _columns(scheme.setting), len(scheme.setting.space.centres)
    return checked_outline(scheme, columns["table"], columns, Need.MATRIX, rows)


def _run(job: Job) -> CaseRows:
    scheme = scheme_of(job)
    names = convergence.metrics_of(scheme.setting, _ALWAYS)
    computed = computed_for(scheme, names, Need.MATRIX)
    (metrics, findings), prepared = measure(names, computed), computed.prepared
    assert prepared.stencils and prepared.chosen.stencils
    shapes, layout = prepared.chosen.stencils, prepared.stencils.layout
    distances = np.empty(len(layout.places))
    layout.for_each(lambda batch, numbers: np.put(distances, numbers, batch.mean_distance()))
    before = layout.log10_conditions(shapes.predicted)
    replaced = layout.log10_conditions(np.where(shapes.corrected, shapes.final, np.nan))
    after = np.where(shapes.corrected, replaced, before)
    columns = [range(1, len(before) + 1), *layout.places.T, shapes.predicted, before]
    columns += [shapes.final, after, shapes.corrected, distances]
    network = rule_options(scheme.setting.shape, scheme.setting).weights
    sets = {
        "training": network.distances if network else distances[:0],
        "corrected": distances[shapes.corrected],
    }
    tables = {
        "table": [metrics],
        "stencils": list(map(list, zip(*columns, strict=True))),
        "distances": [[name, distance] for name in sets for distance in sets[name]],
    }
    return with_bounds(with_spacing(CaseRows(tables, findings), computed), names, metrics, computed)


STUDY = replace(
    convergence.STUDY,
    summary="one row per case, with fallback_rate; also stencils.csv and distances.csv",
    outline=_outline,
    run=_run,
)
