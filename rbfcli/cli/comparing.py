"""`rbf compare`."""

from pathlib import Path

import typer

from rbfcli.cli.exits import FAILURE
from rbfcli.cli.reporting import result_folders
from rbfcli.cli.terminal import count, say
from rbfcli.runner.comparison import compare_runs

_SHOWN = 5  # differences of each kind


def compare(old: Path, new: Path, rtol: float, atol: float, verbose: bool) -> None:
    """Pair the experiments of two folders by their names, and print what differs."""
    before, after = ({f.resolve().name: f for f in result_folders(root)} for root in (old, new))
    singles = [own for root, own in ((old, before), (new, after)) if root in own.values()]
    if len(singles) == 2:  # two experiments' own folders, whatever their names
        before = dict(zip(after, before.values(), strict=True))
    names, differing = list(singles[-1] if len(singles) == 1 else {**before, **after}), 0
    for name in names:
        if name not in before or name not in after:
            say(f"{name}: only in {old if name in before else new}", "red")
            differing += 1
            continue
        found = compare_runs(before[name], after[name], rtol, atol)
        noise = f"; {count(found.noisy, 'difference')} left out as rounding noise" * bool(
            found.noisy
        )
        verdict = "differs" if found.differences else "the same"
        say(
            f"{name}: {verdict} ({count(found.compared, 'cell')} compared{noise})",
            "red" if found.differences else None,
        )
        differing += bool(found.differences)
        for subject, lines in found.differences.items():
            shown = lines if verbose or subject == "settings" else lines[:_SHOWN]
            more = [f"and {len(lines) - len(shown):,} more; --verbose lists them"] * (
                shown != lines
            )
            say("\n    ".join([f"  {subject}:", *shown, *more]))
    if differing:
        raise typer.Exit(FAILURE)
