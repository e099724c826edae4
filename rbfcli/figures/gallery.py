"""What a report of some results says, and in which order: paper by paper, figure by figure."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from rbfcli.data.results import Table

Rows = Sequence[Sequence[str]]

OUTCOMES = ("matching", "consistent", "different", "missed")
LEGEND = (
    "Matching: the printed number or the claim is met. Consistent: it is met, but it lies in "
    "rounding noise, or its nodes, seed or weights are not published. Different: it is not met, "
    "for the reason given. Missed: it is not met, and that was not known. In the figures, hollow "
    "markers are results that rounding may dominate."
)
_MOST_ROWS = 40
_OTHERS = "Other experiments"
_NUMBERED = re.compile(r".*?-(fig|table)-(fig-|section-|example-)?(\d+(?:\.\d+)*)(?:-(.+))?")


class Entry(NamedTuple):
    """An experiment's folder and its run.json."""

    folder: Path
    record: Mapping[str, Any]

    @property
    def title(self) -> str:
        return self.record["title"] or self.folder.name

    @property
    def about(self) -> str:
        cases = ", ".join(f"{n:,} {status}" for status, n in self.record["cases"].items())
        parts = (self.record["description"], f"Cases of {self.folder.name}: {cases}")
        return " ".join(part.rstrip(". ") + "." for part in parts if part)

    @property
    def verdicts(self) -> Rows:
        """The rows of an experiment's verdicts, with a header; empty if there are none."""
        keys = ("claim", "source", "expected", "obtained", "outcome", "reason")
        rows = [[verdict[key] for key in keys] for verdict in self.record["expect"]]
        header = ["Claim", "Source", "Printed or expected", "Obtained", "Outcome", "Reason"]
        return [header, *rows] if rows else []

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


class Item(NamedTuple):
    """A picture, or a summary table."""

    path: Path
    caption: str
    entry: Entry

    @property
    def heading(self) -> str:
        """A name like `smith-fig-3.1` reads "Fig. 3.1"; any other stays as it is."""
        if not (found := _NUMBERED.fullmatch(self.path.stem)):
            return self.path.stem
        kind, of, number, extra = found.groups()
        words = {
            "fig-": "Table of Fig.",
            "section-": "Table of section",
            "example-": "Table of example",
        }
        name = "Fig." if kind == "fig" else words.get(of, "Table")
        return f"Beside {name} {number}" if extra else f"{name} {number}"

    @property
    def place(self) -> tuple[int, list[int], bool, str]:
        """Figures by their numbers, each with its own table; then the tables; then the rest."""
        if not (found := _NUMBERED.fullmatch(self.path.stem)):
            return 2, [], False, ""
        kind, of, number, extra = found.groups()
        group = 0 if kind == "fig" or of == "fig-" else 1
        return group, list(map(int, number.split("."))), kind == "table", extra or ""

    def rows(self) -> Rows:
        """The table's header and first rows, to three digits."""

        def short(cell: str) -> str:
            is_real = re.fullmatch(r"-?\d+(\.\d+(e[-+]\d+)?|e[-+]\d+)", cell)
            return f"{Decimal(cell):.3g}" if is_real else cell

        table = Table.read(self.path)
        more = [["…"] * len(table.columns)] if len(table) > _MOST_ROWS else []
        return [table.columns, *(list(map(short, row)) for row in table.rows[:_MOST_ROWS]), *more]


def _items(entry: Entry) -> Iterator[Item]:
    for plot in entry.record["plots"]:
        name = Path(f"{plot['name']}.{'csv' if plot.get('type') == 'table' else 'png'}").name
        if (path := entry.folder / name).is_file() and not path.is_symlink():
            yield Item(path, plot.get("caption", ""), entry)


class Section(NamedTuple):
    """The experiments of one paper, or those of none."""

    title: str
    items: list[Item]
    entries: list[Entry]

    @property
    def score(self) -> str:
        """How the printed numbers, the printed claims and our own checks turned out."""
        counts: dict[str, Counter[str]] = {kind: Counter() for kind in ("number", "claim", "own")}
        for verdict in (verdict for entry in self.entries for verdict in entry.record["expect"]):
            # Results of version 0.1 do not tell numbers from claims.
            kind = verdict.get("kind") or ("claim" if verdict["source"] else "own")
            counts[kind][verdict["outcome"]] += 1
        sentences = []
        if numbers := counts["number"]:
            rest = [f"{numbers[name]} {name}" for name in OUTCOMES[1:] if numbers[name]]
            first = f"{numbers['matching']} of {numbers.total()} printed numbers match"
            sentences.append(f"{first} ({', '.join(rest)})." if rest else f"{first}.")
        for kind, noun in (("claim", "claims"), ("own", "checks of our own")):
            if found := counts[kind]:
                held = found["matching"] + found["consistent"]
                sentences.append(f"{held} of {found.total()} {noun} hold.")
        return " ".join(sentences) or "Nothing is checked."


def sections(entries: Sequence[Entry]) -> list[Section]:
    """One for each paper, and last one for the experiments that name none."""
    found: list[Section] = []
    for paper in sorted({e.record.get("paper", "") for e in entries}, key=lambda p: (not p, p)):
        own = [entry for entry in entries if entry.record.get("paper", "") == paper]
        items = sorted((item for entry in own for item in _items(entry)), key=lambda i: i.place)
        in_order = {entry.folder: entry for entry in [*(item.entry for item in items), *own]}
        title = paper or (_OTHERS if found else "Experiments")
        found.append(Section(title, items, list(in_order.values())))
    return found
