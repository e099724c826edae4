"""A results folder as one HTML page, or as a Markdown gallery. Users' text stays text in both."""

import base64
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from html import escape
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import yaml

from rbfcli.data.results import Table

_MOST_ROWS = 40
_LEGEND = (
    "Matching: the expected value or claim is met. Consistent: it is met, but its nodes, seed or "
    "weights are not published. Different: it is not met, for the reason given. Missed: it is not "
    "met, for no known reason. Hollow markers are results that rounding may dominate."
)
_OUTCOMES = ("matching", "consistent", "different", "missed")
_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; max-width: 68rem; margin: 2rem auto; padding: 0 1rem }
h2 { border-top: 1px solid #bbb; margin-top: 2.5rem; padding-top: 1rem }
img { max-width: 100%; max-height: 46rem; zoom: .7 } figure { margin: 1rem 0 }
figcaption, summary { color: #555 } pre, .wide { overflow-x: auto }
table { border-collapse: collapse; font-size: 14px; margin: .8rem 0 }
th, td { border-bottom: 1px solid #ddd; padding: .2rem .6rem; text-align: left }
td { vertical-align: top } td a { white-space: nowrap }
.matching { background: #cfe8dc } .consistent { background: #d9eaf7 }
.different { background: #fbe8c4 } .missed { background: #f6cdbb }
"""

Rows = Sequence[Sequence[str]]


class Entry(NamedTuple):
    """An experiment's folder and its run.json."""

    folder: Path
    record: Mapping[str, Any]

    def shown(self) -> list[Path]:
        """Its pictures and summary tables, as far as they are there."""
        names = (
            f"{p['name']}.{'csv' if p.get('type') == 'table' else 'png'}"
            for p in self.record["plots"]
        )
        paths = (self.folder / Path(name).name for name in names)
        return [path for path in paths if path.is_file() and not path.is_symlink()]

    @property
    def about(self) -> str:
        cases = ", ".join(f"{n:,} {status}" for status, n in self.record["cases"].items())
        parts = (self.record["title"], self.record["description"], f"Cases: {cases}")
        return " ".join(part.rstrip(". ") + "." for part in parts if part)

    @property
    def verdicts(self) -> Rows:
        keys = ("claim", "source", "expected", "obtained", "outcome", "reason")
        rows = [[verdict[key] for key in keys] for verdict in self.record["expect"]]
        return [
            ["Claim", "Source", "Printed or expected", "Obtained", "Outcome", "Reason"],
            *rows,
        ] * bool(rows)

    @property
    def details(self) -> dict[str, str]:
        keys = ("finished", "seed", "kernels", "kernel_argument", "data", "versions", "hardware")
        parts = {
            "Settings": self.record["settings"],
            "Provenance": {k: self.record[k] for k in keys},
        }
        style: dict[str, Any] = {
            "sort_keys": False,
            "allow_unicode": True,
            "default_flow_style": None,
        }
        return {title: yaml.safe_dump(part, width=100, **style) for title, part in parts.items()}


def in_order(entries: Sequence[Entry]) -> list[Entry]:
    """By the names of their first figures, with the numbers in them read as numbers."""

    def key(entry: Entry) -> list[Any]:
        shown = sorted(entry.shown(), key=lambda path: path.suffix != ".png")
        name = shown[0].stem if shown else entry.folder.name
        return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", name))]

    return sorted(entries, key=key)


def _overview(entries: Sequence[Entry]) -> Rows:
    rows = [["Experiment", "Shows", *map(str.capitalize, _OUTCOMES)]]
    counts = [Counter(verdict["outcome"] for verdict in e.record["expect"]) for e in entries]
    for entry, counted in zip(entries, counts, strict=True):
        shown = ", ".join(path.stem for path in entry.shown())
        rows.append([entry.folder.name, shown, *(str(counted[name] or "") for name in _OUTCOMES)])
    return [*rows, ["All", "", *(str(sum(c[name] for c in counts)) for name in _OUTCOMES)]]


def _rounded(path: Path) -> Rows:
    def short(cell: str) -> str:
        return (
            f"{Decimal(cell):.3g}"
            if re.fullmatch(r"-?\d+(\.\d+(e[-+]\d+)?|e[-+]\d+)", cell)
            else cell
        )

    table = Table.read(path)
    more = [["…"] * len(table.columns)] * (len(table) > _MOST_ROWS)
    return [table.columns, *(list(map(short, row)) for row in table.rows[:_MOST_ROWS]), *more]


def _html_table(rows: Rows, links: int = 0) -> str:
    def cell(text: str, link: bool) -> str:
        inner = f'<a href="#{quote(text)}">{escape(text)}</a>' if link else escape(text)
        return f'<td class="{text}">{inner}</td>' if text in _OUTCOMES else f"<td>{inner}</td>"

    head = "".join(f"<th>{escape(text)}</th>" for text in rows[0])
    body = (
        "".join(cell(text, not j and i < links) for j, text in enumerate(row))
        for i, row in enumerate(rows[1:])
    )
    lines = "".join(f"<tr>{row}</tr>" for row in (head, *body))
    return f'<div class="wide"><table>{lines}</table></div>'


def html_page(entries: Sequence[Entry]) -> Iterator[str]:
    """The lines of a page that needs no other file."""
    yield '<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><title>rbf report</title>'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f"<style>{_STYLE}</style></head><body><h1>Results</h1><p>{_LEGEND}</p>"
    yield _html_table(_overview(entries), links=len(entries))
    for entry in entries:
        name = escape(entry.folder.name)
        yield f'<h2 id="{name}">{name}</h2><p>{escape(entry.about)}</p>'
        for path in entry.shown():
            yield f"<figure><figcaption>{escape(path.stem)}</figcaption>"
            if path.suffix == ".png":
                source = f"data:image/png;base64,{base64.b64encode(path.read_bytes()).decode()}"
                yield f'<img alt="{escape(path.stem)}" src="{source}"></figure>'
            else:
                yield f"{_html_table(_rounded(path))}</figure>"
        if entry.verdicts:
            yield _html_table(entry.verdicts)
        for title, text in entry.details.items():
            yield f"<details><summary>{title}</summary><pre>{escape(text)}</pre></details>"
    yield "</body></html>"


def _plain(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$&~#]", r"\\\g<0>", " ".join(text.split()))


def _markdown_table(rows: Rows, links: int = 0) -> str:
    cells = [list(map(_plain, row)) for row in rows]
    for row, (name, *_) in zip(cells[1 : links + 1], rows[1:], strict=False):
        row[0] = f"[{row[0]}](#{quote(re.sub(r'[.+=,]', '', name).lower().replace(' ', '-'))})"
    cells.insert(1, ["---"] * len(rows[0]))
    return "".join(f"| {' | '.join(row)} |\n" for row in cells)


def markdown_page(entries: Sequence[Entry], root: Path) -> Iterator[str]:
    """The lines of a page in `root` that links to the pictures and to each run.json."""
    yield f"# Results\n\n{_LEGEND}\n"
    yield _markdown_table(_overview(entries), links=len(entries))
    for entry in entries:
        folder = quote(entry.folder.relative_to(root).as_posix())
        yield f"## {_plain(entry.folder.name)}\n\n{_plain(entry.about)}"
        yield f"[Settings and provenance]({folder}/run.json)\n"
        for path in entry.shown():
            yield f"**{_plain(path.stem)}**\n"
            is_picture = path.suffix == ".png"
            yield (
                f"![{_plain(path.stem)}]({folder}/{quote(path.name)})\n"
                if is_picture
                else _markdown_table(_rounded(path))
            )
        if entry.verdicts:
            yield _markdown_table(entry.verdicts)
