"""A kernel's values in limbs, at the distances between points and centres."""

from collections.abc import Sequence

import numpy as np

from rbfcli.engine.kernels import Kernel
from rbfcli.engine.limbs import LANES, loops
from rbfcli.engine.limbs.calls import compiled, in_threads
from rbfcli.engine.limbs.conversion import from_limbs, to_limbs, zeros
from rbfcli.engine.limbs.pairs import Pairs
from rbfcli.engine.limbs.pieces import fit_pieces
from rbfcli.engine.numbers.arithmetic import (
    Arithmetic,
    Array,
    Real,
    current_digits,
    largest,
    midpoints,
    promote,
)

_VECTORS = 512  # of values that are sorted by their pieces together
_MOST_SAMPLED = 50_000
_SPARE_DIGITS = 3
_SPECIAL_EFFORT = 8  # of a Bessel function, beside a root


def largest_value(kernel: Kernel, reach: Real) -> Real:
    """Estimate the largest |φ(r)| up to some r. A definite kernel has no narrow peak but at 0."""
    r = promote(np.linspace(0, 1, 6)) * reach
    return largest(kernel.of_squared(midpoints(r * r)))


class Profile:
    """`scale`·φ(r) for r² = `square`·σ. It must be made and used in one precision."""

    def __init__(self, kernel: Kernel, square: Real, scale: Real, pairs: Pairs, count: int) -> None:
        """Prepare for `count` of the pairs' values. They get a limb fewer than the coordinates."""
        self._kernel, self._square, self._scale = kernel, square, scale
        self.limbs = pairs.points.shape[2] - 1
        keys = pairs.sampled_keys(min(count // 8 + 1, _MOST_SAMPLED))
        effort = _SPECIAL_EFFORT if kernel.family.special else 1
        self._table = fit_pieces(self._in_flint, keys, count, self.limbs, effort)

    def _in_flint(self, squares: Array) -> Array:
        found = self._kernel.of_squared(midpoints(squares * self._square))
        return np.asarray(midpoints(found * self._scale))

    def fill(self, parts: Sequence[tuple[Pairs, Array]]) -> None:
        """Write the values of some pairs to their panels, each of which must be contiguous."""
        tasks = [task for pairs, out in parts for task in _split(pairs, out)]
        gaps: list[tuple[Array, Array]] = [(np.empty(0), np.empty(0))] * len(tasks)

        def run(rows: slice) -> None:
            for i in range(rows.start, rows.stop):
                gaps[i] = self._by_pieces(*tasks[i])

        size = sum(out.size for _, out in tasks) / len(tasks)
        in_threads(run, len(tasks), 10 * size * self.limbs)
        self._fill_gaps(tasks, gaps)

    def _by_pieces(self, pairs: Pairs, out: Array) -> tuple[Array, Array]:
        """Write the values that lie on a piece. Give the others' flat indices, and their σ."""
        table, squares = self._table, pairs.squares().reshape(-1, self.limbs + 1, LANES)
        pieces, order = np.empty((2, len(squares) * LANES), np.int64)
        ends, work = (
            np.empty(len(table.starts), np.int64),
            zeros(4 + loops.MOST_POWERS, self.limbs + 1),
        )
        compiled(loops.sort_by_piece, table, squares, pieces, ends, order)
        compiled(loops.evaluate_pieces, table, squares, ends, order, out, work)
        counts = np.diff(ends, prepend=0)
        left = order[np.repeat(table.terms < 0, counts)]
        return left, squares[left // LANES, :, left % LANES]

    def _fill_gaps(
        self, tasks: Sequence[tuple[Pairs, Array]], gaps: Sequence[tuple[Array, Array]]
    ) -> None:
        """Have FLINT compute the values that lie on no piece, each distinct one once."""
        squares = np.concatenate([own for _, own in gaps])
        if not len(squares):
            return
        keys = squares.view(np.dtype((np.void, squares.strides[0])))[:, 0]
        _, distinct, places = np.unique(keys, return_index=True, return_inverse=True)
        with Arithmetic(current_digits() + _SPARE_DIGITS).active():
            values = self._directly(np.abs(from_limbs(squares[distinct], 0)))[places]
            for (pairs, out), (left, own) in zip(tasks, gaps, strict=True):
                found, values = np.split(values, [len(left)])
                # A tiny σ has few digits in fixed point, and a kernel with a corner needs them all.
                tiny = np.flatnonzero(own[:, 0] == 0)
                if len(tiny := tiny[pairs.offsets(left[tiny]).any(axis=(1, 2))]):
                    found[tiny] = self._directly(pairs.exact_squares(left[tiny]))
                out[left // LANES, :, left % LANES] = found

    def _directly(self, squares: Array) -> Array:
        return to_limbs(self._in_flint(squares), 0, self.limbs)


def _split(pairs: Pairs, out: Array) -> list[tuple[Pairs, Array]]:
    """Cut panels into parts that fit the cache, with their values as (vectors, limbs, LANES)."""
    panels, n = pairs.shape
    step = max(_VECTORS // n, 1) if out.flags.c_contiguous else 1
    parts = [
        (slice(p, p + step), slice(j, j + _VECTORS))
        for p in range(0, panels, step)
        for j in range(0, n, _VECTORS)
    ]
    return [(pairs[part], out[part].reshape(-1, *out.shape[2:])) for part in parts]
