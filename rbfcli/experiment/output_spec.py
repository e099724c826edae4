"""The settings of what is made from the tables: plots and expectations."""

import re
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    StrictBool,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from rbfcli.data.file_names import windows_objection
from rbfcli.engine.runtime import operating_system
from rbfcli.errors import SettingError
from rbfcli.experiment.spec_types import (
    ANY_CASE,
    Count,
    Finite,
    Label,
    Number,
    Positive,
    Range,
    Spec,
    Words,
    any_case,
    one_or_more,
    validate,
)

Scale = Annotated[Literal["linear", "log", "symlog"], ANY_CASE]
PlotType = Literal[
    "line",
    "scatter",
    "bar",
    "histogram",
    "heatmap",
    "contour",
    "surface",
    "globe",
    "streamlines",
    "arrows",
    "table",
]
VECTOR_PLOTS = ("streamlines", "arrows")
RESERVED_NAMES = {
    "table",
    "summary",
    "selection",
    "pairs",
    "nodes",
    "stencils",
    "distances",
    "network",
}


def _safe_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.+=, -]{0,99}", name) or name[-1] in ". ":
        raise SettingError(
            (),
            f"'{name}' cannot name a file inside the output folder",
            "Use at most 100 letters, digits, spaces and . _ + -, starting with a letter or digit.",
        )
    if operating_system.IS_WINDOWS and (objection := windows_objection(name)):
        raise SettingError((), f"'{name}' cannot name a file: {objection}", "Use another name.")
    return name


def _condition(value: Any) -> Any:
    if isinstance(value, dict):
        numeric = all(isinstance(bound, int | float) for bound in value.values())
        if not value or not numeric or set(value) - {"min", "max"}:
            raise SettingError((), "this is not a range", "Write it like {min: 1, max: 5}.")
    elif isinstance(value, list) and any(isinstance(item, list | dict) for item in value):
        raise SettingError((), "this is not a list of values", "Write it like [a, b].")
    return value


def _legend_word(value: Any) -> Any:
    return ("below" if value else "none") if isinstance(value, bool) else any_case(value)


def _levels(value: Any) -> Any:
    if isinstance(value, int) and not isinstance(value, bool) and 2 <= value <= _MOST_LEVELS:
        return value
    if isinstance(value, list | tuple) and 2 <= len(value) <= _MOST_LEVELS:
        with suppress(ValidationError, SettingError):
            if len(levels := {*TypeAdapter(tuple[Finite, ...]).validate_python(value)}) > 1:
                return tuple(sorted(levels))
    remedy = f"Give a count from 2 to {_MOST_LEVELS}, or as many numbers, like [-0.1, 0, 1e-5]."
    raise SettingError((), "these are not levels", remedy)


_MOST_LEVELS = 100
Levels = Annotated[Any, PlainValidator(_levels, json_schema_input_type=int | list[float | str])]
FileName = Annotated[Label, AfterValidator(_safe_name)]
Where = dict[str, Annotated[Any, PlainValidator(_condition)]]
Format = Annotated[Literal["png", "pdf", "svg", "gif", "vtu", "csv", "tex", "md"], ANY_CASE]
_PER_INCH = {"mm": 25.4, "cm": 2.54, "in": 1.0, "pt": 72.27}  # TeX's point, as in a column's width
_LEAST_INCHES, _MOST_INCHES = 0.75, 60


def inches(length: str) -> float:
    """Convert a length such as "85mm"."""
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?(mm|cm|in|pt)", str(length).strip().lower())
    if not found:
        raise SettingError(
            (), f"'{length}' is not a length", "Write it like 85mm, 8.5cm, 3.3in or 240pt."
        )
    if not _LEAST_INCHES <= (size := float(found[1]) / _PER_INCH[found[2]]) <= _MOST_INCHES:
        raise SettingError((), f"{length} is no size for a figure", "Give from 2cm to 150cm.")
    return size


Length = Annotated[
    str, PlainValidator(lambda text: inches(text) and str(text), json_schema_input_type=str)
]


