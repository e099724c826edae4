"""What a report of some results says, and in which order: paper by paper, figure by figure."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from rbfcli.data.file_names import windows_objection
from rbfcli.data.results import Table

Rows = Sequence[Sequence[str]]

OUTCOMES = ("matching", "consistent", "different", "missed", "not checkable")
LEGEND = (
    "Matching: the printed number or the claim is met. Consistent: a check that could tell it from "
    "its opposite is met, but it lies in rounding noise, or its nodes, seed or weights are not "
    "published. Different: it is not met, for the reason given. Missed: it is not met, and that "
    "was not known. Not checkable: no check of ours could tell it from a wrong number. In the "
    "figures, a marker is hollow where rounding may visibly move it, or where an equation's "
    "solution is not to be trusted."
)
_MOST_ROWS = 40
_OTHERS = "Other experiments"
_NUMBERED = re.compile(r".*?-(fig|table)-(fig-|section-|example-)?(\d+(?:\.\d+)*)(?:-(.+))?")


class Check(NamedTuple):
    """An expectation's verdict, in words."""

    outcome: str
    sentence: str
    source: str
    reason: str

    @classmethod
    def of(cls, verdict: Mapping[str, str]) -> "Check":
        claim, ours, expected = (
            verdict["claim"].rstrip("."),
            verdict["obtained"],
            verdict["expected"],
        )
        sentence = f"{claim}: we get {ours}, and it should be {expected}."
        if printed := verdict.get("printed"):
            sentence = f"{claim}: printed as {printed}, and we get {ours}."
        return cls(verdict["outcome"], sentence, verdict["source"], verdict["reason"])

    @property
    def headings(self) -> list[str]:
        """The figures or tables that its source names, such as both of "Figs. 8 and 9"."""
        found = re.match(
            r"(Fig|Table)s?\.? (\d+(?:\.\d+)*)[a-z]?(?: (and|to) (\d+(?:\.\d+)*))?", self.source
        )
        if not found:
            return []
        return [
            f"{'Fig.' if found[1] == 'Fig' else 'Table'} {n}" for n in (found[2], found[4]) if n
        ]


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
    def checks(self) -> list["Check"]:
        return [Check.of(verdict) for verdict in self.record["expect"]]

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
    checks: list[Check]  # those that stand under it
    movie: Path | None = None  # of the same plot

    @property
    def pictures(self) -> list[Path]:
        """The still picture and its movie; none for a table."""
        return list(filter(None, [self.path, self.movie])) if self.path.suffix == ".png" else []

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


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def _items(entry: Entry) -> Iterator[Item]:
    for plot in entry.record["plots"]:
        name = Path(f"{plot['name']}.{'csv' if plot.get('type') == 'table' else 'png'}").name
        if _is_plain_file(path := entry.folder / name):
            movie = path.with_suffix(".gif")
            has_movie = "gif" in plot.get("formats", ()) and _is_plain_file(movie)
            yield Item(path, plot.get("caption", ""), entry, [], movie if has_movie else None)


class Section(NamedTuple):
    """The experiments of one paper, or those of none."""

    title: str
    items: list[Item]
    entries: list[Entry]
    loose: list[Check]  # those of experiments that show nothing
    page: str  # the name of its file

    @property
    def score(self) -> str:
        """How the printed numbers, the printed claims and our own checks turned out."""
        counts: dict[str, Counter[str]] = {kind: Counter() for kind in ("number", "claim", "own")}
        for verdict in (verdict for entry in self.entries for verdict in entry.record["expect"]):
            # Results of version 0.1 do not tell numbers from claims.
            kind = verdict.get("kind") or ("claim" if verdict["source"] else "own")
            counts[kind][verdict["outcome"]] += 1
        sentences, apart = [], sum(each.pop("not checkable", 0) for each in counts.values())
        if numbers := counts["number"]:
            rest = [f"{numbers[name]} {name}" for name in OUTCOMES[1:] if numbers[name]]
            first = f"{numbers['matching']} of {numbers.total()} printed numbers match"
            sentences.append(f"{first} ({', '.join(rest)})." if rest else f"{first}.")
        sentences += [f"{apart} {'more ' * bool(numbers)}cannot be checked."] * bool(apart)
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
        loose = [
            check
            for entry in in_order.values()
            for check in entry.checks
            if not _placed(check, entry, items)
        ]
        names = {entry.folder.name.partition("-")[0] for entry in own}
        page = (
            names.pop()
            if len(names) == 1 and paper
            else re.sub(r"\W+", "-", title.lower())[:40].strip("-")
        )
        is_taken = page.lower() in ("readme", "", *(section.page.lower() for section in found))
        is_taken |= bool(windows_objection(page))
        found.append(
            Section(
                title,
                items,
                list(in_order.values()),
                loose,
                f"{page}-{len(found) + 1}" if is_taken else page,
            )
        )
    return found


def _placed(check: Check, entry: Entry, items: Sequence[Item]) -> bool:
    """Put a check under the figure that its source names, or else its experiment's first."""
    named = [item for item in items if item.heading in check.headings]
    for item in (named or [item for item in items if item.entry.folder == entry.folder])[:1]:
        item.checks.append(check)
        return True
    return False
