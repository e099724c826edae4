"""Give each series of a file one place in the list of colours, whichever plots it is in."""

from collections.abc import Sequence
from contextlib import suppress

from rbfcli.errors import InputError
from rbfcli.experiment.load import Experiment
from rbfcli.experiment.sweep import branches

_MOST = 10  # values of a column; more get a colour bar


def series_places(experiment: Experiment) -> dict[str, dict[str, int]]:
    """Number the values of each swept column, so that those of any one experiment differ."""
    meetings = [found for each in experiment.siblings or [experiment] for found in _series_of(each)]
    places: dict[str, dict[str, int]] = {}
    for column, values in meetings:
        own = places.setdefault(column, {})
        for value in (value for value in values if value not in own):
            rivals = [others for name, others in meetings if name == column and value in others]
            taken = {own.get(other) for others in rivals for other in others}
            own[value] = min(set(range(len(taken) + 1)) - taken)
    return {
        column: {v: places[column][v] for v in values} for column, values in _series_of(experiment)
    }


def _series_of(experiment: Experiment) -> list[tuple[str, Sequence[str]]]:
    """List the values of the swept columns that may colour an experiment's curves."""
    columns: dict[str, dict[str, None]] = {}
    with suppress(InputError):  # a fault in another experiment shows when that is run
        for branch in branches(experiment.settings, experiment.place, _MOST + 1):
            columns.setdefault("variant", {})[branch.label] = None
            for key, steps in branch.axes.items():
                columns.setdefault(key, {}).update(dict.fromkeys(step.label for step in steps))
    plots = experiment.heading.plot
    named = {part.series[0] for plot in plots or () for part in plot.parts() if part.series}
    is_default = plots is None or any(plot.is_look_only for plot in plots)
    return [
        (column, list(values))
        for column, values in columns.items()
        if (is_default or column in named) and len(values) <= _MOST and any(values)
    ]
