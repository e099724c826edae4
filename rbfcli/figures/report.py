"""A results folder as one HTML file, or as a Markdown gallery. Users' text stays text in both."""

import base64
import re
from collections.abc import Iterator, Sequence
from html import escape
from itertools import chain
from pathlib import Path
from urllib.parse import quote

from rbfcli.figures.gallery import LEGEND, Check, Rows, Section
from rbfcli.figures.tex_text import markdown_text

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
.not-checkable { background: #e6e6e6 } .checks { font-size: 14px; list-style: none; padding: 0 }
.checks span { border-radius: 3px; padding: 0 .3rem } small, cite { color: #555 }
"""
_PAGES = "@media screen { section:not(:target), body:has(section:target) nav { display: none } }"


def _anchor(title: str) -> str:
    """The name that git hosts give to a heading."""
    return re.sub(r"[^\w\- ]", "", " ".join(title.lower().split())).replace(" ", "-")


def _html_table(rows: Rows) -> str:
    lines = (
        "".join(f"<{tag}>{escape(text)}</{tag}>" for text in row)
        for tag, row in zip(["th", *["td"] * len(rows)], rows, strict=False)
    )
    return f'<div class="wide"><table>{"".join(f"<tr>{line}</tr>" for line in lines)}</table></div>'


def _html_checks(checks: Sequence[Check]) -> str:
    def line(check: Check) -> str:
        outcome = escape(check.outcome)
        mark = f'<span class="{outcome.replace(" ", "-")}">{outcome}</span>'
        source = f" <cite>{escape(check.source)}</cite>" * bool(check.source)
        reason = f"<small>{escape(check.reason)}</small>"
        return f"<li>{mark} {escape(check.sentence)}{source} {reason}</li>"

    return f'<ul class="checks">{"".join(map(line, checks))}</ul>' if checks else ""


def html_page(sections: Sequence[Section]) -> Iterator[str]:
    """Yield the lines of a file that needs no other, and shows one paper at a time."""
    yield '<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><title>rbf report</title>'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f"<style>{_STYLE}{_PAGES * (len(sections) > 1)}</style></head><body>"
    yield '<nav id="top"><h1>Results</h1><ul>'
    for section in sections:
        link = f'<a href="#{quote(section.page)}">{escape(section.title)}</a>'
        yield f"<li>{link}: {section.score}</li>"
    yield f"</ul><p>{LEGEND}</p></nav>"
    for section in sections:
        yield f'<section id="{escape(section.page)}"><a href="#top">All results</a>'
        yield f"<h2>{escape(section.title)}</h2><p>{section.score}</p>"
        for item in section.items:
            caption = escape(item.caption or item.entry.title)
            yield f"<figure><figcaption><strong>{escape(item.heading)}.</strong> {caption}"
            yield "</figcaption>"
            for path in item.pictures:
                source = (
                    f"image/{path.suffix[1:]};base64,{base64.b64encode(path.read_bytes()).decode()}"
                )
                yield f'<img alt="{escape(path.stem)}" src="data:{source}">'
            if not item.pictures:
                yield _html_table(item.rows())
            yield f"{_html_checks(item.checks)}</figure>"
        yield f"<h3>Other checks</h3>{_html_checks(section.loose)}" if section.loose else ""
        for entry in section.entries:
            yield f"<h3>{escape(entry.title)}</h3><p>{escape(entry.about)}</p>"
            for title, text in entry.details.items():
                yield f"<details><summary>{title}</summary><pre>{escape(text)}</pre></details>"
        yield "</section>"
    yield "</body></html>"


def _markdown_table(rows: Rows) -> str:
    cells = [list(map(markdown_text, row)) for row in rows]
    cells.insert(1, ["---"] * len(rows[0]))
    return "".join(f"| {' | '.join(row)} |\n" for row in cells)


def _markdown_checks(checks: Sequence[Check]) -> Iterator[str]:
    for check in checks:
        source = f" ({check.source})" * bool(check.source)
        text = markdown_text(f"{check.sentence}{source} {check.reason}")
        yield f"- **{markdown_text(check.outcome.capitalize())}.** {text}"
    yield from [""] * bool(checks)


def _markdown_section(section: Section, root: Path) -> Iterator[str]:
    def link(path: Path) -> str:
        return quote(path.relative_to(root).as_posix())

    for item in section.items:
        caption = markdown_text(item.caption or item.entry.title)
        yield f"**{markdown_text(item.heading)}.** {caption}\n"
        for path in item.pictures:
            yield f"![{markdown_text(path.stem)}]({link(path)})\n"
        if not item.pictures:
            yield _markdown_table(item.rows())
        yield from _markdown_checks(item.checks)
    yield from ["## Other checks\n", *_markdown_checks(section.loose)] * bool(section.loose)
    yield "## Experiments\n"
    for entry in section.entries:
        record = f"[Settings and provenance]({link(entry.folder / 'run.json')})"
        yield f"- **{markdown_text(entry.title)}.** {markdown_text(entry.about)} {record}"
    yield ""


def markdown_pages(sections: Sequence[Section], root: Path) -> dict[str, Iterator[str]]:
    """Give the lines of README.md in `root`, and with several papers, of a page for each."""
    pages, index = {}, ["# Results\n"]
    for section in sections:
        title = markdown_text(section.title)
        target = (
            f"{quote(section.page)}.md"
            if len(sections) > 1
            else f"#{quote(_anchor(section.title))}"
        )
        index.append(f"- [{title}]({target}): {section.score}")
        top = f"# {title}\n\n{section.score} [All results](README.md) explains these words.\n"
        pages[f"{section.page}.md"] = chain([top], _markdown_section(section, root))
    index.append(f"\n{LEGEND}\n")
    if len(sections) > 1:
        return {"README.md": iter(index), **pages}
    return {"README.md": chain(index, [f"## {title}\n"], _markdown_section(section, root))}
