"""Apply a rule to every stencil, with the fallback of Han Veiga and Nassajian Mojarrad."""

from typing import NamedTuple

import numpy as np

from rbfcli.engine.findings import Cause, Findings, doubt, note
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.shapes.condition import band_below, exceeds, into_band
from rbfcli.engine.shapes.rules import AT_END, Rule, RuleOptions, StencilShapes
from rbfcli.engine.stencils.batch import StencilBatch
from rbfcli.engine.stencils.layout import Layout


class Shapes(NamedTuple):
    """The shapes that a rule gave to the stencils of a layout."""

    predicted: Array  # by the rule
    final: Array
    corrected: Array  # by the fallback
    findings: Findings


def choose_shapes(layout: Layout, rule: Rule, options: RuleOptions) -> Shapes:
    """The rule's shapes, replaced by `condition`'s where they pass the threshold."""
    count, band = len(layout.places), band_below(options.target_band, options.threshold)
    predicted, final = np.empty(count), np.empty(count)
    corrected, missed, at_end = np.zeros((3, count), dtype=bool)

    def choose(batch: StencilBatch, numbers: Array) -> None:
        assert rule.each
        found = rule.each(batch, options)
        found = found if isinstance(found, StencilShapes) else StencilShapes(found)
        shapes, missed[numbers], at_end[numbers] = found
        predicted[numbers] = final[numbers] = shapes
        if (over := exceeds(batch, shapes, options.threshold)).any():
            corrected[numbers[over]] = True
            final[numbers[over]], missed[numbers[over]] = into_band(batch.take(over), band)

    layout.for_each(choose)
    findings: Findings = ()
    if missed.any():
        text = f"no shape puts the condition in the band {list(band)} on {_some(layout, missed)}"
        findings += doubt(Cause.NOT_CONVERGED, text, missed=missed.sum())
    if at_end.any():
        findings += note(f"{AT_END} on {_some(layout, at_end)}")
    return Shapes(predicted, final, corrected, findings)


def _some(layout: Layout, which: Array) -> str:
    if len(which) == 1:
        return "these nodes"
    first = describe_point(layout.places[which.argmax()])
    return f"{which.sum():,} of {len(which):,} stencils, such as the one at {first}"
