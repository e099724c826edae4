"""Run the code blocks of a page as a reader would, and compare what they print with the page.

A `yaml` block is saved under the name in its first line, and a `csv` block under the last such name
in the text before it. A `python` block is executed, and a `text` block right after it is its
output. In a `console` block, each `$ rbf` or `$ cat` line is run, and the lines under it are its
output. A line `...` in any output stands for any lines.
"""

import io
import math
import re
import shlex
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

BLOCK = re.compile(
    r"^```(yaml|csv|console|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE
)
TOLERANCE = 0.05
_LONGEST_SETTING = 10  # in characters; a result is printed with all its digits
_NUMBER = re.compile(r"(?<![\w.])(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
_THOUSANDS = re.compile(r"(?<!\S)\d{1,3}(?:,\d{3})+(?= )")  # in a sentence, and not in a CSV row
_PROGRESS = re.compile(r"^[\d,]+/[\d,]+ cases\b.*", re.MULTILINE)
_SECONDS = re.compile(r"in [\d.]+ (?:m?s|min)\b")


class Step(NamedTuple):
    """A command or some code, with the output that the page shows and the real one."""

    source: str
    shown: str
    printed: str


def run_page(text: str, rbf: Callable[..., str]) -> Iterator[Step]:
    """Run a page's blocks in the current folder. `rbf` takes arguments and returns the output."""
    variables: dict[str, Any] = {}
    for block in BLOCK.finditer(text):
        kind, body, output = block.groups("")
        if kind == "yaml":
            Path(body.splitlines()[0].removeprefix("# ")).write_text(body, encoding="utf-8")
        elif kind == "csv":
            name = re.findall(r"`([\w-]+\.csv)`", text[: block.start()])[-1]
            Path(name).write_text(body, encoding="utf-8")
        elif kind == "python":
            with redirect_stdout(io.StringIO()) as printed:
                exec(body, variables)
            yield Step(body, output, printed.getvalue())
        else:
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", body, re.MULTILINE):
                program, *arguments = shlex.split(command)
                yield Step(command, shown, {"rbf": rbf, "cat": _cat}[program](*arguments))


def _cat(name: str) -> str:
    return Path(name).read_text("utf-8")


def agrees(shown: str, printed: str) -> bool:
    """Tell whether real output is what a page shows, but for times and for rounding."""
    return _lines_agree(_lines(shown), _lines(printed))


def _lines(text: str) -> list[str]:
    plain = _SECONDS.sub("in some time", _PROGRESS.sub("", text)).replace("\\", "/")
    plain = _THOUSANDS.sub(lambda number: number[0].replace(",", ""), plain)
    return [" ".join(line.split()) for line in plain.splitlines() if line.strip()]


def _lines_agree(shown: list[str], printed: list[str]) -> bool:
    if not shown:
        return not printed
    if shown[0] == "...":
        return any(_lines_agree(shown[1:], printed[skip:]) for skip in range(len(printed) + 1))
    return (
        bool(printed)
        and _line_agrees(shown[0], printed[0])
        and _lines_agree(shown[1:], printed[1:])
    )


def _line_agrees(shown: str, printed: str) -> bool:
    ours, theirs = _NUMBER.split(shown), _NUMBER.split(printed)
    if ours[::2] != theirs[::2]:
        return False
    is_noise = shown.endswith(",rounding")  # of such a row, only the settings repeat
    return all(
        math.isclose(float(a), float(b), rel_tol=TOLERANCE)
        for a, b in zip(ours[1::2], theirs[1::2], strict=True)
        if not (is_noise and len(a) > _LONGEST_SETTING)
    )
