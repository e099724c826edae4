"""Commands for writing and running experiments."""

from pathlib import Path
from typing import Annotated

import typer

from rbfcli.cli import flags
from rbfcli.cli.exits import guarded, guarded_with

app = typer.Typer()


@app.command()
def run(
    file: flags.File,
    names: flags.Names = None,
    out: flags.Out = None,
    quick: flags.Quick = False,
    overrides: flags.Overrides = None,
    jobs: flags.Jobs = None,
    timeout: flags.Timeout = None,
    shard: Annotated[
        str | None, typer.Option(metavar="I/N", help="Compute and store only share I of N.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask cluster.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the file; show cases and memory needed.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Compute stored cases again.")] = False,
    verbose: flags.Verbose = False,
    plugins: flags.Plugins = None,
    style: flags.Style = None,
) -> None:
    """Run experiments, and write their tables and figures."""
    with guarded_with(plugins, style):
        from rbfcli.cli import running

        chosen = flags.Selection(file, names, out, quick, overrides)
        means = running.Means(jobs, timeout, scheduler, shard)
        if dry_run:
            running.dry_run(chosen, means, force)
        else:
            running.run(chosen, means, force, verbose)


@app.command()
def plot(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="An experiment file, or a results folder.")
    ],
    names: flags.Names = None,
    out: flags.Out = None,
    quick: flags.Quick = False,
    overrides: flags.Overrides = None,
    verbose: flags.Verbose = False,
    style: flags.Style = None,
) -> None:
    """Redraw figures from saved tables, without computing."""
    with guarded():
        from rbfcli.cli import reporting
        from rbfcli.figures.loading import using_style

        with using_style(style):
            reporting.plot(flags.Selection(file, names, out, quick, overrides), verbose)


@app.command()
def compare(
    old: Annotated[Path, typer.Argument(help="A results folder, or one experiment's.")],
    new: Annotated[Path, typer.Argument(help="Another.")],
    rtol: Annotated[float, typer.Option(min=0, help="The relative tolerance.")] = 1e-4,
    atol: Annotated[float, typer.Option(min=0, help="The absolute tolerance.")] = 0.0,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="List every difference.")
    ] = False,
) -> None:
    """Say which settings, rows and numbers differ, and exit with 1 if any do."""
    with guarded():
        from rbfcli.cli import comparing

        comparing.compare(old, new, rtol, atol, verbose)


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: DIR/report.html.")
    ] = None,
    markdown: Annotated[
        bool, typer.Option("--markdown", help="Also write DIR/README.md and a page for each paper.")
    ] = False,
) -> None:
    """Write a report with the figures, checks and settings of some results."""
    with guarded():
        from rbfcli.cli import reporting

        reporting.report(folder, out, markdown)


@app.command()
def init(
    path: Annotated[
        Path | None,
        typer.Argument(help="Default: experiment.yaml. With --papers or --example, a folder."),
    ] = None,
    papers: Annotated[bool, typer.Option("--papers", help="Write the papers' files.")] = False,
    plugin: Annotated[
        bool, typer.Option("--plugin", help="Write a plug-in, and a file that uses it.")
    ] = False,
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="Write this example, such as soil or plate.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite existing files.")] = False,
) -> None:
    """Write a commented experiment file, or an example, to start from."""
    with guarded():
        from rbfcli.cli.starter import write_starter

        write_starter(path, papers, plugin, example, force)


@app.command()
def train(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The weights.")] = Path("weights.npz"),
    kernel: Annotated[str | None, typer.Option(help="Default: inverse_multiquadric.")] = None,
    stencil: Annotated[int | None, typer.Option(help="Nodes in a stencil. Default: 10.")] = None,
    band: Annotated[
        tuple[float, float] | None,
        typer.Option(
            metavar="LOW HIGH", help="The range for log10 of the condition. Default: 11 11.5."
        ),
    ] = None,
    epochs: Annotated[int | None, typer.Option(help="The most passes. Default: 3000.")] = None,
    seed: Annotated[int | None, typer.Option(help="Default: 0.")] = None,
    overrides: flags.Overrides = None,
) -> None:
    """Train a network for the shape rule `learned`, by the recipe of the shipped one."""
    with guarded():
        from rbfcli.cli import train_command

        given = {"kernel": kernel, "stencil": stencil, "seed": seed, "training.epochs": epochs}
        train_command.train(out, given | {"training.band": band and list(band)}, overrides or [])


@app.command("list")
def list_(
    what: Annotated[
        str | None,
        typer.Argument(help="An experiment file, or one topic, such as kernels or metrics."),
    ] = None,
    plugins: flags.Plugins = None,
) -> None:
    """Show kernels, rules, metrics and functions, or a file's experiments."""
    with guarded_with(plugins):
        from rbfcli.cli.listing import show

        show(what)


@app.command()
def schema(
    plugins: flags.Plugins = None,
) -> None:
    """Print the JSON Schema of experiment files, for editors."""
    with guarded_with(plugins):
        import json

        from rbfcli.cli.schema import file_schema

        print(json.dumps(file_schema(), indent=1))
