"""Recognise tables whose rows come in segments: Geosoft's XYZ and GMT's multi-segment files.

In the first, a row such as `Line 10` or `Tie 90` starts a segment, `/` a comment, and `*` is a
missing value. In the second, a row that begins with `>` starts a segment. Ordinary tables may have
rows that begin in these ways too, so each format needs more evidence than one such row.
"""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rbfcli.data.cells import is_missing, is_number

_KINDS = "line|tie|base|test|trend|special|random"
_CANDIDATE = re.compile(rf'\s*"?(?:[/>]|(?:{_KINDS})[\s,;"])', re.IGNORECASE)
_LINE = re.compile(rf'[\s"]*({_KINDS})[\s,;"]+([^\s,;"]+)[\s,;"]*', re.IGNORECASE)
_SLASH = re.compile(r'\s*"?/')
_ARROW = re.compile(r'\s*"?>')
_PATH_AND_NUMBER = re.compile(r'\s*"?/[^\s/=-].*[\s,;|][-+]?\.?\d')
_STARTS_WITH_NUMBER = re.compile(r'[\s"]*([-+−]?[.,]?\d|\*)')
_BOUND = re.compile(r"=?\s*[-+]?\.?\d")  # a censored value or a class, such as >100
_DUMMY = re.compile(r'(?<![^\s,;|"])\*(?![^\s,;|"])')
_RULER = re.compile(r'[\s"/,;]*[=-][=\-\s,;"]*')
_BANNER = re.compile(r'[\s"]*(//|/\s*(XYZ EXPORT|CSV EXPORT|DATABASE)\s+\[)')
_GMT_LABEL = re.compile(r"""(?:^|\s)-L(?:"([^"]*)"|'([^']*)'|(\S+))""")
_GMT_OPTION = re.compile(r"""(?:^|\s)-[A-Za-z](?:"[^"]*"|'[^']*'|\S)*""")
_UNNAMED = "start of the file"


class Segments(NamedTuple):
    """What a file's segment rows and comments say."""

    starts: Mapping[int, str]  # the label of the segment that starts at each line, in order
    headers: list[str]  # the comments that may name the columns, from the top down

    def labels(self, lines: Sequence[int]) -> list[str] | None:
        """Give the label of the segment that each of these lines is in, if there are segments."""
        starts, labels = list(self.starts), [_UNNAMED, *self.starts.values()]
        return [labels[bisect(starts, line)] for line in lines] if starts else None


def take_segments(lines: list[str], comments: Mapping[int, str]) -> Segments | None:
    """Reduce the lines of either format to a plain table, in place; give None for other files.

    The usual `comments` are already blank in `lines`, and are given by their line from 1.
    """
    marked = {n: line for n, line in enumerate(lines, 1) if _CANDIDATE.match(line)}
    for number in _inside_quotes(lines, marked) if marked else ():
        del marked[number]
    return (_geosoft(lines, marked, comments) or _gmt(lines, marked, comments)) if marked else None


def _inside_quotes(lines: list[str], marked: Mapping[int, str]) -> list[int]:
    """Find the marked lines that only continue a quoted cell."""
    found, is_open = [], False
    for number, line in enumerate(lines, 1):
        if is_open and number in marked:
            found.append(number)
        if '"' in line and (is_open or number not in marked):
            is_open ^= line.count('"') % 2 == 1
    return found


def _plain_lines(lines: list[str], skipped: Mapping[int, object]) -> list[int]:
    return [n for n, line in enumerate(lines, 1) if n not in skipped and line.strip(' \t,;"')]


