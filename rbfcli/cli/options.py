"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, NamedTuple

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
Jobs = Annotated[
    int | None,
    Option("--jobs", "-j", min=1, help="Worker processes. Default and limit: the CPUs granted."),
]


class Selection(NamedTuple):
    """Which experiments a command is about, and where their results go."""

    file: Path
    names: list[str] | None
    out: Path | None
    quick: bool
    overrides: list[str] | None

    @property
    def folder(self) -> Path:
        return self.out or Path("results/quick" if self.quick else "results")