class Plot(Spec):
    """A figure, or a summary table, made from the columns of a results table."""

    name: FileName | None = None
    """The name of its file. Default: the experiment's name, numbered from the second plot on."""
    type: Annotated[PlotType, ANY_CASE] = "line"
    """How to draw. `streamlines` and `arrows` show a vector field. `globe` maps `z` on a sphere,
    with equal areas, and needs no `x` or `y`. For a field on a surface, `surface` draws that
    surface in the colours of `z`. `table` writes a CSV file with the median of each `y`."""
    table: str = "table"
    """Which results table to read, such as `selection` or `nodes`."""
    where: Where = Field(default={})
    """Keep the rows whose columns equal a value, are in a list, or lie in {min, max}."""
    x: str | None = None
    """A column, or a formula of columns. Rows without a value for it become level lines."""
    y: Words = ()
    """One or more columns or formulas."""
    z: str | None = None
    """The colour or height of a map or a surface; or the colour of points, lines or arrows."""
    components: Words = ()
    """The columns or formulas of the vector that `streamlines` or `arrows` show. Default:
    `value1` and `value2` along `x1` and `x2`, and for arrows in 3-D also `value3`; or else the
    first unknowns, such as `value_u` and `value_v`."""
    displacement: Words = ()
    """The columns or formulas, one for each coordinate, that move the points of a `heatmap`, a
    `contour` or a `surface` into a deformed shape."""
    magnify: Positive | None = None
    """The factor on `displacement`. Default: a round one, at which the largest move is about a
    tenth of the shape's size."""
    levels: Levels | None = None
    """The values at which a `contour` plot has lines, or about how many there are."""
    series: Words = ()
    """Columns that split the rows into curves: the first by colour, the others by dashes."""
    panel: Words = ()
    """Columns that split the rows into panels. Those that differ only in `t` share their scales."""
    panels: tuple[dict[str, Any], ...] = ()
    """Panels that differ in more than their rows; each overrides this plot's keys."""
    wrap: Count | None = None
    """The number of panels in a row."""
    rows: Words = ()
    """For `type: table`, the columns that name a row; `series` spreads over columns."""
    band: Literal["quartiles", "range", "none"] = "quartiles"
    """The shading round the median, where several rows share an x."""
    mark: Annotated[Literal["min", "roots"], ANY_CASE] | None = None
    """Mark each curve's, or the map's, least value; or draw a zero line and each curve's roots."""
    overlay: Words = ()
    """Columns drawn rescaled beside `y`, each with its minimum marked on `y`."""
    reference: str | None = None
    """A column drawn for comparison, such as `exact`."""
    points: dict[str, tuple[Finite, Finite]] = Field(default={})
    """Named points [x, y] to mark, such as a value from a paper. On a globe, they are longitude
    and latitude in degrees."""
    nodes: StrictBool | Literal["coloured"] = False
    """Show the nodes of a field. On a map, `coloured` fills each with the colour of its value."""
    large_first: StrictBool = False
    """Make the first panel large, with the others in a column beside it."""
    title: Label | None = None
    """Above the plot. Here and in the axis labels, $...$ is mathematics."""
    caption: Label = ""
    """What a reader should see in the picture, for the report."""
    labels: dict[str, Label] = Field(default={})
    """Names to show for columns, and for the values in a legend or a panel's title."""
    xlabel: Label | None = None
    """Default: the column's usual label."""
    ylabel: Label | None = None
    """Default: the column's usual label."""
    zlabel: Label | None = None
    """Default: the column's usual label."""
    xscale: Scale | None = None
    """Default: `log` for positive values that span decades."""
    yscale: Scale | None = None
    """The scale of this axis, with the choices of `xscale`."""
    zscale: Scale | None = None
    """The scale of this axis, with the choices of `xscale`."""
    xlim: Range | None = None
    """The ends of this axis, [low, high]."""
    ylim: Range | None = None
    """The ends of this axis, [low, high]."""
    zlim: Range | None = None
    """The ends of this axis, [low, high]."""
    view: tuple[Finite, Finite] = (28, -125)
    """Elevation and azimuth, in degrees, from which a picture in 3-D is seen."""
    formats: Annotated[tuple[Format, ...], one_or_more(Format)] = ("png",)
    """`pdf` and `svg`, written beside the PNG; `gif`, a movie over the column `t`; for a field,
    `vtu` for ParaView; and for a table, `tex` and `md` beside the CSV."""
    duration: Positive | None = None
    """The seconds that the GIF takes before it repeats. Default: about 5, at 2 to 25 frames a
    second."""
    width: Length | None = None
    """The figure's exact width, in mm, cm, in or pt, such as 85mm. Default: as its panels need."""
    height: Length | None = None
    """Its exact height. Default: as its panels and legend need."""
    font_size: Annotated[Positive, Field(ge=3, le=60)] | None = None
    """In points. Lines and markers follow it. Default: 10, or 8 with a `width`."""
    dpi: Annotated[Count, Field(ge=20, le=2400)] | None = None
    """The resolution of the PNG, and of the maps in a PDF. Default: 150, or 300 with a `width`."""
    legend: Annotated[
        Literal["below", "right", "inside", "none"], BeforeValidator(_legend_word)
    ] = "below"
    """Where the legend stands: `below`, `right`, `inside` or `none`."""
    colour: StrictBool = True
    """`false` draws in black and grey, and tells curves apart by dashes and markers."""
    slopes: Annotated[tuple[Finite, ...], one_or_more(float)] = ()
    """Labelled triangles with these slopes, on logarithmic axes. They fall where the curves do."""
    digits: Annotated[Count, Field(le=50)] = 3
    """The significant digits in a `tex` or `md` table."""
    orders: StrictBool | str = False
    """In a table, each error's observed order beside it. `true` takes it against the first column
    that exists of `fill_distance`, `spacing`, `node_count` and `nodes.n`; or name the column."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.type == "table" and (self.name or "").lower() in RESERVED_NAMES:
            raise SettingError("name", f"{self.name}.csv is a results table", "Use another name.")
        for axis in "xyz":
            limits = getattr(self, f"{axis}lim")
            if limits and limits[0] <= 0 and getattr(self, f"{axis}scale") == "log":
                raise SettingError(f"{axis}lim", "a log axis cannot reach 0", "Raise the limit.")
        if self.slopes and ({self.xscale, self.yscale} - {None, "log"} or 0 in self.slopes):
            cause = "a slope is not 0, and needs `log` as `xscale` and `yscale`"
            raise SettingError("slopes", cause, "Remove one.")
        self._check_geometry()
        self.parts()
        return self

    def _check_geometry(self) -> None:
        """Refuse axes that would distort directions, or that a globe does not have."""
        is_true_to_shape = self.type in (*VECTOR_PLOTS, "globe") or self.displacement
        for key in ("xscale", "yscale") if is_true_to_shape else ():
            if getattr(self, key) not in (None, "linear"):
                what = "a deformed shape" if self.displacement else f"`type: {self.type}`"
                raise SettingError(key, f"{what} has linear axes", "Remove it.")
        for key in ("xlim", "ylim") if self.type == "globe" else ():
            if getattr(self, key):
                raise SettingError(key, "a globe shows the whole sphere", "Remove it.")

    @property
    def is_look_only(self) -> bool:
        """Whether it says only how the default plot should look."""
        return not self.given("x", "y", "z", "panels", "type")

    def parts(self) -> list["Plot"]:
        """The plot of each entry of `panels`, or just this one."""
        shared = self.model_dump(exclude_unset=True, exclude={"panels", "title", "caption"})
        parts = []
        for i, panel in enumerate(self.panels):
            try:
                part = validate(Plot, {**shared, **panel})
            except SettingError as error:
                raise SettingError(("panels", i, *error.path), error.cause, error.remedy) from None
            parts.append(part.model_copy(update={"where": self.where | part.where}))
        return parts or [self]


class Quantity(Spec):
    """Numbers taken from a results table."""

    of: str
    """A column, or a formula of columns."""
    table: str = "table"
    """Which results table to read."""
    where: Where = Field(default={})
    """Which rows, as in a plot."""
    take: Literal["all", "min", "max", "median", "mean", "sum"] = "all"
    """Reduce the rows to one number; with `all`, each must meet the expectation."""
    at_min: str | None = None
    """Take the row in which this column or formula is least."""
    per: Words = ()
    """Apply `take` or `at_min` to each combination of these columns apart, such as each `trial`."""


def _target(value: Any) -> Any:
    if isinstance(value, dict):
        return validate(Quantity, value)
    if isinstance(value, list) or value != value:
        raise SettingError((), "this is not a value", "Give a number, a word or {of: column}.")
    return value


Target = Annotated[
    Any, PlainValidator(_target, json_schema_input_type=Quantity | float | bool | str | None)
]


def _pinned(value: Any) -> Any:
    numbers = value if isinstance(value, list) else [value]
    if isinstance(value, str) or (
        len(numbers) == 1 + isinstance(value, list)
        and all(isinstance(number, int | float) for number in numbers)
        and numbers[0] <= numbers[-1]
    ):
        return value
    raise SettingError((), "this is not a result", "Give a number, [low, high] or a word.")


Pinned = Annotated[
    Any, PlainValidator(_pinned, json_schema_input_type=float | tuple[float, float] | str | None)
]


class Expectation(Quantity):
    """A value or comparison that the results must meet."""

    over: Quantity | None = None
    """Divide by another quantity first, to check a ratio such as that of two times."""
    equals: Target = None
    """A number, a word, or another quantity {of, where, take}."""
    below: Target = None
    """An upper limit: a number or another quantity."""
    above: Target = None
    """A lower limit: a number or another quantity."""
    between: Range | None = None
    """[low, high], both included."""
    spans: Finite | None = None
    """A number that must lie between the least and the largest value, as over many trials."""
    rival: Where | None = None
    """With `spans`, the rows of another method. If they span it too, it is not checkable."""
    rtol: Annotated[Number, Field(ge=0)] = 0
    """With `equals`, the relative tolerance."""
    atol: Annotated[Number, Field(ge=0)] = 0
    """With `equals`, the absolute tolerance."""
    factor: Annotated[Positive, Field(ge=1)] | None = None
    """With `equals`, the tolerance as a ratio either way."""
    times: Positive = 1
    """Multiplies the target, as in "below 10 times the other's error"."""
    claim: Label = ""
    """What is expected, in words."""
    source: Label = ""
    """Where the value or the claim is printed. Checks without one are counted apart."""
    printed: Finite | None = None
    """A printed number that lies in rounding noise. The check is of its region. Unless that is
    `between` two ends within a factor of 10, the number counts as not checkable."""
    unpublished: Label = ""
    """What the source withholds, such as its nodes. A pass then counts as consistent."""
    known_difference: Label = ""
    """Why this is not met. A miss is then reported with this reason, and is no failure."""
    ours: Pinned = None
    """With `known_difference`, our own result: a number (to 1%), [low, high] or a word. Any other
    result is a miss."""
    quick: StrictBool = True
    """`false` leaves this check out of a run with --quick, whose sizes are too small for it."""

    @model_validator(mode="after")
    def _one_relation(self) -> Self:
        if self.one_of("equals", "below", "above", "between", "spans") != "equals":
            for name in self.given("rtol", "atol", "factor"):
                raise SettingError(name, "a tolerance goes with `equals`", "Use `times` here.")
        if self.ours is not None and not self.known_difference:
            raise SettingError("ours", "this goes with `known_difference`", "Add the reason.")
        if self.rival and self.spans is None:
            raise SettingError("rival", "this goes with `spans`", "Remove it.")
        if self.at_min:
            self.one_of("at_min", "take")
        return self
