"""A table of medians as LaTeX's booktabs and as Markdown, with its numbers rounded and aligned."""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from rbfcli.experiment.output_spec import Plot
from rbfcli.figures.pivot import Pivoted
from rbfcli.figures.style import Labels
from rbfcli.figures.tex_text import as_markdown, as_tex

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.I)
_OF_NODES = ("fill_distance", "spacing", "node_count", "separation_distance")


class Printed(NamedTuple):
    """A column as it is printed. Headings, and cells that are no numbers, are labels."""

    group: str  # the heading over it and its neighbours
    heading: str
    cells: list[str]
    marks: list[bool]
    is_numeric: bool


def rounded(cells: list[str], digits: int, decimals: int | None = None) -> list[str]:
    """Round a column's numbers alike: whole, with a point, or all with an exponent."""
    numbers = {cell: Decimal(cell) for cell in cells if _NUMBER.fullmatch(cell)}
    sizes = [number.adjusted() for number in numbers.values() if number]
    if decimals is not None:
        shown = {cell: f"{number:.{decimals}f}" for cell, number in numbers.items()}
    elif all(n == n.to_integral() and n.adjusted() < 7 for n in numbers.values()):
        shown = {cell: str(int(number)) for cell, number in numbers.items()}
    else:
        shown = {
            cell: f"{number:.{digits - 1}e}" if number else "0" for cell, number in numbers.items()
        }
        if min(sizes) >= -2 and max(sizes) < digits:
            shown = {cell: f"{Decimal(text):f}" for cell, text in shown.items()}
    return [shown.get(cell, cell) for cell in cells]


def _printed(plot: Plot, table: Pivoted, labels: Labels) -> list[Printed]:
    def column(
        group: str, heading: str, name: str, cells: list[str], marks: list[bool], **how: int
    ) -> Printed:
        if all(_NUMBER.fullmatch(cell) or cell in ("", "nan", "inf", "-inf") for cell in cells):
            return Printed(group, heading, rounded(cells, plot.digits, **how), marks, True)
        return Printed(
            group, heading, [labels.category(name, cell) for cell in cells], marks, False
        )

    unmarked, found = [False] * len(table.keys), []
    for i, name in enumerate(table.rows):
        if any(cells := [key[i] for key in table.keys]):
            own = column("", labels.axis(name), name, cells, unmarked)
            is_as_typed = own.is_numeric and max(map(len, cells)) <= max(6, plot.digits + 2)
            found.append(own._replace(cells=cells) if is_as_typed else own)
    order = list(dict.fromkeys(each.series for each in table.columns))
    for each in sorted(table.columns, key=lambda each: order.index(each.series)):
        group, marks = labels.entry(plot.series, each.series), each.doubtful
        if each.is_order:
            found.append(
                column(group, "order", "", each.cells, marks, decimals=max(plot.digits - 1, 0))
            )
        elif each.y in _OF_NODES and all(
            c.cells == each.cells for c in table.columns if c.y == each.y
        ):
            own = column("", labels.axis(each.y), each.y, each.cells, unmarked)
            found += [own] * (own not in found)  # once, if all series share it
        else:
            found.append(column(group, labels.axis(each.y), each.y, each.cells, marks))
    return sorted(found, key=lambda each: bool(each.group))


def _notes(table: Pivoted, columns: list[Printed], labels: Labels) -> list[str]:
    notes = [f"Orders are in the {labels.axis(table.against)}."] if table.against else []
    return notes + ["† The status is not ok."] * any(
        mark for each in columns for mark in each.marks
    )


def _tex_cell(column: Printed, i: int) -> str:
    """Write a cell. A number takes two columns, which meet at its exponent or its point."""
    cell, mark = column.cells[i], r"\rlap{\,$\dagger$}" * column.marks[i]
    if not column.is_numeric:
        return as_tex(cell) + mark
    if not _NUMBER.fullmatch(cell):
        word = {"inf": r"$\infty$", "-inf": r"$-\infty$"}.get(cell, "--")
        return rf"\multicolumn{{2}}{{c}}{{{word}{mark}}}"
    mantissa, _, exponent = cell.lower().partition("e")
    if exponent:
        return rf"${mantissa}$ & ${{}}\times 10^{{{int(exponent)}}}${mark}"
    whole, point, rest = mantissa.partition(".")
    return f"${whole}$ & {f'${point}{rest}$' * bool(point)}{mark}"


