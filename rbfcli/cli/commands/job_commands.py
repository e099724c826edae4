"""Commands for job arrays and stored cases."""

from typing import Annotated

import typer

from rbfcli.cli import flags
from rbfcli.cli.exits import guarded_with

app = typer.Typer()


@app.command()
def submit(
    file: flags.File,
    names: flags.Names = None,
    out: flags.Out = None,
    quick: flags.Quick = False,
    overrides: flags.Overrides = None,
    shards: Annotated[int, typer.Option(min=1, metavar="N", help="Jobs in the array.")] = 8,
    throttle: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The most shards that run at a time.")
    ] = None,
    partition: Annotated[str | None, typer.Option(help="Slurm's partition.")] = None,
    time: Annotated[
        str | None, typer.Option(help="Time limit of each job, such as 2:00:00.")
    ] = None,
    memory: Annotated[
        str | None, typer.Option("--memory", "--mem", help="Memory of each job, such as 8G.")
    ] = None,
    cpus: Annotated[int | None, typer.Option(min=1, help="CPUs of each job.")] = None,
    sbatch: Annotated[
        list[str] | None, typer.Option(metavar="FLAG", help="Any other, as in --sbatch=--qos=long.")
    ] = None,
    timeout: flags.Timeout = None,
    only_print: Annotated[bool, typer.Option("--print", help="Only show the script.")] = False,
    plugins: flags.Plugins = None,
    style: flags.Style = None,
) -> None:
    """Submit a Slurm array, and a job that merges its shards."""
    with guarded_with(plugins, style):
        from rbfcli.cli import slurm

        named = {"partition": partition, "time": time, "mem": memory, "cpus-per-task": cpus}
        for_slurm = [f"--{name}={value}" for name, value in named.items() if value] + (sbatch or [])
        slurm.submit(
            flags.Selection(file, names, out, quick, overrides, plugins, style),
            slurm.Jobs(shards, throttle, for_slurm, timeout),
            only_print,
        )


@app.command()
def status(
    file: flags.File,
    names: flags.Names = None,
    out: flags.Out = None,
    quick: flags.Quick = False,
    overrides: flags.Overrides = None,
    plugins: flags.Plugins = None,
) -> None:
    """Show how many cases are done, failed and remaining."""
    with guarded_with(plugins):
        from rbfcli.cli import stores

        stores.status(flags.Selection(file, names, out, quick, overrides))


@app.command()
def merge(
    file: flags.File,
    names: flags.Names = None,
    out: flags.Out = None,
    quick: flags.Quick = False,
    overrides: flags.Overrides = None,
    verbose: flags.Verbose = False,
    plugins: flags.Plugins = None,
    style: flags.Style = None,
) -> None:
    """Write the tables and figures of finished shards, or name the missing ones."""
    with guarded_with(plugins, style):
        from rbfcli.cli import stores

        stores.merge(flags.Selection(file, names, out, quick, overrides), verbose)


@app.command()
def clean(
    file: flags.File,
    names: flags.Names = None,
    out: flags.Out = None,
    quick: flags.Quick = False,
    overrides: flags.Overrides = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only count them.")] = False,
    plugins: flags.Plugins = None,
) -> None:
    """Remove the stored cases that these experiments no longer have."""
    with guarded_with(plugins):
        from rbfcli.cli import stores

        stores.clean(flags.Selection(file, names, out, quick, overrides), dry_run)
