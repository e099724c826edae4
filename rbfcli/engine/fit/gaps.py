"""Validate a fit of clustered sites as it will be used: in the gaps between them.

Leave-one-out predicts a site from its next neighbour, though a typical place on the map is much
farther from the data. Here each tested site is left out with all others in a ball round it, whose
size follows the distance of such a place, and with its whole line or cluster. Balls that lie far
apart share one refit.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.arithmetic import DOUBLE, Array
from rbfcli.engine.fit.frame import Frame, hull_of, outside
from rbfcli.engine.fit.partition import Partition
from rbfcli.engine.fit.repeats import linked_sites
from rbfcli.engine.fit.scoring import Validation
from rbfcli.engine.fit.selection import Candidate
from rbfcli.engine.fit.surface import Surface
from rbfcli.engine.nodes import bounding_box, halton, into_box

_MOST_DIMENSIONS = 3  # beyond it, no hull says which region is mapped
_LEAST_SITES = 40
_CLUSTERED = 2.0  # the median gap over the median distance between neighbours; 1 for random sites
_PLACES = 160
# A place between two lines is up to half their distance from the data. With twice its distance as
# the radius, a tested site's own line is no nearer to it than the next one.
_RADIUS = 2.0
_LINK = 2.5  # spacings; sites so near form a chain, such as a line, which may share an error
_LEFT_OUT = 0.3  # the largest share of the sites that one refit goes without
_WINDOW = 60_000  # sites round the middle, on which a larger set is tested


class _Ball(NamedTuple):
    site: int
    radius: float
    left_out: Array  # the sites in it, and the rest of the site's chain


class Fold(NamedTuple):
    kept: Array  # the rows that are fitted
    tested: Array


@dataclass(frozen=True)
class Gaps:
    """Typical places of the mapped region, and refits that imitate predicting there."""

    sites: Array  # (n, d), as the user gave them
    places: Array  # (m, d)
    folds: list[Fold]
    ratio: float  # how many times farther from the data a place is than a site from the next one

    def validate(self, candidate: Candidate, values: Array, patch_size: int) -> Validation:
        """The errors at the tested sites, with the deviations that the fit gives them."""
        inner, errors, deviations = candidate.frame(self.sites), [], []
        for kept, tested in self.folds:
            partition = Partition.of(inner[kept], patch_size)
            surface = Surface.fit(candidate.choice, inner[kept], values[kept], partition)
            errors.append(values[tested] - surface(inner[tested]))
            deviations.append(surface.deviation(inner[tested]))
        rows = np.concatenate([fold.tested for fold in self.folds])
        return Validation(rows, np.concatenate(errors), np.concatenate(deviations), 0.0 * rows, 0.0)


def find_gaps(sites: Array, frame: Frame, most_folds: int) -> Gaps | None:
    """None unless the sites are so clustered, in the frame, that leave-one-out would mislead."""
    if len(sites) < _LEAST_SITES or frame.axes.shape[1] > _MOST_DIMENSIONS:
        return None
    inner, rows = frame(sites), np.arange(len(sites))
    if len(sites) > _WINDOW:
        rows = np.argsort(np.abs(inner - np.median(inner, axis=0)).max(axis=1))[:_WINDOW]
    tree = KDTree(inner := inner[rows])
    if len(places := _places(sites[rows])) < _PLACES / 4:
        return None
    distances, nearest = tree.query(frame(places))
    spacing = float(np.median(tree.query(inner, [2])[0]))
    ratio = np.median(distances) / spacing
    if not ratio > _CLUSTERED:
        return None
    chains = linked_sites(inner, _LINK * spacing)
    most_left_out, balls = int(_LEFT_OUT * len(rows)), []
    for site, radius in zip(nearest, _RADIUS * distances, strict=True):
        radius = min(radius, tree.query(inner[site], [most_left_out])[0][0])
        left_out = np.array(tree.query_ball_point(inner[site], radius))
        with_chain = np.union1d(left_out, np.flatnonzero(chains == chains[site]))
        balls.append(
            _Ball(site, radius, with_chain if len(with_chain) <= most_left_out else left_out)
        )
    folds = [
        Fold(np.delete(rows, left_out), rows[[ball.site for ball in group]])
        for group, left_out in _apart(balls, inner, most_folds)
    ]
    return Gaps(sites, places, folds, float(ratio))


def _places(sites: Array) -> Array:
    """Points spread evenly over the convex hull of the sites."""
    frame = Frame.of(sites, standardise=True)
    inner = frame(sites)
    # Along the principal axes, so that a slanted strip fills its box.
    turn = np.linalg.eigh(np.atleast_2d(np.cov(inner.T)))[1]
    trial = into_box(halton(12 * _PLACES, len(turn), DOUBLE), bounding_box(inner @ turn)) @ turn.T
    points = sites[0] + ((trial - inner[0]) @ frame.axes.T) / frame.scales
    return points[~outside(hull_of(sites), points - frame.centre)][:_PLACES]


def _apart(balls: list[_Ball], inner: Array, most: int) -> list[tuple[list[_Ball], Array]]:
    """Groups of balls that do not touch each other, with the rows that each group leaves out.

    Large balls go first: they matter most, and would else find no room.
    """
    groups: list[list[_Ball]] = [[] for _ in range(most)]
    left_out = [np.empty(0, int) for _ in range(most)]
    for ball in sorted(balls, key=lambda ball: -ball.radius):
        for number, group in enumerate(groups):
            between = np.linalg.norm(inner[[b.site for b in group]] - inner[ball.site], axis=1)
            if (between > ball.radius + np.array([b.radius for b in group])).all():
                union = np.union1d(left_out[number], ball.left_out)
                if not group or len(union) <= _LEFT_OUT * len(inner):
                    group.append(ball)
                    left_out[number] = union
                    break
    return [pair for pair in zip(groups, left_out, strict=True) if pair[0]]
