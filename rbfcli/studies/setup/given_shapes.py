"""Evaluate shapes that a case gives as numbers, lists or a formula."""

from typing import Any

import numpy as np

from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import SettingError
from rbfcli.experiment.shape_spec import ShapeSpec
from rbfcli.studies.setup.numbers import Numbers
from rbfcli.studies.setup.samples import Samples


def given_shapes(spec: ShapeSpec, samples: Samples, axes: int) -> Array:
    """Give ε as (1 or n, 1 or axes), for centres with that many axes."""
    numbers, key = samples.numbers, "shape.per_centre"
    if spec.value is not None:
        return np.array([[numbers.positive(spec.value, "shape")]])
    if spec.per_axis is not None:
        return np.array([_per_axis(spec.per_axis, numbers, axes, "shape.per_axis")])
    if spec.formula is not None:
        scales = samples.sample_at("nodes", spec.formula, "shape")
        for i in np.flatnonzero(~(scales > 0)):
            cause = f"it is not positive at the node {describe_point(samples.nodes[i])}"
            raise SettingError("shape", cause, "Keep the formula above 0.")
        return scales[:, None]
    if len(spec.per_centre) != len(samples.nodes):
        cause = f"{len(spec.per_centre)} shapes for {len(samples.nodes)} nodes"
        raise SettingError(key, cause, "Give one per node.")
    if all(len(row) == 1 for row in spec.per_centre):
        listed = [[numbers.positive(row[0], key)] for row in spec.per_centre]
    else:
        listed = [_per_axis(row, numbers, axes, key) for row in spec.per_centre]
    return samples.shuffled(np.array(listed))


def _per_axis(typed: tuple[float | str, ...], numbers: Numbers, axes: int, key: str) -> list[Any]:
    """Evaluate one ε for each axis. That of a scale function defaults to the others' mean."""
    if len(typed) not in (numbers.d, axes):
        raise SettingError(key, f"{len(typed)} shapes for {numbers.d} axes", "Give one per axis.")
    scales = [numbers.positive(epsilon, key) for epsilon in typed]
    return scales + [sum(scales) / len(scales)] * (axes - len(scales))
