"""Put a figure's legends below it, beside it, or inside a panel where they cover no curve."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib import rcParams
from matplotlib.colors import same_color
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from rbfcli.figures.columns import MAPS
from rbfcli.figures.figure_warning import warn
from rbfcli.figures.panel import Panel
from rbfcli.figures.slopes import covered_points, widen

_LOOK: dict[str, Any] = {"columnspacing": 1.2, "handler_map": {tuple: HandlerTuple(ndivide=None)}}
_CORNERS = (
    "upper right",
    "upper left",
    "lower left",
    "lower right",
    "upper center",
    "lower center",
)
_MOST_HOLLOW = 4


def has_own_legend(panel: Panel, panels: Sequence[Panel]) -> bool:
    """Tell whether a colour means something else in another panel, so no legend serves both."""
    meaning = (panel.plot.table, panel.plot.series, panel.plot.y[1:])
    others = [p for p in panels if p.legend and p.plot.type not in MAPS]
    return bool(panel.legend) and any(
        (p.plot.table, p.plot.series, p.plot.y[1:]) != meaning for p in others
    )


def shared_entries(panels: Sequence[Panel]) -> dict[str, Any]:
    """Give the series that panels share, the hollow markers that are drawn, and other symbols."""
    legends = [panel.legend for panel in panels if not has_own_legend(panel, panels)]
    entries = {
        label: max((other[label] for other in legends if label in other), key=_marker_rank)
        for legend in legends
        for label in legend
    }
    if hollow := {marker: handle for panel in panels for marker, handle in panel.hollow.items()}:
        entries["ill-conditioned"] = tuple(hollow.values())[:_MOST_HOLLOW]
    return entries | {k: v for panel in panels for k, v in panel.key.items()}


def _marker_rank(handle: Any) -> int:
    """Prefer a series' filled marker to its hollow one, and that to a line without any."""
    if not isinstance(handle, Line2D) or handle.get_marker() in ("", "None"):
        return 0
    return 2 if same_color(handle.get_markerfacecolor(), handle.get_color()) else 1


def _widest(place: Any, entries: Mapping[str, Any], width: float, **where: Any) -> Any:
    """Make the legend with the fewest rows that fits into so many pixels."""
    for columns in sorted({-(-len(entries) // rows) for rows in range(1, len(entries) + 1)})[::-1]:
        legend = place.legend(entries.values(), entries, ncols=columns, **_LOOK, **where)
        if legend.get_window_extent().width <= width or columns == 1:
            break
        legend.remove()
    return legend


def legend_under_panel(axes: Any, entries: Mapping[str, Any], width: float) -> float:
    """Put a panel's own legend under its x label, and give its height in inches."""
    anchor = offset_copy(axes.transAxes, axes.figure, y=-0.045 * rcParams["font.size"])
    where = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": anchor}
    legend = _widest(axes, entries, 0.8 * width, fontsize="small", **where)
    return float(legend.get_window_extent().height / axes.figure.dpi)


def legend_outside(figure: Any, entries: Mapping[str, Any], is_right: bool) -> tuple[float, float]:
    """Put one legend below or beside the panels, and give the width and height that it adds."""
    if not entries:
        return 0.0, 0.0
    where = "outside right center" if is_right else "outside lower center"
    legend = _widest(figure, entries, 0 if is_right else 0.98 * figure.bbox.width, loc=where)
    width, height = legend.get_window_extent().size / figure.dpi
    return (width, 0.0) if is_right else (0.0, height)


def legend_inside(axes: Any, panel: Panel, entries: Mapping[str, Any]) -> bool:
    """Put a legend in a free corner, lengthening the y axis if need be. Tell whether it fits."""
    limits = axes.get_ylim()
    for more in (0,) if panel.plot.ylim else (0, 0.15, 0.3, 0.5, 0.8):
        for corner in _CORNERS if panel.traces else ():
            widen(axes, *((0, more) if "upper" in corner else (more, 0)))
            frame = {"frameon": True, "edgecolor": "none", "framealpha": 0.9, "labelspacing": 0.3}
            legend = axes.legend(entries.values(), entries, loc=corner, **_LOOK, **frame)
            legend.set_in_layout(False)
            box = legend.get_window_extent().padded(4).transformed(axes.transAxes.inverted())
            is_free = not any(box.count_contains(points) for points in covered_points(axes, panel))
            if is_free and max(box.size) < 1:
                return True
            legend.remove()
            axes.set_ylim(limits)
    warn("the legend finds no free place inside, and stands below")
    return False
