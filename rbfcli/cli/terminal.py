"""Progress, tables and summaries on the terminal. Users' text is never read as markup."""

import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING

from rich import progress
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from rbfcli.runner.outputs import Outcome

_PLAIN_LINE_SECONDS = 10
_OUTCOME_STYLES = {"missed": "bold red", "different": "yellow"}


def _console() -> Console:
    return Console(
        markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 160
    )


def say(text: str, style: str | None = None) -> None:
    _console().print(text, style=style, soft_wrap=True)


def show_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(box=None, pad_edge=False, header_style="bold")
    for i, name in enumerate(header):
        table.add_column(Text(name), no_wrap=i == 0, overflow="fold")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    console = _console()
    if title:
        console.print(title, style="bold underline")
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), flush=True)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


@contextmanager
def progress_display(cases: int, seconds: float) -> Iterator[Callable[[str, float], None]]:
    """A function to call for each finished case, with its experiment and its estimated time."""
    start = last = time.monotonic()
    done, spent = 0, 0.0
    columns = [
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[done]:,}/" + f"{cases:,}"),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
    ]
    live = bool(cases) and sys.stderr.isatty()
    bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
    task = bar.add_task("starting", total=seconds, done=0)

    def advance(name: str, estimate: float) -> None:
        nonlocal done, spent, last
        done, spent, now = done + 1, spent + estimate, time.monotonic()
        if live:
            bar.update(task, description=name, completed=spent, done=done)
        elif done == cases or now - last > _PLAIN_LINE_SECONDS:
            left = timedelta(seconds=round((now - start) * max(seconds / spent - 1, 0)))
            print(
                f"{done:,}/{cases:,} cases, about {left} left ({name})", file=sys.stderr, flush=True
            )
            last = now

    if live:
        bar.start()
    try:
        yield advance
    finally:
        if live:
            bar.stop()


def show_outcomes(outcomes: Sequence["Outcome"]) -> None:
    """Each experiment's cases, files and expectations."""
    for outcome in outcomes:
        total = outcome.statuses.total()
        statuses = ", ".join(f"{n:,} {status}" for status, n in outcome.statuses.most_common())
        cases = f": {count(total, 'case')} ({statuses}); {outcome.computed:,} computed" * bool(
            total
        )
        say(f"{outcome.name}{cases}", "bold")
        for name in outcome.files:
            say(f"  wrote {outcome.folder / name}")
        for problem in outcome.problems:
            say(f"  {problem}", "red")
        for verdict in outcome.verdicts:
            source = f" ({verdict.source})" * bool(verdict.source)
            reason = f". {verdict.reason}" * (verdict.outcome == "different")
            say(
                f"  expect {verdict.outcome}: {verdict.claim}{source}: "
                f"expected {verdict.expected}, got {verdict.obtained}{reason}",
                _OUTCOME_STYLES.get(verdict.outcome),
            )
    verdicts = Counter(verdict.outcome for outcome in outcomes for verdict in outcome.verdicts)
    if verdicts:
        say("Expectations: " + ", ".join(f"{n} {name}" for name, n in verdicts.most_common()))
    if unsound := [outcome.name for outcome in outcomes if not outcome.succeeded]:
        say(f"Failed cases, plots or expectations in: {', '.join(unsound)}", "bold red")
