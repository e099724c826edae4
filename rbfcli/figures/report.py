"""A results folder as one HTML page, or as a Markdown gallery. Users' text stays text in both."""

import base64
import re
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path
from urllib.parse import quote

from rbfcli.figures.gallery import LEGEND, OUTCOMES, Rows, Section

_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; max-width: 68rem; margin: 2rem auto; padding: 0 1rem }
h2 { border-top: 1px solid #bbb; margin-top: 2.5rem; padding-top: 1rem }
img { max-width: 100%; max-height: 46rem; zoom: .7 } figure { margin: 1rem 0 }
summary { color: #555 } pre, .wide { overflow-x: auto }
table { border-collapse: collapse; font-size: 14px; margin: .8rem 0 }
th, td { border-bottom: 1px solid #ddd; padding: .2rem .6rem; text-align: left }
td { vertical-align: top } li { margin: .4rem 0 }
.matching { background: #cfe8dc } .consistent { background: #d9eaf7 }
.different { background: #fbe8c4 } .missed { background: #f6cdbb }
"""


def _anchor(title: str) -> str:
    """The name that git hosts give to a heading."""
    return re.sub(r"[^\w\- ]", "", " ".join(title.lower().split())).replace(" ", "-")


def _html_table(rows: Rows) -> str:
    def cell(text: str) -> str:
        return f'<td class="{text}">{text}</td>' if text in OUTCOMES else f"<td>{escape(text)}</td>"

    head = "".join(f"<th>{escape(text)}</th>" for text in rows[0])
    lines = "".join(f"<tr>{row}</tr>" for row in (head, *("".join(map(cell, r)) for r in rows[1:])))
    return f'<div class="wide"><table>{lines}</table></div>'


def html_page(sections: Sequence[Section]) -> Iterator[str]:
    """The lines of a page that needs no other file."""
    yield '<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><title>rbf report</title>'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f"<style>{_STYLE}</style></head><body><h1>Results</h1><ul>"
    for section in sections:
        link = f'<a href="#{quote(_anchor(section.title))}">{escape(section.title)}</a>'
        yield f"<li>{link}: {section.score}</li>"
    yield f"</ul><p>{LEGEND}</p>"
    for section in sections:
        yield f'<h2 id="{_anchor(section.title)}">{escape(section.title)}</h2>'
        for item in section.items:
            caption = escape(item.caption or item.entry.title)
            yield f"<figure><figcaption><strong>{escape(item.heading)}.</strong> {caption}"
            yield "</figcaption>"
            if item.path.suffix == ".png":
                source = (
                    f"data:image/png;base64,{base64.b64encode(item.path.read_bytes()).decode()}"
                )
                yield f'<img alt="{escape(item.path.stem)}" src="{source}"></figure>'
            else:
                yield f"{_html_table(item.rows())}</figure>"
        for entry in section.entries:
            yield f'<h3 id="{escape(entry.folder.name)}">{escape(entry.title)}</h3>'
            yield f"<p>{escape(entry.about)}</p>"
            if entry.verdicts:
                yield _html_table(entry.verdicts)
            for title, text in entry.details.items():
                yield f"<details><summary>{title}</summary><pre>{escape(text)}</pre></details>"
    yield "</body></html>"


def _plain(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$&~#]", r"\\\g<0>", " ".join(text.split()))


def _markdown_table(rows: Rows) -> str:
    cells = [list(map(_plain, row)) for row in rows]
    cells.insert(1, ["---"] * len(rows[0]))
    return "".join(f"| {' | '.join(row)} |\n" for row in cells)


def markdown_page(sections: Sequence[Section], root: Path) -> Iterator[str]:
    """The lines of a page in `root` that links to the pictures and to each run.json."""

    def link(path: Path) -> str:
        return quote(path.relative_to(root).as_posix())

    yield "# Results\n"
    for section in sections:
        yield f"- [{_plain(section.title)}](#{quote(_anchor(section.title))}): {section.score}"
    yield f"\n{LEGEND}\n"
    for section in sections:
        yield f"## {_plain(section.title)}\n"
        for item in section.items:
            yield f"**{_plain(item.heading)}.** {_plain(item.caption or item.entry.title)}\n"
            if item.path.suffix == ".png":
                yield f"![{_plain(item.path.stem)}]({link(item.path)})\n"
            else:
                yield _markdown_table(item.rows())
        for entry in section.entries:
            yield f"### {_plain(entry.title)}\n\n{_plain(entry.about)}"
            yield f"[Settings and provenance]({link(entry.folder / 'run.json')})\n"
            if entry.verdicts:
                yield _markdown_table(entry.verdicts)
