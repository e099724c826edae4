"""The nearest nodes that lie on the same sheet of a surface as a place does."""

from dataclasses import dataclass

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.threads import for_rows
from rbfcli.engine.stencils.neighbours import Neighbours

_LEAST_COSINE = 0.2  # between two normals; at 0, the surface folds over in the tangent plane
_STEEPEST = 0.5  # as a sine: the most that a chord may rise over the mean of its ends' planes
_ROUNDING = 1e-12  # of the coordinates; a smaller rise is none
_MOST_SEEN = 16  # times the stencil's size: the search ends there
_CHUNK_ENTRIES = 30_000


@dataclass(frozen=True)
class Sheets:
    """A search among nodes with unit normals (n, 3), which all point to one side of the surface.

    A node is on another sheet if its normal turns away, as behind a thin body or a sharp edge; or
    if it lies above or below the place, as on a step. On a sphere, no chord rises at all. A node
    beyond a blunt crease is taken only where the place's own patch has too few.
    """

    search: Neighbours
    normals: Array
    patches: Array | None = None  # (n,): the smooth patch of each node

    def nearest(
        self, places: Array, frames: Array, patches: Array | None, k: int
    ) -> tuple[Array, Array]:
        """Give the nodes (s, k) of each place, and their coordinates (s, k, 2) in its plane.

        `frames` (s, 3, 3) has two tangents and the normal. Near places should follow each other.
        `patches` (s,) are those of the places.
        """

        def ranks(rows: Array | slice, found: Array, is_hidden: Array) -> Array:
            if self.patches is None or patches is None:
                return is_hidden
            return 2 * is_hidden + (self.patches[found] != patches[rows, None])

        members, flat, is_hidden = self._seen(places, frames, k)
        rows, count = np.flatnonzero(ranks(slice(None), members, is_hidden).any(axis=1)), k
        is_short = np.asarray(is_hidden.any(axis=1))
        most = min(len(self.normals), _MOST_SEEN * max(k, 8))
        while len(rows) and count < most:
            count = min(2 * count + 4, most)
            wider, theirs, is_hidden = self._seen(places[rows], frames[rows], count)
            first = np.argsort(own := ranks(rows, wider, is_hidden), axis=1, kind="stable")[:, :k]
            members[rows] = np.take_along_axis(wider, first, axis=1)
            flat[rows] = np.take_along_axis(theirs, first[:, :, None], axis=1)
            is_short[rows] = is_hidden.sum(axis=1) > count - k
            rows = rows[np.count_nonzero(own, axis=1) > count - k]
        if is_short.any():
            raise EngineError(
                f"fewer than {k} nodes lie on the piece of surface at "
                f"{describe_point(places[is_short.argmax()])} before it turns away or ends",
                "Add nodes, or lower `stencil` and `degree`.",
            )
        return members, flat

    def _seen(self, places: Array, frames: Array, k: int) -> tuple[Array, Array, Array]:
        """Give the k nearest nodes, their planar coordinates, and which are on another sheet."""
        members = self.search.nearest(places, k, True)
        flat, is_hidden = np.empty((*members.shape, 2)), np.empty(members.shape, bool)
        step, noise = max(1, _CHUNK_ENTRIES // k), (_ROUNDING * np.abs(places).max()) ** 2

        def fill(rows: slice) -> None:
            for start in range(rows.start, rows.stop, step):
                own = slice(start, min(start + step, rows.stop))
                offsets = self.search.nodes.take(members[own], axis=0) - places[own, None]
                x, y, z = (frames[own] @ offsets.swapaxes(1, 2)).swapaxes(0, 1)
                normals = self.normals.take(members[own], axis=0)
                u, v, cosines = (frames[own] @ normals.swapaxes(1, 2)).swapaxes(0, 1)
                rises, squares = x * u + y * v + z * (1 + cosines), x * x + y * y + z * z
                is_steep = rises * rises > 2 * _STEEPEST**2 * (1 + cosines) * squares + noise
                is_hidden[own] = (cosines < _LEAST_COSINE) | is_steep
                flat[own, :, 0], flat[own, :, 1] = x, y

        for_rows(fill, len(places), 20 * k)
        return members, flat, is_hidden
