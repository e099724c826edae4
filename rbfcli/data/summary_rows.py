"""Recognise the totals, means and the like at the foot of a spreadsheet's table."""

import math
import re
import statistics
from collections.abc import Callable

from rbfcli.data.cells import Rows, is_missing, is_number, read_number

_SUMMARY = re.compile(r"((grand )?totals?|sum(me)?|mean|average|median):?", re.IGNORECASE)
# These are also names of people and places, so the numbers must bear them out.
_STATISTICS: dict[str, Callable[[list[float]], float]] = {
    **dict.fromkeys(("min", "minimum"), min),
    **dict.fromkeys(("max", "maximum"), max),
    **dict.fromkeys(("sd", "std"), statistics.stdev),
    "count": len,
}


def count_summary_rows(rows: Rows, numeric: list[int]) -> int:
    """How many of a spreadsheet's last rows are totals, means and the like."""

    def label(index: int) -> str | None:
        """Find such a word in a row, unless the row above has it too."""
        for cell, above in zip(rows[index], rows[index - 1], strict=False):
            word = cell.lower().removesuffix(":")
            if cell != above and (_SUMMARY.fullmatch(cell) or word in _STATISTICS):
                return word
        return None

    end = len(rows)
    while end > 2 and label(end - 1):
        end -= 1
    for first in range(end, len(rows)):
        word = label(first) or ""
        if word not in _STATISTICS or _is_statistic(word, rows[first], rows[:first], numeric):
            return len(rows) - first
    return 0


def _is_statistic(word: str, row: list[str], above: Rows, numeric: list[int]) -> bool:
    """Whether a row has its label in a column of numbers, or holds that statistic of the others."""
    agreements = []
    for column in (
        column for column in numeric if column < len(row) and not is_missing(row[column])
    ):
        if not is_number(row[column]):
            return True
        cells = [other[column] for other in above if column < len(other)]
        *numbers, given = (_any_number(cell) for cell in [*filter(is_number, cells), row[column]])
        expected = _STATISTICS[word](numbers) if len(numbers) > 1 else math.nan
        # A deviation may be rounded, or be that of the population.
        agreements.append(math.isclose(given, expected, rel_tol=0.1 if word[0] == "s" else 1e-3))
    return all(agreements)


def _any_number(cell: str) -> float:
    return read_number(cell, ".") or read_number(cell, ",") or 0.0
