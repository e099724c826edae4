"""Notes on the columns of a table that `rbf fit` leaves out, or may have taken amiss."""

import csv
import io
import shlex
import subprocess

from rbfcli.data.categories import some_of
from rbfcli.data.column_roles import holds_short_dates, holds_text, names_an_error
from rbfcli.data.table_detection import Sheet
from rbfcli.data.tables import column_names
from rbfcli.engine.runtime import operating_system

_MOST_SPELLED = 8  # inputs that a note spells out in a flag


def notes_on_unused(
    sheet: Sheet, inputs: list[int], others: list[int], sigmas: list[int], are_named: bool
) -> list[str]:
    """Account for every column without a role. `are_named` says if the user chose the inputs."""
    names, used = column_names(sheet), {*inputs, *others, *sigmas}
    idle = [index for index in range(sheet.width) if index not in used]
    notes = [] if sigmas else _on_errors(names, idle if are_named else sorted(idle + inputs))
    if not are_named:
        notes += unread_dates(sheet, used)
        idle = [index for index in idle if not holds_short_dates(sheet, index)]
    if text := [index for index in idle if holds_text(sheet, index)]:
        spelled = _as_flag([names[index] for index in [*inputs, text[0]]])
        how = f"use --inputs {spelled}" if len(inputs) < _MOST_SPELLED else "add it to --inputs"
        which = "it" if len(text) == 1 else names[text[0]]
        listed = some_of([names[index] for index in text])
        notes.append(f"left out the text in {listed}. To fit {which} as a category, {how}")
    if rest := [names[index] for index in sorted(set(idle) - set(text))]:
        why = "not among the --inputs" if are_named else "row numbers or empty; see --inputs"
        notes.append(f"left out {some_of(rest)} ({why})")
    return notes


def unread_dates(sheet: Sheet, used: set[int]) -> list[str]:
    """Write a note on each idle column of dates whose years have two digits."""
    return [
        f"{name} is left out, as its years have two digits; write dates like 2024-01-31"
        for index, name in enumerate(column_names(sheet))
        if index not in used and holds_short_dates(sheet, index)
    ]


def _on_errors(names: list[str], candidates: list[int]) -> list[str]:
    if not (found := [names[i] for i in candidates if names_an_error(names[i])]):
        return []
    return [f"if {' or '.join(found)} is the standard error of each value, name it with --sigma"]


def _as_flag(names: list[str]) -> str:
    """Spell a list of columns as it is typed in a shell."""
    csv.writer(text := io.StringIO(), lineterminator="").writerow(names)
    if operating_system.IS_WINDOWS:  # cmd.exe knows no single quotes
        return subprocess.list2cmdline([text.getvalue()])
    return shlex.quote(text.getvalue())
