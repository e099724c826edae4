"""Kind `fallback`: how often a rule's shapes pass the threshold, and what replaces them."""

from dataclasses import replace

import numpy as np

from rbfcli.engine.shapes import RULES
from rbfcli.engine.shapes.per_stencil import log10_conditions
from rbfcli.engine.shapes.rules import THRESHOLD
from rbfcli.errors import SettingError
from rbfcli.studies.estimates import checked_outline
from rbfcli.studies.kinds import convergence
from rbfcli.studies.measuring import measure
from rbfcli.studies.setup.shape import rule_options
from rbfcli.studies.stencil_approximation import LocalApproximation
from rbfcli.studies.study import Columns, Findings, Job, Outline, Rows

_ALWAYS = ("fallback_rate",)
_STENCILS = [
    *("predicted_shape", "predicted_log10_cond", "final_shape", "final_log10_cond"),
    *("corrected", "mean_distance"),
]


def _columns(a: LocalApproximation) -> Columns:
    axes = [f"x{axis + 1}" for axis in range(a.space.centres.shape[1])]
    return {
        "table": convergence.metrics_of(a, _ALWAYS),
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
    a = LocalApproximation(job)
    columns = _columns(a)
    return checked_outline(a, columns["table"], columns, "matrix", len(a.space.centres))


def _run(job: Job) -> tuple[Rows, Findings]:
    a = LocalApproximation(job)
    metrics = measure(convergence.metrics_of(a, _ALWAYS), a)
    shapes, layout = a.chosen.stencils, a.layout
    assert shapes
    distances = np.empty(len(layout.places))
    layout.for_each(lambda batch, numbers: np.put(distances, numbers, batch.mean_distance()))
    before = log10_conditions(layout, shapes.predicted)
    replaced = log10_conditions(layout, np.where(shapes.corrected, shapes.final, np.nan))
    after = np.where(shapes.corrected, replaced, before)
    columns = [range(1, len(before) + 1), *layout.places.T, shapes.predicted, before]
    columns += [shapes.final, after, shapes.corrected, distances]
    network = rule_options(a.shape_spec, a.problem, job).weights
    sets = {
        "training": network.distances if network else distances[:0],
        "corrected": distances[shapes.corrected],
    }
    return {
        "table": [metrics],
        "stencils": list(map(list, zip(*columns, strict=True))),
        "distances": [[name, distance] for name in sets for distance in sets[name]],
    }, a.findings()


STUDY = replace(
    convergence.STUDY,
    summary="one row per case, with fallback_rate; also stencils.csv and distances.csv",
    outline=_outline,
    run=_run,
)
