"""`rbf status`, `rbf merge` and `rbf clean`: the commands that work on stored cases."""

from collections.abc import Sequence

import typer

from rbfcli.cli.exits import FAILURE
from rbfcli.cli.flags import Selection
from rbfcli.cli.running import conclude, folder_of, prepare, require_writable
from rbfcli.cli.terminal import count, say, show_table
from rbfcli.data.files import remove_abandoned
from rbfcli.runner import run as runner
from rbfcli.runner.shards import missing_shards


def _say_missing(works: Sequence[runner.Work], chosen: Selection) -> None:
    if shards := missing_shards(works, folder_of(chosen)):
        say(f"Missing shards: {', '.join(f'{number}/{of}' for number, of in shards)}", "bold")


def status(chosen: Selection) -> None:
    works, rows = prepare(chosen, elsewhere=True), []
    for work in works:
        keys = [task.key for task in work.plan.tasks]
        counts = [sum(map(part.__contains__, keys)) for part in (work.results, work.failed)]
        rows.append([work.plan.name, *(f"{n:,}" for n in (*counts, len(keys) - sum(counts)))])
    show_table("", ["experiment", "done", "failed", "remaining"], rows)
    for work in works:
        for cause in list(dict.fromkeys(result.message for result in work.failed.values()))[:3]:
            say(f"{work.plan.name} failed: {cause}", "red")
    _say_missing(works, chosen)


def merge(chosen: Selection, verbose: bool) -> None:
    works = prepare(chosen, elsewhere=True)
    if remaining := sum(len(work.remaining) for work in works):
        names = ", ".join(work.plan.name for work in works if work.remaining)
        say(
            f"Cannot merge: {count(remaining, 'case')} of {names} not in {folder_of(chosen)}.",
            "red",
        )
        _say_missing(works, chosen)
        say(
            "Run the missing shards, or `rbf run` with the same arguments to compute the rest here."
        )
        raise typer.Exit(FAILURE)
    for work in works:
        require_writable(work.outcome.folder)
    for work in works:
        work.results |= work.failed
        runner.write(work)
    conclude([work.outcome for work in works], verbose)


def clean(chosen: Selection, dry_run: bool) -> None:
    for work in prepare(chosen, elsewhere=True, quiet=True):
        live = {task.key for task in work.plan.tasks}
        stale = len(work.store.read().keys() - live) if dry_run else work.store.keep_only(live)
        kept = count(len(work.results) + len(work.failed), "case")
        say(
            f"{work.plan.name}: {stale:,} stale {'to remove' if dry_run else 'removed'}, {kept} "
            "kept"
        )
        if not dry_run:
            remove_abandoned(work.store.folder, work.outcome.folder)
