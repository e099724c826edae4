"""Let an override such as `plot.width`, `plot.2.width` or `plot.NAME.width` reach listed plots."""

from typing import Any

from rbfcli.errors import Place
from rbfcli.experiment.document import Block, Items
from rbfcli.experiment.output_spec import Plot
from rbfcli.experiment.overrides import assign


def picks_plot(key: str) -> bool:
    """Tell whether a key names one plot, by its number or name, and then a setting of it."""
    head, _, rest = key.partition(".")
    return head == "plot" and "." in rest and rest.partition(".")[0] not in Plot.model_fields


def change_plots(document: Block, key: str, value: Any, place: Place) -> Block | None:
    """Give the document with a `plot.` key changed, or None if it lacks the plot that is named."""
    listed, path = document.get("plot"), key.removeprefix("plot.")
    plots = list(listed) if isinstance(listed, list) else [listed or Block()]
    if not all(isinstance(plot, Block) for plot in plots):
        return document  # validation will name the fault
    is_found = not picks_plot(key)
    for i, plot in enumerate(plots):
        name = plot.get("name") or f"{document.get('name')}{f'-{i + 1}' if i else ''}"
        for prefix in (f"{i + 1}.", f"{name}.") if picks_plot(key) else ("",):
            rest = path.removeprefix(prefix)
            if path.startswith(prefix) and not (prefix and rest[:1].isdigit()):
                plots[i], is_found = assign(plot, rest, value, place), True
                break
    changed = document.copy()
    changed["plot"] = (
        Items(plots, getattr(listed, "places", {})) if isinstance(listed, list) else plots[0]
    )
    changed.places.setdefault("plot", place)
    return changed if is_found else None
