"""The `rbf` program."""

import gc
import os
import sys
from typing import Annotated

import typer

from rbfcli import __version__
from rbfcli.cli.commands import experiment_commands, fit_commands, job_commands

app = typer.Typer(
    help="Radial basis function experiments and fits.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"rbf {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    pass


for _group in (experiment_commands, fit_commands, job_commands):
    app.add_typer(_group.app)


def _restart_in_utf8() -> None:
    """Start again in Python's UTF-8 mode, as an ASCII locale cannot name a file such as "étude"."""
    os.environ["PYTHONUTF8"] = "1"
    os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])


def main() -> None:
    if sys.getfilesystemencoding() == "ascii" and not sys.flags.utf8_mode:
        _restart_in_utf8()
    gc.set_threshold(50_000)  # plans and tables are many small objects that all stay alive
    app(prog_name="rbf")