def _geosoft(
    lines: list[str], marked: Mapping[int, str], comments: Mapping[int, str]
) -> Segments | None:
    slashed = {n: line for n, line in marked.items() if _SLASH.match(line)}
    rows = {n: found for n, line in marked.items() if (found := _LINE.fullmatch(line))}
    if not (slashed or rows) or not (plain := _plain_lines(lines, {**slashed, **rows})):
        return None

    def heads_data(number: int) -> bool:
        kind, name = rows[number].groups()
        below = bisect(plain, number)
        if kind.lower() not in ("line", "tie") or below == len(plain):
            return False
        return bool(
            slashed or (name[0].isdigit() and _STARTS_WITH_NUMBER.match(lines[plain[below] - 1]))
        )

    if not any(map(heads_data, rows)):
        on_top = [line for n, line in slashed.items() if n < plain[0]]
        if not on_top or any(map(_PATH_AND_NUMBER.match, on_top)):
            return None
        rows = rows if _STARTS_WITH_NUMBER.match(lines[plain[0] - 1]) else {}
    for number in (*slashed, *rows):
        lines[number - 1] = ""
    lines[:] = [_DUMMY.sub("NaN", line) if "*" in line else line for line in lines]
    starts = {n: f"{found[1].capitalize()} {found[2]}" for n, found in rows.items()}
    top = max(plain[0], min(rows, default=0))  # a title may stand above the comments
    above = [line for n, line in slashed.items() if n < top and not _BANNER.match(line)]
    headers = [line.replace("/", "", 1) for line in _up_to_underline(above)]
    return Segments(starts, headers if slashed else _last_comment(comments, plain[0]))


def _up_to_underline(comments: list[str]) -> list[str]:
    """Drop the rulers, and all below one that underlines each name, as Geosoft's exports have."""
    for i, line in enumerate(comments):
        if i and _RULER.fullmatch(line) and len(re.findall(r"[=-]+", line)) > 1:
            comments = comments[:i]
            break
    return [line for line in comments if not _RULER.fullmatch(line)]


def _gmt(
    lines: list[str], marked: Mapping[int, str], comments: Mapping[int, str]
) -> Segments | None:
    arrows = {n: line for n, line in marked.items() if _ARROW.match(line)}
    if not arrows or not (plain := _plain_lines(lines, arrows)):
        return None
    for number, line in arrows.items():
        neighbour = lines[plain[min(bisect(plain, number), len(plain) - 1)] - 1]
        if _is_table_row(line, neighbour, may_be_header=len(arrows) == 1 and number < plain[0]):
            return None
    names = {number: _gmt_name(line) for number, line in arrows.items()}
    uses = Counter(names.values())
    starts = {
        n: name if uses[name] == 1 and not is_missing(name) else f"{name} (line {n})".lstrip()
        for n, name in names.items()
    }
    for number in arrows:
        lines[number - 1] = ""
    return Segments(starts, _last_comment(comments, plain[0]))


def _last_comment(comments: Mapping[int, str], before: int) -> list[str]:
    """Give the last comment above a line, if any. One with @ holds a GIS's attributes instead."""
    above = [line for n, line in comments.items() if n < before and "@" not in line]
    return [line.lstrip("#%/! \t") for line in above[-1:]]


def _is_table_row(line: str, neighbour: str, may_be_header: bool) -> bool:
    """Whether a line with > has its neighbour's cells, of which the first is like >100 or >LOD."""
    text = line.partition(">")[2]
    if _GMT_OPTION.search(text):
        return False
    is_attached, is_bound = bool(text[:1].strip(' \t,;"')), bool(_BOUND.match(text))
    separator = next((each for each in ";|\t," if each in neighbour), None)
    if separator and text.count(separator) >= neighbour.count(separator):
        has_numbers = any(is_number(cell.strip(' "')) for cell in text.split(separator)[1:])
        if has_numbers or (may_be_header and is_attached and text.rpartition(separator)[2].strip()):
            return True
    count = len(neighbour.split())
    return (is_attached or is_bound) and len(text.split()) == count and (count > 1 or not separator)


def _gmt_name(row: str) -> str:
    """Give a segment's -L label; else its text without options; else its options."""
    text = row.partition(">")[2].strip()
    if label := _GMT_LABEL.search(text):
        return "".join(filter(None, label.groups()))
    return " ".join(_GMT_OPTION.sub("", text).split()).strip(',;"') or text.strip(',;"')
