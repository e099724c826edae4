"""Find the table in a file: its separator, its header, and which lines are data."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from rbfcli.data.cells import SPREADSHEET_ERRORS, Rows, is_missing, is_number
from rbfcli.data.dates import is_date
from rbfcli.data.segment_files import take_segments
from rbfcli.data.summary_rows import count_summary_rows
from rbfcli.errors import InputError, Place

SEPARATORS = (";", "\t", "|", ",", " ")  # where two fit equally well, the earlier is right
_ERRORS = "|".join(map(re.escape, SPREADSHEET_ERRORS))
_COMMENT = re.compile(rf'\s*"?(?!{_ERRORS})(#|%|//|!|```)', re.IGNORECASE)
_SAMPLE = 200  # rows from which the layout is judged


@dataclass
class Sheet:
    """A table of text cells, with the line of each row."""

    source: str
    names: list[str] | None
    rows: Rows
    lines: list[int]
    separator: str = ","
    notes: list[str] = field(default_factory=list)
    long_names: list[str] = field(default_factory=list)  # with units, where `names` has none
    segments: list[str] | None = None  # for each row, the label of its survey line or segment

    @property
    def width(self) -> int:
        return len(self.names or self.rows[0])


def split_text(text: str, source: str) -> Sheet:
    """The table in a text file."""
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    comments = {n: line for n, line in enumerate(lines, 1) if _COMMENT.match(line)}
    for number in comments:
        lines[number - 1] = ""
    segments = take_segments(lines, comments)
    separator = declared[1] if declared else _separator(lines)
    try:
        rows, numbers = _split(lines, separator)
    except csv.Error:
        raise InputError(
            "a quotation mark is never closed", "Close or remove it.", Place(source)
        ) from None
    sheet = _geoeas(rows, numbers, lines, source) or find_table(rows, numbers, source)
    if segments:
        sheet.names = sheet.names or _header_among(segments.headers, separator, sheet.width)
        sheet.segments = segments.labels(sheet.lines)
    elif sheet.names is None and (above := [n for n in comments if n < sheet.lines[0]]):
        # NumPy and gnuplot write the header as a comment.
        header = _split([comments[above[-1]].lstrip("#%/! ")], separator)[0]
        if header and len(header[0]) == sheet.width and not any(map(is_number, header[0])):
            sheet.names = header[0]
    if sheet.names and separator == " ":  # a header may have commas where the numbers have none
        sheet.names = [name.rstrip(",;") for name in sheet.names]
    sheet.separator = separator
    return sheet


def _header_among(comments: list[str], separator: str, width: int) -> list[str] | None:
    """The last comment with a word for each column, unless it gives the units of the one above."""
    fitting = []
    for comment in comments:
        for between in (separator, ",", " "):
            with suppress(csv.Error):
                cells = next(iter(_split([comment], between)[0]), [])
                if _filled(cells) == width and not any(map(is_number, cells)):
                    fitting.append(cells[:width])
                    break
    if len(fitting) > 1 and _looks_like_units(fitting[-1], fitting[-2]):
        fitting.pop()
    return fitting[-1] if fitting else None


def _split(lines: Sequence[str], separator: str) -> tuple[Rows, list[int]]:
    if separator == " ":
        lines = [line.replace("\t", " ").replace("\u00a0", " ").strip() for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, numbers, start = [], [], 1
    for row in reader:
        cells = [cell.strip() for cell in row]
        if any(cells):
            rows.append(cells)
            numbers.append(start)
        start = reader.line_num + 1
    return rows, numbers


def _separator(lines: list[str]) -> str:
    """The separator under which the most of the text falls into numbers, in rows of one width."""
    sample = [line for line in lines[: 20 * _SAMPLE] if line.strip()][:_SAMPLE]

    def merit(separator: str) -> tuple[float, bool]:
        try:
            rows = _split(sample, separator)[0]
        except csv.Error:
            return 0, False
        widths = Counter(len(row) for row in rows if any(map(is_number, row)))
        width, count = widths.most_common(1)[0] if widths else (0, 0)
        clean = sum(
            sum(len(cell) + 1 for cell in row if is_number(cell))
            for row in rows
            if len(row) == width
        )
        share = clean / max(1, sum(len(cell) + 1 for row in rows for cell in row))
        # "1,2" is two columns unless a header says otherwise, though it also reads as one number.
        return round(share, 1) * count if width > 1 else 0, width == 1 and separator != ","

    return max(SEPARATORS, key=merit)


def _geoeas(rows: Rows, numbers: list[int], lines: list[str], source: str) -> Sheet | None:
    """GeoEAS and GSLIB: a title, the number of columns, one name a line, then the data."""
    start = next((i for i, n in enumerate(numbers[:2]) if n == 2), None)
    if start is None or not re.fullmatch(r"\d{1,4}", first := lines[1].split()[0].rstrip(",;")):
        return None
    count = int(first)
    body = start + 1 + count
    names = [lines[n - 1].strip(" \t,;") for n in numbers[start + 1 : body]]
    if not count or len(rows) <= body or any(is_number(row[0]) for row in rows[start + 1 : body]):
        return None
    if len(rows[body]) != count or not is_number(rows[body][0]):
        return None
    short = [re.split(r"\t|  ", name)[0] for name in names]  # a unit may follow
    if len(set(short)) < count:
        short = names
    return _checked(Sheet(source, short, rows[body:], numbers[body:], long_names=names))


def _filled(row: list[str]) -> int:
    """The width of a row without its trailing empty cells."""
    return next((i + 1 for i in range(len(row) - 1, -1, -1) if row[i]), 0)


def find_table(rows: Rows, lines: list[int], source: str) -> Sheet:
    """Separate titles, the header and a line of counts from the data."""
    sample = rows[:_SAMPLE]
    counts = [sum(map(is_number, row)) for row in sample]
    if not any(counts):
        raise InputError(
            "there are no rows of numbers",
            "Give one point a line, in columns separated by commas, semicolons, tabs or spaces.",
            Place(source),
        )
    later = [row for row, count in zip(sample, counts, strict=True) if count]
    width = Counter(map(_filled, later)).most_common()[0][0]
    numeric = [
        column
        for column in range(width)
        if 2 * sum(is_number(row[column]) for row in later if len(row) > column) > len(later)
    ]

    def votes(row: list[str]) -> tuple[int, int]:
        """How many of the numeric columns hold a number, and how many hold text."""
        cells = [row[column] for column in numeric if column < len(row)]
        numbers = sum(map(is_number, cells))
        return numbers, sum(not is_missing(cell) for cell in cells) - numbers

    def is_data(row: list[str]) -> bool:
        numbers, texts = votes(row)
        dates = sum(map(is_date, row)) if numbers else 0
        return numbers + dates > texts and 2 * len(row) > width

    first = next((i for i, row in enumerate(sample) if is_data(row)), 0)
    headers = [
        i
        for i in range(first)
        if votes(rows[i])[1] >= max(1, len(numeric) / 2) and len(rows[i]) >= width - 1
    ]
    sheet = Sheet(source, None, rows[first:], lines[first:])
    if headers:
        # Of several full lines of text the last is the header, unless it gives the units.
        units = len(headers) > 1 and _looks_like_units(rows[headers[-1]], rows[headers[-2]])
        top = headers[-2] if units else headers[-1]
        start = next(
            i
            for i in range(headers[-1] + 1, first + 1)
            if i == first or votes(rows[i])[0] or all(map(is_missing, rows[i]))
        )
        sheet = Sheet(source, rows[top], rows[start:], lines[start:])
        if len(rows[top]) == width - 1:  # R's write.table gives the row names no heading
            sheet.names = ["", *rows[top]]
        skipped = [n for n in lines[:start] if n != lines[top]]
    else:
        skipped = lines[:first]
    if skipped:
        sheet.notes.append(f"{source}: {describe_lines(skipped)} skipped as a title or units")
    if sheet.names is None and _is_count_line(sheet.rows):
        sheet.notes.append(f"{source}: line {sheet.lines[0]} holds counts and is not a point")
        sheet.rows, sheet.lines = sheet.rows[1:], sheet.lines[1:]
    for _ in range(count_summary_rows(sheet.rows, numeric)):
        sheet.notes.append(f"{source}: line {sheet.lines[-1]} is a summary and is not a point")
        sheet.rows, sheet.lines = sheet.rows[:-1], sheet.lines[:-1]
    return _checked(sheet)


def _looks_like_units(row: list[str], above: list[str]) -> bool:
    known = r"[\[(].*[\])]|[-=:]*|[kcmµ]?[mgs]|ft|deg(rees)?|°.?|%|pp[mb]|.+/.+|units?|[kMh]?Pa"
    repeats = len(set(row)) < len(set(above)) == len(row)  # names differ, and units need not
    return repeats or 2 * sum(bool(re.fullmatch(known, cell)) for cell in row) >= len(row)


def _is_count_line(rows: Rows) -> bool:
    """Whether the first row is whole numbers, one of which counts the other rows."""
    first = [cell for cell in rows[0] if cell]
    if not all(cell.isdecimal() for cell in first) or str(len(rows) - 1) not in first:
        return False
    if len(rows) > 1 and len(first) != _filled(rows[1]):
        return True
    # In a table of whole numbers the match may be chance; elsewhere the row stands out.
    decimals = sum(not all(c.lstrip("-").isdecimal() for c in row if c) for row in rows[1:_SAMPLE])
    return len(rows) > 10 and decimals > 0.9 * len(rows[1:_SAMPLE])


def _checked(sheet: Sheet) -> Sheet:
    """Give all rows one width, drop repeated headers, and refuse rows that do not line up."""
    typical = Counter(map(len, sheet.rows[:_SAMPLE])).most_common()[0][0]
    width = _filled(sheet.names) if sheet.names else max(map(_filled, sheet.rows[:_SAMPLE]))
    width = min(width, typical) if sheet.names is None else width
    header = sheet.names
    if sheet.names:
        sheet.names = sheet.names[:width]
    rows, lines = [], []
    for row, line in zip(sheet.rows, sheet.lines, strict=True):
        if row == header:
            continue
        if len(row) < width or (len(row) > width and _filled(row) > width):
            raise InputError(
                f"this row has {len(row)} cells, and the table has {width} columns",
                "Write NA for a missing value, quote text that holds the separator, "
                "and start a line that is not data with #.",
                Place(sheet.source, line),
            )
        rows.append(row if len(row) == width else row[:width])
        lines.append(line)
    sheet.rows, sheet.lines = rows, lines
    return sheet


def describe_lines(lines: Sequence[int], most: int = 12) -> str:
    """'line 4' or 'lines 4, 9, 12', cut short if there are many."""
    more = f" and {len(lines) - most:,} more" if len(lines) > most else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:most]))}{more}"
