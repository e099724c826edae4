"""Commands for fitting measurements."""

from pathlib import Path
from typing import Annotated, Any

import typer

from rbfcli.cli import flags
from rbfcli.cli.exits import guarded

app = typer.Typer()


@app.command()
def fit(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A table: text, .xlsx or .npy.")],
    inputs: flags.Inputs = None,
    value: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="One or more. Default: the last numeric column."),
    ] = None,
    gradient: Annotated[
        str | None,
        typer.Option(metavar="COLUMNS", help="The value's derivative by each input, in order."),
    ] = None,
    sigma: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Each value's standard error.")
    ] = None,
    group: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Rows to leave out together, as a line.")
    ] = None,
    robust: Annotated[bool, typer.Option("--robust", help="Give blunders no weight.")] = False,
    transform: Annotated[
        str | None, typer.Option(metavar="log|sqrt", help="Fit skewed values on this scale.")
    ] = None,
    lonlat: Annotated[
        bool, typer.Option("--lonlat", help="Two inputs are longitude and latitude.")
    ] = False,
    angle: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="An input or a value in degrees, which wraps round."),
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The model. Its picture is written beside it.")
    ] = Path("model.npz"),
    kernel: Annotated[
        str | None, typer.Option(metavar="NAME", help="Fix the kernel; a name or a formula in r.")
    ] = None,
    order: Annotated[int, typer.Option(min=0, help="That formula's order of definiteness.")] = 0,
    shape: Annotated[float | None, typer.Option(help="Fix it, in the inputs' units.")] = None,
    smoothing: Annotated[float | None, typer.Option(help="Fix it; 0 interpolates.")] = None,
    criterion: Annotated[
        str | None, typer.Option(help="loocv, gcv or mle. Default: mle, checked by loocv if exact.")
    ] = None,
    scaling: Annotated[str, typer.Option(help="Input scaling: auto, none or standard.")] = "auto",
    method: Annotated[str, typer.Option(help="auto, dense, global or partition.")] = "auto",
    missing: flags.Missing = None,
    decimal: flags.Decimal = None,
    sheet: flags.SheetName = None,
    picture: Annotated[bool, typer.Option("--plot/--no-plot", help="Draw the fit.")] = True,
) -> None:
    """Fit measurements, choosing the kernel, shape and smoothing by their likelihood."""
    with guarded():
        from rbfcli.cli import fit_command
        from rbfcli.cli.fit_input import Roles
        from rbfcli.engine.kernels.typed_kernels import is_formula, typed_name

        kernel = typed_name(kernel, order) if kernel and is_formula(kernel) else kernel
        fixed: dict[str, Any] = {"kernel": kernel, "shape": shape, "smoothing": smoothing}
        fixed |= {"criterion": criterion, "scaling": scaling, "method": method}
        fixed |= {"robust": robust, "transform": transform, "lonlat": lonlat}
        source = flags.Source(data, inputs, missing, decimal, sheet)
        roles = Roles(value, sigma, group, angle or [], gradient)
        fit_command.fit(source, roles, out, picture, fixed)


@app.command()
def predict(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="As `rbf fit` writes it.")],
    points: Annotated[
        Path | None, typer.Argument(metavar="[POINTS]", help="A table with the model's inputs.")
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="A .csv, .tsv, .xlsx, .npy, .nc or .tif file.")
    ] = Path("predicted.csv"),
    grid: Annotated[
        int | None, typer.Option(min=2, metavar="N", help="Use N points per axis over the data.")
    ] = None,
    spacing: Annotated[
        str | None, typer.Option(metavar="STEP", help="Use a grid of this step, or one per input.")
    ] = None,
    bounds: Annotated[
        str | None, typer.Option(metavar="X0,X1,Y0,Y1", help="Each input's ends on the grid.")
    ] = None,
    raster: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=FILE", help="Take that input, and the grid, from a GeoTIFF."),
    ] = None,
    crs: Annotated[
        str | None, typer.Option(metavar="EPSG:N", help="The inputs' reference system, for a map.")
    ] = None,
    blank: Annotated[
        bool, typer.Option("--blank-extrapolated", help="Give no results outside the data.")
    ] = False,
    gradient: Annotated[bool, typer.Option("--gradient", help="Add the derivatives.")] = False,
    std: Annotated[bool, typer.Option("--std", help="Add the standard error.")] = False,
    inputs: flags.Inputs = None,
    missing: flags.Missing = None,
    decimal: flags.Decimal = None,
    sheet: flags.SheetName = None,
) -> None:
    """Evaluate a fitted model at the points of a table, or on a grid."""
    with guarded():
        from rbfcli.cli import predicting
        from rbfcli.cli.prediction_grid import GridFlags

        source = flags.Source(points, inputs, missing, decimal, sheet) if points else None
        output = predicting.Output(out, gradient, std, blank, crs)
        predicting.predict(model, source, GridFlags(grid, spacing, bounds), raster or [], output)
