"""Let the engine sample a case's problem again, in the digits that a solve turns out to need."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.numbers.originals import Originals, Sampler, coordinate_errors
from rbfcli.studies.setup.samples import Samples


def sampler(samples: Samples, take: Callable[[Samples, Any], Array]) -> Sampler:
    """`take` gets the problem in more digits, and the index of the rows that are wanted."""

    def sample(digits: int, rows: Any) -> Array:
        with samples.in_digits(digits) as finer:
            return take(finer, rows)

    return sample


def _values(samples: Samples, rows: Any) -> Array:
    """Stencils ask for a few of very many. A global solve asks for all, which are worth keeping."""
    if not isinstance(rows, slice):
        return samples.values_at(rows)
    assert samples.values is not None
    return samples.values[rows]


def originals_of(samples: Samples) -> Originals:
    """The originals of a problem's own nodes, values and evaluation points."""
    if "originals" not in samples.memo:
        both = np.vstack([to_double(samples.nodes), to_double(samples.points)])
        samples.memo["originals"] = Originals(
            sampler(samples, lambda finer, rows: finer.nodes[rows]),
            sampler(samples, _values),
            sampler(samples, lambda finer, rows: finer.points[rows]),
            coordinate_errors(both),
            samples.value_error,
            value_digits=16 if samples.job.case.function_plugin else np.inf,
        )
    return samples.memo["originals"]
