"""Write a plot's files."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import rcParams

from rbfcli.data.files import replacing, write_text
from rbfcli.data.results import Table
from rbfcli.errors import InputError
from rbfcli.experiment.output_spec import Plot
from rbfcli.figures.arrangement import make_figure
from rbfcli.figures.crowding import report_crowding
from rbfcli.figures.figure_warning import FigureWarning, warn
from rbfcli.figures.movie import write_movie
from rbfcli.figures.pivot import pivot, pivoted
from rbfcli.figures.style import Labels, settings_for
from rbfcli.figures.typeset import markdown_lines, tex_lines
from rbfcli.figures.vtk_files import write_cases

_OF_TABLES = ("csv", "tex", "md")
_MOST_PIXELS = 200_000_000
_NO_DATE: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def draw(
    plot: Plot,
    tables: Mapping[str, Table],
    labels: Mapping[str, str],
    swept: Sequence[str],
    folder: Path,
    places: Mapping[str, Mapping[str, int]] | None = None,
    tell: Callable[[str], object] = lambda warning: None,
) -> list[str]:
    """Write a plot's files, and return their names. `tell` gets each warning for the user."""
    named, is_table = Labels(labels, plot.labels, places or {}), plot.type == "table"
    with (
        matplotlib.style.context(["default", settings_for(plot)]),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        if not any((kind in _OF_TABLES) == is_table for kind in plot.formats) and plot.given(
            "formats"
        ):
            warn(f"`formats: {', '.join(plot.formats)}` does not apply to `type: {plot.type}`")
        try:
            with np.errstate(all="ignore"):
                names = (
                    _write_table(plot, tables, named, folder)
                    if is_table
                    else _save(plot, tables, named, swept, folder)
                )
        except InputError:
            raise
        except (ValueError, OverflowError) as error:
            raise InputError(str(error).strip(), "Try other scales or limits.") from None
        except RuntimeError as error:  # of LaTeX
            raise InputError(
                " ".join(str(error).split()[:60]), "Check `--style` and the labels."
            ) from None
    for text in dict.fromkeys(str(each.message) for each in caught if _concerns_user(each)):
        tell(text)
    is_field = "vtu" in plot.formats and not is_table
    return names + (write_cases(plot, tables, swept, folder) if is_field else [])


def _concerns_user(warning: warnings.WarningMessage) -> bool:
    """Of Matplotlib's own warnings only a missing letter does: a degenerate range still draws."""
    return warning.category is FigureWarning or "missing from font" in str(warning.message)


def _write_table(
    plot: Plot, tables: Mapping[str, Table], labels: Labels, folder: Path
) -> list[str]:
    table, names = tables[plot.table].where(plot.where), [f"{plot.name}.csv"]
    pivot(plot, table).write(folder / names[0])
    for kind, lines in (("tex", tex_lines), ("md", markdown_lines)):
        if kind in plot.formats:
            names.append(f"{plot.name}.{kind}")
            write_text(
                folder / names[-1], "\n".join(lines(plot, pivoted(plot, table), labels)) + "\n"
            )
    return names


def _save(
    plot: Plot, tables: Mapping[str, Table], labels: Labels, swept: Sequence[str], folder: Path
) -> list[str]:
    figure = make_figure(plot, tables, labels, swept)
    if (
        figure.bbox.width * figure.bbox.height * (rcParams["savefig.dpi"] / figure.dpi) ** 2
        > _MOST_PIXELS
    ):
        raise InputError(
            f"the picture is past the limit of {_MOST_PIXELS:,} pixels", "Lower `dpi`."
        )
    if plot.width or plot.height or plot.font_size:
        figure.draw_without_rendering()
        report_crowding(figure)
    kinds = [kind for kind in ("png", "pdf", "svg") if kind in ("png", *plot.formats)]
    for kind in kinds:
        with replacing(folder / f"{plot.name}.{kind}") as partial:
            figure.savefig(partial, format=kind, metadata=_NO_DATE.get(kind))
    if "gif" in plot.formats:
        write_movie(plot, tables, labels, swept, folder / f"{plot.name}.gif")
    return [f"{plot.name}.{kind}" for kind in (*kinds, *{"gif"}.intersection(plot.formats))]
