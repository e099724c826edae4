"""The commands and their options. Each imports its work only when run, to keep --help fast."""

from pathlib import Path
from typing import Annotated

import typer

from rbfcli import __version__
from rbfcli.cli import options
from rbfcli.cli.exits import guarded

app = typer.Typer(
    help="Radial basis function experiments: YAML in, tables and figures out.",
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


@app.command()
def run(
    file: options.File,
    names: options.Names = None,
    out: options.Out = None,
    quick: options.Quick = False,
    overrides: options.Overrides = None,
    jobs: options.Jobs = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the file; show cases and memory needed.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Compute stored cases again.")] = False,
) -> None:
    """Run experiments, and write their tables and figures."""
    with guarded():
        from rbfcli.cli import running

        chosen = options.Selection(file, names, out, quick, overrides)
        if dry_run:
            running.dry_run(chosen, jobs, force)
        else:
            running.run(chosen, jobs, force)


@app.command()
def plot(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="An experiment file, or a results folder.")
    ],
    names: options.Names = None,
    out: options.Out = None,
    quick: options.Quick = False,
    overrides: options.Overrides = None,
) -> None:
    """Redraw figures from saved tables, without computing."""
    with guarded():
        from rbfcli.cli import running

        running.plot(options.Selection(file, names, out, quick, overrides))


@app.command()
def init(
    path: Annotated[
        Path | None,
        typer.Argument(help="Default: experiment.yaml; with --papers, the current folder."),
    ] = None,
    papers: Annotated[bool, typer.Option("--papers", help="Write the papers' files.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Overwrite existing files.")] = False,
) -> None:
    """Write a commented experiment file to start from."""
    with guarded():
        from rbfcli.cli.starter import write_starter

        write_starter(path, papers, force)


@app.command()
def fit(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A table: text, .xlsx or .npy.")],
    inputs: options.Inputs = None,
    value: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Default: the last numeric column.")
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The model. Its picture is written beside it.")
    ] = Path("model.npz"),
    kernel: Annotated[str | None, typer.Option(metavar="NAME", help="Fix the kernel.")] = None,
    shape: Annotated[float | None, typer.Option(help="Fix ε, in the inputs' units.")] = None,
    smoothing: Annotated[float | None, typer.Option(help="Fix it; 0 interpolates.")] = None,
    criterion: Annotated[str, typer.Option(help="loocv, gcv or mle.")] = "loocv",
    scaling: Annotated[str, typer.Option(help="Of the inputs: auto, none or standard.")] = "auto",
    method: Annotated[str, typer.Option(help="auto, dense or partition.")] = "auto",
    missing: options.Missing = None,
    decimal: options.Decimal = None,
    picture: Annotated[bool, typer.Option("--plot/--no-plot", help="Draw the fit.")] = True,
) -> None:
    """Fit measurements, choosing the kernel, shape and smoothing by cross-validation."""
    with guarded():
        from rbfcli.cli import fitting

        fixed = {"kernel": kernel, "shape": shape, "smoothing": smoothing}
        fixed |= {"criterion": criterion, "scaling": scaling, "method": method}
        fitting.fit(options.Source(data, inputs, missing, decimal), value, out, picture, fixed)


@app.command()
def predict(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="As `rbf fit` writes it.")],
    points: Annotated[
        Path | None, typer.Argument(metavar="[POINTS]", help="A table with the model's inputs.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A CSV file.")] = Path("predicted.csv"),
    grid: Annotated[
        int | None, typer.Option(min=2, metavar="N", help="Use N points per axis over the data.")
    ] = None,
    gradient: Annotated[bool, typer.Option("--gradient", help="Add the derivatives.")] = False,
    std: Annotated[bool, typer.Option("--std", help="Add the standard error.")] = False,
    inputs: options.Inputs = None,
    missing: options.Missing = None,
    decimal: options.Decimal = None,
) -> None:
    """Evaluate a fitted model at the points of a table, or on a grid."""
    with guarded():
        from rbfcli.cli import predicting

        source = options.Source(points, inputs, missing, decimal) if points else None
        predicting.predict(model, source, grid, out, gradient, std)


@app.command()
def train(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The weights.")] = Path("weights.npz"),
    kernel: Annotated[str | None, typer.Option(help="Default: inverse_multiquadric.")] = None,
    stencil: Annotated[int | None, typer.Option(help="Nodes in a stencil. Default: 10.")] = None,
    band: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="Of log10 of the condition. Default: 11 11.5."),
    ] = None,
    epochs: Annotated[int | None, typer.Option(help="The most passes. Default: 3000.")] = None,
    seed: Annotated[int | None, typer.Option(help="Default: 0.")] = None,
    overrides: options.Overrides = None,
) -> None:
    """Train a network for the shape rule `learned`."""
    with guarded():
        from rbfcli.cli import training

        flags = {"kernel": kernel, "stencil": stencil, "seed": seed, "training.epochs": epochs}
        training.train(out, flags | {"training.band": band and list(band)}, overrides or [])


@app.command("list")
def list_(
    what: Annotated[
        str | None,
        typer.Argument(help="An experiment file, or one topic, such as kernels or metrics."),
    ] = None,
) -> None:
    """Show kernels, rules, metrics and functions, or a file's experiments."""
    with guarded():
        from rbfcli.cli.listing import show

        show(what)


@app.command()
def schema() -> None:
    """Print the JSON Schema of experiment files, for editors."""
    with guarded():
        import json

        from rbfcli.cli.schema import file_schema

        print(json.dumps(file_schema(), indent=1))


def main() -> None:
    app(prog_name="rbf")
