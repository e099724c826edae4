"""Choose the points at which a case's errors are measured."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from rbfcli.engine.findings import Checked, note
from rbfcli.engine.geometry.coincidence import GOLDEN, hides_error
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.errors import SettingError
from rbfcli.experiment.sources import NodeSet
from rbfcli.studies.setup.points import PointBuilder

if TYPE_CHECKING:
    from rbfcli.studies.setup.samples import Samples

_TRIES = 12
_OUTLINE = note(
    "no domain is known, so the evaluation points keep to the outline of the file's nodes; "
    "give `domain` or `evaluate` to measure elsewhere"
)


def evaluation_points(samples: "Samples") -> Checked[Array]:
    """Build the points of `evaluate`, or else default ones that do not lie on the nodes."""
    case, builder = samples.job.case, PointBuilder.of(samples, "evaluate")
    if case.evaluate:
        return Checked(_build(builder, case.evaluate, samples))
    for spec in _default_sets(samples):
        points = _build(builder, spec, samples)
        if not hides_error(to_double(points), to_double(samples.nodes), spec.type == "grid"):
            break
    if samples.footprint is None or (inside := samples.footprint.contains(to_double(points))).all():
        return Checked(points)
    if not inside.any():
        raise SettingError("nodes", "no default point lies in their outline", "Add `evaluate`.")
    return Checked(points[inside], _OUTLINE)


def _build(builder: PointBuilder, spec: NodeSet, samples: "Samples") -> Array:
    """Build a set. A sequence that the nodes come from goes on where they end."""
    parts = nodes.parts() if (nodes := samples.job.case.nodes) else []
    shared = {part.type for part in parts} & {part.type for part in spec.parts()}
    skip = len(samples.nodes) if shared & {"halton", "sobol"} else 0
    return replace(builder, sequence_skip=skip).build(spec)


def _default_sets(samples: "Samples") -> Iterator[NodeSet]:
    """Yield the usual set, and then larger ones to take if that lies on the nodes."""
    case, d, n = samples.job.case, samples.numbers.d, len(samples.nodes)
    total = round(case.oversampling * n) if case.oversampling else 0
    if case.surface.type if case.surface else case.is_on_sphere:
        spec = NodeSet(type="sphere", n=(total or 4001,))
    elif (samples.region or case.surface) and d in (2, 3):
        spec = NodeSet(type="even", n=(total or 3000 * (samples.own_dimension - 1),), trial=1)
    elif d <= 3:
        spec = NodeSet(type="grid", n=(round(total ** (1 / d)) or (1000, 50, 15)[d - 1],))
    else:
        spec = NodeSet(type="halton", n=(total or 4000,))
    yield spec
    for more in range(_TRIES):
        larger = {"n": (math.ceil(GOLDEN * float(spec.n[0])) + more,)}
        yield spec.model_copy(update={"skip": n + more} if spec.type == "halton" else larger)
