"""What a fit learns before it tries any kernel: the lengths of the inputs, and the gaps.

Each bears on the other. An offset that a line shares looks like a short length across the lines,
and a long length draws sites together into clusters.
"""

from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.gaps import Gaps, find_gaps, gaps_between
from rbfcli.engine.fit.lengths import Structure, find_structure
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.fit.stations import find_stations, straight_lines
from rbfcli.engine.numbers.arithmetic import Array

_VISIBLE_OFFSET = 0.03  # of the values' spread
_CLEAR_GAIN = 5.0  # of log likelihood


def survey(
    readings: Readings, frames: list[Frame], may_scale: bool
) -> tuple[Structure, Gaps | None]:
    """Estimate anisotropy and clustering from standardised values."""
    stretch = may_scale and frames[0].axes.shape[1] > 1

    def structure_with(units: Array | None) -> Structure:
        if not stretch and units is None and readings.noise is None:
            return Structure()
        return find_structure(readings._replace(groups=units), frames, stretch)

    groups = find_stations(readings.sites) if readings.groups is None else readings.groups
    if groups is not None and (gaps := gaps_between(groups, readings.sites, frames[0])):
        return structure_with(gaps.units), gaps
    gaps = find_gaps(readings, frames[:1])
    structure = structure_with(gaps.units if gaps else None)
    if not gaps:
        lined = [
            (structure_with(lines), lines)
            for lines in straight_lines(readings.sites, readings.values)
        ]
        for best, lines in sorted(lined, key=lambda pair: pair[0].penalised_loss)[:1]:
            if (
                best.shared_error > _VISIBLE_OFFSET
                and best.penalised_loss < structure.penalised_loss - _CLEAR_GAIN
            ):
                return best, gaps_between(lines, readings.sites, frames[0])
    if others := [structure.frame] if structure.frame else frames[1:]:
        found = find_gaps(readings, [frames[0], *others])
        if found and not gaps:
            structure = structure_with(found.units)
        gaps = found
    return structure, gaps
