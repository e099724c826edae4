"""The `rbf` program."""

import gc
import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from rbfcli import __version__
from rbfcli.cli.commands import experiment_commands, fit_commands, job_commands

PURPOSES = {
    "Get started": ("init", "list", "schema"),
    "Run experiments and solve equations": ("run", "train"),
    "Fit measurements and make maps": ("fit", "predict"),
    "Present and check results": ("plot", "report", "compare"),
    "Manage long runs and clusters": ("submit", "status", "merge", "clean"),
}


class _ByPurpose(TyperGroup):
    """A group whose help lists its commands under what people want to do."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for purpose, names in PURPOSES.items():
            with formatter.section(purpose):
                formatter.write_dl(
                    [(name.ljust(width), self.commands[name].help or "") for name in names]
                )


app = typer.Typer(
    cls=_ByPurpose,
    help="Radial basis function experiments, equations and fits.",
    epilog="Begin with `rbf init`. `rbf COMMAND --help` shows a command's options.",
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
    app(prog_name="rbf", windows_expand_args=False)  # a * in a formula or a name is no file pattern
