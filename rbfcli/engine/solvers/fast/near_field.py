"""Sums of kernels term by term: between the near boxes of a fast sum, or between all points."""

from typing import NamedTuple

import numpy as np

from rbfcli.engine.compiled import boxes
from rbfcli.engine.kernels import Kernel
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.threads import for_rows
from rbfcli.engine.solvers.fast.box_tree import Level, SortedPoints

_TARGETS = 64  # in each job of a plain sum
_MUTUAL_PARTS = 16  # each adds into an array of its own, so the threads never change a result


class _Jobs(NamedTuple):
    """Ranges of targets, each with the ranges of sources that act on it."""

    jobs: Array  # (j, 4): a range of the targets, and a range of `ranges`
    ranges: Array  # (r, 2)

    @classmethod
    def of(cls, level: Level, pairs: Array) -> "_Jobs":
        """One job for each target box among the pairs (target box, source box)."""
        pairs = pairs[np.argsort(pairs @ [len(level.codes), 1])]
        own, starts = np.unique(pairs[:, 0], return_index=True)
        jobs = np.column_stack([level.targets[own], starts, np.append(starts[1:], len(pairs))])
        return cls(jobs, level.sources[pairs[:, 1]])

    @property
    def terms(self) -> Array:
        """The number of kernel values in each job."""
        sources = np.add.reduceat(self.ranges[:, 1] - self.ranges[:, 0], self.jobs[:, 2])
        return (self.jobs[:, 1] - self.jobs[:, 0]) * sources


class NearField:
    """The part of a fast sum that comes from the pairs of boxes that are summed directly.

    If the targets are the sources, one value of the kernel serves both of its points.
    """

    def __init__(
        self, kernel: Kernel, levels: list[Level], sources: SortedPoints, targets: SortedPoints
    ) -> None:
        self._kernel, self._sources, self._targets = kernel, sources.by_axis, targets.by_axis
        self._one_way, self._mutual = [], []
        for level in levels:
            target, source = level.direct.T
            one_way = (target == source) | (sources is not targets)
            if one_way.any():
                self._one_way.append(_Jobs.of(level, level.direct[one_way]))
            if (mutual := ~one_way & (source < target)).any():
                self._mutual.append(_Jobs.of(level, level.direct[mutual]))

    def __call__(self, weights: Array, axis: int | None) -> Array:
        """The sums for weights, both in the sorted order; or their derivatives along an axis."""
        assert axis is None or not self._mutual, "slopes differ at the two ends of a pair"
        sums = np.zeros(self._targets.shape[1])
        for work in self._one_way:
            _add_one_way(self._kernel, self._targets, self._sources, weights, work, axis, sums)
        if self._mutual:
            parts = np.zeros((_MUTUAL_PARTS, len(sums)))
            for work in self._mutual:
                _add_mutual(self._kernel, self._sources, weights, work, parts)
            sums += parts.sum(axis=0)
        return sums


def _add_one_way(
    kernel: Kernel,
    targets: Array,
    sources: Array,
    weights: Array,
    work: _Jobs,
    axis: int | None,
    out: Array,
) -> None:
    loop = boxes.direct_loop(kernel, len(targets), axis is not None)
    fixed = work.ranges, kernel.compiled(int(axis is not None))[1], axis or 0, out
    for_rows(
        lambda rows: loop(targets, sources, weights, work.jobs[rows], *fixed),
        len(work.jobs),
        work.terms.mean(),
    )


def _add_mutual(kernel: Kernel, points: Array, weights: Array, work: _Jobs, out: Array) -> None:
    """Share the jobs evenly among the rows of `out` (parts, n), and add each part to its row."""
    loop, parameter = boxes.direct_loop(kernel, len(points), False, True), kernel.compiled()[1]
    done = np.cumsum(work.terms)
    each = done[-1] / len(out)
    parts = np.split(work.jobs, np.searchsorted(done, each * np.arange(1, len(out))))

    def some(rows: slice) -> None:
        for jobs, own in zip(parts[rows], out[rows], strict=True):
            loop(points, points, weights, jobs, work.ranges, parameter, 0, own)

    for_rows(some, len(out), each)


def direct_sums(
    kernel: Kernel, sources: Array, weights: Array, targets: Array, axis: int | None = None
) -> Array:
    """Σⱼ wⱼ·φ(‖xᵢ − yⱼ‖) over all sources (n, d), at targets (m, d); or a derivative of it."""
    out, starts = np.zeros(len(targets)), np.arange(0, len(targets), _TARGETS)
    jobs = np.column_stack(
        [starts, np.minimum(starts + _TARGETS, len(targets)), 0 * starts, 0 * starts + 1]
    )
    if len(targets):
        targets, sources, weights = (np.array(a.T, order="C") for a in (targets, sources, weights))
        work = _Jobs(jobs, np.array([[0, len(weights)]]))
        _add_one_way(kernel, targets, sources, weights, work, axis, out)
    return out
