"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from typer import Argument, Option

File = Annotated[Path, Argument(metavar="FILE", help="An experiment file.")]
Names = Annotated[
    list[str] | None,
    Argument(metavar="[NAME]...", help="Experiments, by name or glob. Default: all."),
]
Out = Annotated[
    Path | None,
    Option(metavar="DIR", help="The results folder. Default: results, or results/quick."),
]
Quick = Annotated[bool, Option("--quick", help="Apply each experiment's `quick` overrides.")]
Overrides = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a setting, as in --set nodes.n=50."),
]
Plugins = Annotated[
    list[Path] | None,
    Option("--plugin", metavar="FILE", help="A Python file with your own rules, methods and more."),
]
Style = Annotated[
    Path | None,
    Option(metavar="FILE", help="A Matplotlib style for the figures: a file or a name."),
]
Verbose = Annotated[
    bool, Option("--verbose", "-v", help="Also list the files written and every expectation.")
]
Jobs = Annotated[
    int | None,
    Option("--jobs", "-j", min=1, help="Worker processes. Default and limit: the CPUs granted."),
]
Timeout = Annotated[
    float | None, Option(min=0.001, metavar="SECONDS", help="A case that takes longer fails.")
]
Inputs = Annotated[
    str | None,
    Option(metavar="A,B", help="The columns of the coordinates, by name or by number from 1."),
]
Missing = Annotated[
    list[str] | None, Option(metavar="CODE", help="A number or word that means missing, as -999.")
]
SheetName = Annotated[
    str | None,
    Option("--sheet", metavar="NAME", help="A workbook's sheet. Default: the active one."),
]
Decimal = Annotated[
    Literal["point", "comma"] | None,
    Option(metavar="point or comma", help="The decimal mark, if the file leaves it in doubt."),
]


class Source(NamedTuple):
    """A user's table, and how to read it."""

    file: Path
    inputs: str | None
    missing: list[str] | None
    decimal: str | None
    sheet: str | None


class Selection(NamedTuple):
    """Which experiments a command is about, and where their results go."""

    file: Path
    names: list[str] | None
    out: Path | None
    quick: bool
    overrides: list[str] | None
    plugins: list[Path] | None = None
    style: Path | None = None
