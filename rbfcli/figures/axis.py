"""Choose an axis's scale, and place values on it."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rbfcli.data.results import Table
from rbfcli.engine.numbers.arithmetic import Array, is_finite, is_precise, log10, to_double
from rbfcli.experiment.output_spec import VECTOR_PLOTS, Plot
from rbfcli.figures.style import Labels, with_mathematics
from rbfcli.figures.ticks import use_round_powers

_LINEAR = re.compile(r"(value|exact)([123]|_\w+)|t")  # components, unknowns and time
_POSITIONS = ("value", "exact", "scale", "x1", "x2", "x3", "trial", "index", "epoch", "mle")
_DRAWABLE_DECADES = 150  # Matplotlib's log axes overflow when padded much beyond this


class Axis:
    """One of a plot's x, y and z. One that is shared spans its table, whatever part is drawn."""

    def __init__(
        self, plot: Plot, name: str, table: Table, labels: Labels, is_shared: bool = False
    ) -> None:
        chosen = getattr(plot, name)
        self.name, self.limits = name, getattr(plot, f"{name}lim")
        self.columns: Sequence[str] = [chosen] if isinstance(chosen, str) else chosen or []
        given = getattr(plot, f"{name}label")
        default = ", ".join(map(labels.axis, self.columns)) if given is None else ""
        self.label = default if given is None else with_mathematics(given)
        self.categories: list[str] = []
        if len(self.columns) == 1 and (
            not table.is_numeric(self.columns[0]) or (plot.type, name) == ("bar", "x")
        ):
            self.categories = list(dict.fromkeys(table.cells(self.columns[0])))
        columns = [] if self.categories else [table.numbers(c) for c in self.columns]
        self._named = {cell: labels.category(self.columns[0], cell) for cell in self.categories}
        values = np.concatenate([v[is_finite(v)] for v in columns] or [np.empty(0)])
        self._logs = np.array([log10(v) for v in values]) if is_precise(values) else _log10(values)
        self._range = to_double([values.min(), values.max()] if len(values) else [0, 1])
        self._whole = not is_precise(values) and bool((values == np.round(values)).all())
        self.scale = getattr(plot, f"{name}scale") or (
            "log" if plot.slopes else self._natural_scale(values)
        )
        is_place = (plot.type in VECTOR_PLOTS or plot.displacement) and name != "z"
        if name == "z" and isinstance(plot.levels, tuple) and not plot.zscale:
            self.scale = "linear"
        if is_place or (self.scale == "log" and not (values > 0).any()):
            self.scale = "linear"
        extreme = np.abs(self._logs[np.isfinite(self._logs)]).max(initial=0) > _DRAWABLE_DECADES
        is_height = plot.type == "surface" and not plot.displacement
        # Exponents are then drawn on a linear axis, and labelled as powers of ten.
        self.exponents = self.scale == "log" and (extreme or is_height)
        self.ticks: dict[float, float] = {}  # chosen places on a colour bar, with their values
        self.shared_ends: Array | None = None
        if is_shared and not self.categories:
            is_compared = plot.reference and name == ("z" if is_height else "y") and self.columns
            beside = [table.numbers(str(plot.reference))] if is_compared else []
            spanned = np.concatenate([to_double(each) for each in (values, *beside)])
            spanned = spanned[np.isfinite(spanned) & ((spanned > 0) | (self.scale != "log"))]
            self.shared_ends = np.array([spanned.min(), spanned.max()]) if len(spanned) else None

    def _natural_scale(self, values: Array) -> str:
        logs = np.unique(self._logs[np.isfinite(self._logs)])
        is_plain = any(c in _POSITIONS or _LINEAR.fullmatch(c) for c in self.columns)
        if len(logs) < 2 or (values < 0).any() or is_plain:
            return "linear"
        if self.limits and self.limits[0] <= 0:
            return "linear"
        if self.name != "x":
            return "log" if logs[-1] - logs[0] > 1.3 else "linear"
        steps, has_zero = np.diff(logs), (values == 0).any()
        even = (
            len(logs) > 2
            and not is_precise(values)
            and np.ptp(np.diff(10**logs)) < 1e-6 * 10 ** logs[-1]
        )
        geometric = len(logs) > 2 and np.ptp(steps) < 0.2 * steps.mean()
        return (
            "log" if not (even or has_zero) and (geometric or logs[-1] - logs[0] >= 1) else "linear"
        )

    def place(self, table: Table, column: str | None = None) -> Array:
        """Where a column's cells go on this axis; NaN for those that it cannot show."""
        column = column or self.columns[0]
        if self.categories:
            return np.array([float(self.categories.index(cell)) for cell in table.cells(column)])
        values = table.numbers(column)
        shown = is_finite(values) & ((values > 0) if self.scale == "log" else True)
        placed = np.full(len(values), np.nan)
        placed[shown] = [log10(v) for v in values[shown]] if self.exponents else values[shown]
        return np.where(np.isfinite(placed), placed, np.nan)

    def position(self, table: Table, column: str) -> Array:
        """Give where a column's cells go, in units that are even along this axis."""
        placed = self.place(table, column)
        return np.log10(placed) if self.scale == "log" and not self.exponents else placed

    @property
    def span(self) -> float:
        """The length of this axis, in the units of `position`."""
        if self.scale == "log":
            logs = np.log10(self.limits) if self.limits else self._logs[np.isfinite(self._logs)]
            return float(np.ptp(logs)) or 1.0
        return float(np.ptp(self.limits or self._range)) or float(np.abs(self._range).max())

    def _placed(self, ends: Any) -> Any:
        return np.log10(ends) if self.exponents else ends

    @property
    def placed_ends(self) -> Any:
        """The given limits or else the shared ends, as `place` gives them; None without either."""
        ends = self.limits or self.shared_ends
        return None if ends is None else self._placed(ends)

    def apply(self, axes: Any, name: str | None = None) -> None:
        """Set the scale, ticks, limits and label, after everything is drawn."""
        name = name or self.name
        ruler = getattr(axes, f"{name}axis")
        axes.set(**{f"{name}label": self.label})
        if self.categories:
            crowded = name == "x" and sum(map(len, self.categories)) > 36
            ruler.set_gid("names")  # none of which may be left out
            slant = {"rotation": 30, "ha": "right"} if crowded else {}
            ruler.set_ticks(range(len(self.categories)), list(self._named.values()), **slant)
        elif self.exponents:
            self.label_powers(ruler)
        elif self.scale == "symlog":
            floor = np.floor(self._logs[np.isfinite(self._logs)].min(initial=0))
            top = self._logs[np.isfinite(self._logs)].max(initial=0)
            scaling = {"linthresh": 10 ** max(floor, -300), "linscale": max(1, (top - floor) / 12)}
            getattr(axes, f"set_{name}scale")("symlog", **scaling)
            ruler.get_major_locator().set_params(numticks=7 if name == "y" else 5)
        elif self.scale == "log":
            axes.set(**{f"{name}scale": "log"})
            use_round_powers(ruler)
        elif self._whole and self.columns and self.columns[0] not in _POSITIONS[:6]:
            ruler.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        if self.limits:
            axes.set(**{f"{name}lim": self.placed_ends})
        elif self.shared_ends is not None:
            self._make_room(axes, name)

    def _make_room(self, axes: Any, name: str) -> None:
        """Let the automatic limits hold the values of all times."""
        low, high = self.placed_ends
        if axes.name != "3d":
            axes.update_datalim([(low, low), (high, high)], name == "x", name == "y")
            axes.autoscale_view()
        elif high > low:
            axes.set(**{f"{name}lim": (low - 0.03 * (high - low), high + 0.03 * (high - low))})

    @staticmethod
    def label_powers(ruler: Any) -> None:
        ruler.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
        ruler.set_major_formatter(FuncFormatter(lambda power, _: f"$10^{{{power:g}}}$"))

    def norm(self) -> Normalize:
        """This axis as a colour scale."""
        limits = (None, None) if self.placed_ends is None else self.placed_ends
        return (LogNorm if self.scale == "log" and not self.exponents else Normalize)(*limits)


def _log10(values: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log10(np.abs(to_double(values)))