def _heading(label: str) -> str:
    """Set a long heading on two lines, to keep the table narrow."""
    words = re.findall(r"(?:\\\$|\$[^$]*\$|\S)+", label)
    if len(label) < 11 or len(words) < 2:
        return as_tex(label)
    cut = min(range(1, len(words)), key=lambda i: abs(len(" ".join(words[:i])) - len(label) / 2))
    lines = r"\\ ".join(as_tex(" ".join(part)) for part in (words[:cut], words[cut:]))
    return rf"\begin{{tabular}}[b]{{@{{}}c@{{}}}}{lines}\end{{tabular}}"


def tex_lines(plot: Plot, table: Pivoted, labels: Labels) -> Iterator[str]:
    """Yield a `tabular`, to be put into a document by \\input."""
    columns = _printed(plot, table, labels)
    yield r"% This needs \usepackage{booktabs}."
    alignment = "".join("r@{}l" if column.is_numeric else "l" for column in columns)
    yield rf"\begin{{tabular}}{{{alignment or 'l'}}}"
    yield r"\toprule"
    groups = [
        (name, sum(1 + c.is_numeric for c in own))
        for name, own in groupby(columns, lambda c: c.group)
    ]
    if any(name for name, _ in groups):
        yield (
            " & ".join(rf"\multicolumn{{{n}}}{{c}}{{{as_tex(name)}}}" for name, n in groups)
            + r" \\"
        )
        ends = [sum(n for _, n in groups[: i + 1]) for i in range(len(groups))]
        spans = zip(groups, ends, strict=True)
        yield " ".join(rf"\cmidrule(lr){{{end - n + 1}-{end}}}" for (name, n), end in spans if name)
    headings = [(_heading(c.heading), c.is_numeric) for c in columns]
    yield (
        " & ".join(rf"\multicolumn{{2}}{{c}}{{{h}}}" if wide else h for h, wide in headings)
        + r" \\"
    )
    yield r"\midrule"
    for i in range(len(table.keys)):
        yield " & ".join(_tex_cell(column, i) for column in columns) + r" \\"
    yield r"\bottomrule"
    for note in _notes(table, columns, labels):
        width = sum(n for _, n in groups)
        yield rf"\multicolumn{{{width}}}{{l}}{{\footnotesize {as_tex(note)}}} \\"
    yield r"\end{tabular}"


def _markdown_cells(column: Printed) -> list[str]:
    """Exponents get one length, and marks room, so that the digits stand under each other."""
    width = max([2, *(len(cell.partition("e")[2].lstrip("+-")) for cell in column.cells)])

    def shown(cell: str) -> str:
        if not column.is_numeric:
            return as_markdown(cell)
        mantissa, _, exponent = cell.lower().partition("e")
        return f"{mantissa}e{int(exponent):+0{width + 1}d}" if exponent else cell or "–"

    room = " " * any(column.marks)
    return [
        shown(cell) + ("†" if mark else room)
        for cell, mark in zip(column.cells, column.marks, strict=True)
    ]


def markdown_lines(plot: Plot, table: Pivoted, labels: Labels) -> Iterator[str]:
    """Yield a table whose columns also line up as plain text."""
    columns, padded = _printed(plot, table, labels), []
    for column in columns:
        heading = as_markdown(", ".join(filter(None, [column.group, column.heading])))
        width = max(3, *map(len, cells := [heading, *_markdown_cells(column)]))
        cells = [cell.rjust(width) if column.is_numeric else cell.ljust(width) for cell in cells]
        padded.append(
            [cells[0], "-" * (width - 1) + (":" if column.is_numeric else "-"), *cells[1:]]
        )
    for row in zip(*padded, strict=True):
        yield f"| {' | '.join(row)} |"
    for note in _notes(table, columns, labels):
        yield f"\n{as_markdown(note)}"
