"""Make a figure's text fit: wrap what is too long, thin out ticks, and warn of what is left."""

import re
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import Any

from matplotlib.ticker import FixedLocator

from rbfcli.figures.figure_warning import warn

_ROUNDS = 3


def wrap(text: Any, room: float) -> bool:
    """Break a text's lines between words, outside mathematics, to fit into so many pixels."""

    def length(content: str) -> float:
        text.set_text(content)
        return float(text.get_window_extent().size[int(text.get_rotation() == 90)])

    if not (before := text.get_text()) or length(before) <= room:
        return False
    lines: list[str] = []
    for word in re.findall(r"(?:\\\$|\$[^$]*\$|\S)+", before):
        if lines and length(f"{lines[-1]} {word}") <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    text.set_text("\n".join(lines))
    return bool(text.get_text() != before)


def _shown_ticks(ruler: Any) -> list[tuple[float, Any]]:
    low, high = sorted(ruler.get_view_interval())
    slack = 1e-9 * (low if ruler.get_scale() == "log" else high - low)
    places = ruler.get_majorticklocs()
    ticks = zip(places, ruler.get_majorticklabels(), strict=False)
    return [
        (at, text) for at, text in ticks if low - slack <= at <= high + slack and text.get_text()
    ]


def _part_ticks(ruler: Any) -> bool:
    """Stand names upright, or leave out every other number, if ticks' labels touch."""
    ticks = _shown_ticks(ruler)
    boxes = [text.get_window_extent().padded(1) for _, text in ticks]
    if not any(a.overlaps(b) for a, b in pairwise(boxes)):
        return False
    if (
        ruler.axis_name == "x"
        and isinstance(ruler.get_major_locator(), FixedLocator)
        and ruler.get_gid()
    ):
        is_new = ticks[0][1].get_rotation() != 90
        ruler.set_ticks(
            [at for at, _ in ticks], [t.get_text() for _, t in ticks], rotation=90, ha="center"
        )
        return bool(is_new)
    names, start = [text.get_text() for _, text in ticks], 0
    for zero in {"0", "$10^{0}$"} & set(names):
        start = names.index(zero) % 2
    ruler.set_major_locator(FixedLocator([at for at, _ in ticks[start::2]]))
    return True


def _flat_axes(figure: Any) -> list[Any]:
    return [axes for axes in figure.axes if axes.name != "3d"]


def _lay_out(figure: Any) -> None:
    figure.get_layout_engine().execute(figure)


def fit_text(figure: Any, columns: int) -> None:
    """Lay out a figure of so many columns of panels, and again while its text has to change."""
    for text in [*figure.texts, *(axes.title for axes in figure.axes)]:
        wrap(text, 0.96 * figure.bbox.width / (1 if text in figure.texts else columns))
    for text in (text for legend in figure.legends for text in legend.texts):
        wrap(text, 0.8 * figure.bbox.width)
    for _ in range(_ROUNDS):
        _lay_out(figure)
        changes = []
        for axes in _flat_axes(figure):
            width, height = axes.get_window_extent().size
            changes += [wrap(axes.title, 1.1 * width), wrap(axes.xaxis.label, 1.1 * width)]
            changes += [
                wrap(axes.yaxis.label, 1.1 * height),
                *map(_part_ticks, (axes.xaxis, axes.yaxis)),
            ]
        if not any(changes):
            return


def _boxes(figure: Any) -> Iterator[tuple[str, Any]]:
    texts = [*figure.texts, *(axes.title for axes in figure.axes)]
    legends = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    texts += [text for legend in legends for text in legend.texts]
    for ruler in (ruler for axes in _flat_axes(figure) for ruler in (axes.xaxis, axes.yaxis)):
        texts += [
            ruler.label,
            *(text for _, text in _shown_ticks(ruler) if text.get_rotation() % 90 == 0),
        ]
    return (
        (t.get_text(), t.get_window_extent()) for t in texts if t.get_text() and t.get_visible()
    )


def report_crowding(figure: Any) -> None:
    """Warn of text that is cut off or overlaps, in a figure that has been drawn."""
    boxes, page = [(text, box.padded(-0.7)) for text, box in _boxes(figure)], figure.bbox
    remedy = "enlarge `width` or `height`, or lower `font_size`"
    for text, box in boxes:
        if not (page.contains(*box.min) and page.contains(*box.max)):
            return warn(f"'{text}' is cut off; {remedy}")
    for (first, a), (second, b) in combinations(boxes, 2):
        if a.overlaps(b):
            return warn(f"'{first}' overlaps '{second}'; {remedy}")
    return None
