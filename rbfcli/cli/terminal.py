"""Progress, tables and summaries on the terminal. Users' text is never read as markup."""

import sys
import threading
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
    from rbfcli.runner.expect import Verdict
    from rbfcli.runner.results_folder import Outcome

_LONG_CASE_SECONDS, _PLAIN_LINE_SECONDS = 8, 60
_SETTLING_SECONDS, _SETTLING_SHARE = 45, 0.2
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


def time_left(elapsed: float, share_done: float) -> str:
    """An estimate, once enough is done that compiling and starting up no longer distort it."""
    if elapsed < _SETTLING_SECONDS or not _SETTLING_SHARE <= share_done < 1:
        return ""
    return f"about {timedelta(seconds=round(elapsed * (1 / share_done - 1)))} left"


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
        progress.TextColumn("{task.fields[left]}"),
    ]
    live = bool(cases) and sys.stderr.isatty()
    bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
    task = bar.add_task("starting", total=seconds, done=0, left="")

    def advance(name: str, estimate: float) -> None:
        nonlocal done, spent, last
        done, spent, now = done + 1, spent + estimate, time.monotonic()
        left = time_left(now - start, spent / seconds)
        if live:
            bar.update(task, description=name, completed=spent, done=done, left=left)
        elif done < cases and now - last > _PLAIN_LINE_SECONDS:
            line = ", ".join(filter(None, [f"{done:,}/{cases:,} cases", left]))
            print(f"{line} ({name})", file=sys.stderr, flush=True)
            last = now

    def tell_of_long_cases() -> None:
        """Without a bar, a single long case would be silent."""
        pause, before = _LONG_CASE_SECONDS, done
        while not ended.wait(pause):
            if done == before < cases:
                elapsed = timedelta(seconds=round(time.monotonic() - start))
                print(f"{done:,}/{cases:,} cases after {elapsed}", file=sys.stderr, flush=True)
                pause = _PLAIN_LINE_SECONDS
            before = done

    ended = threading.Event()
    if live:
        bar.start()
    else:
        threading.Thread(target=tell_of_long_cases, daemon=True).start()
    try:
        yield advance
    finally:
        ended.set()
        if live:
            bar.stop()


def _tally(words: Counter[str]) -> str:
    return ", ".join(f"{n:,} {word}" for word, n in words.most_common())


def _summary(outcome: "Outcome") -> str:
    """An experiment's one line."""
    parts = []
    if total := outcome.statuses.total():
        parts += [f"{count(total, 'case')} ({_tally(outcome.statuses)})"]
        parts += [f"{outcome.computed:,} computed"]
    if outcome.verdicts:
        parts.append(_tally(Counter(verdict.outcome for verdict in outcome.verdicts)))
    return f"{outcome.name}: {'; '.join(parts) or count(len(outcome.files), 'file')}"


def _show_verdict(verdict: "Verdict", prefix: str) -> None:
    source = f" ({verdict.source})" if verdict.source else ""
    reason = f". {verdict.reason}" if verdict.reason and verdict.outcome in _OUTCOME_STYLES else ""
    say(
        f"{prefix}expect {verdict.outcome}: {verdict.claim}{source}: "
        f"expected {verdict.expected}, got {verdict.obtained}{reason}",
        _OUTCOME_STYLES.get(verdict.outcome),
    )


def show_outcomes(outcomes: Sequence["Outcome"], verbose: bool = False) -> None:
    """A line for each experiment, then what failed. `verbose` adds files and all expectations."""
    for outcome in outcomes:
        say(_summary(outcome), None if outcome.succeeded else "red")
        for name in outcome.files if verbose else ():
            say(f"  wrote {outcome.folder / name}")
        for verdict in outcome.verdicts if verbose else ():
            if verdict.outcome != "missed":
                _show_verdict(verdict, "  ")
    if verdicts := Counter(verdict.outcome for each in outcomes for verdict in each.verdicts):
        say(f"Expectations: {_tally(verdicts)}")
    if outcomes and not verbose:
        folder = outcomes[0].folder if len(outcomes) == 1 else outcomes[0].folder.parent
        say(f"The tables and figures are in {folder}; --verbose lists them.")
    for outcome in outcomes:
        for warning in outcome.warnings:
            say(f"warning: {warning}", "yellow")
        for problem in outcome.problems:
            say(f"{outcome.name}: {problem}", "bold red")
        for verdict in outcome.verdicts:
            if verdict.outcome == "missed":
                _show_verdict(verdict, f"{outcome.name}: ")
