"""Where points and values come from: node sets and data files."""

import hashlib
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    SerializeAsAny,
    ValidationInfo,
    model_validator,
)

from rbfcli.data.column_roles import numeric_columns
from rbfcli.data.files import checksum, read_bytes
from rbfcli.data.table_detection import Sheet
from rbfcli.data.tables import (
    DECIMAL_MARKS,
    Column,
    Columns,
    complete_rows,
    find_column,
    parse_sheet,
)
from rbfcli.engine.geometry.nodes import GRID_TYPES, SCATTERED_TYPES
from rbfcli.engine.solvers.greedy import SCORES
from rbfcli.errors import SettingError
from rbfcli.experiment.plugin_settings import with_call
from rbfcli.experiment.spec_types import (
    Count,
    Finite,
    Function,
    Number,
    Scalar,
    Scalars,
    Spec,
    Whole,
    one_or_more,
    operator_text,
    shorthand,
    word_from,
)
from rbfcli.plugins.parts import user_parts


class Attachments:
    """The content of the files that cases name, by hash. It travels with them to any worker."""

    def __init__(self) -> None:
        self.contents: dict[str, Any] = {}
        self.checksums: dict[Path, list[int]] = {}  # of the files, as they were read
        self.contents |= {part.bundle.digest: part.bundle for part in user_parts()}
        self._sheets: dict[tuple[Path, str | None], Sheet] = {}
        self._known: dict[tuple[object, ...], str] = {}

    def columns(self, spec: "TableFile", wanted: Sequence[Column] | None, optional: int = 0) -> str:
        """Read some columns of a file, or all numeric ones, and return their hash.

        Of the last `optional` columns, a row needs only one.
        """
        path = resolve(spec.file or "")
        key = (path, wanted, spec.missing, spec.decimal, spec.sheet, optional)
        if key not in self._known:
            if (path, spec.sheet) not in self._sheets:
                self._sheets[path, spec.sheet] = parse_sheet(
                    self._read(path), str(path), spec.sheet
                )
            sheet = self._sheets[path, spec.sheet]
            indices = [find_column(sheet, c) for c in wanted] if wanted else numeric_columns(sheet)
            table = complete_rows(
                sheet, indices, spec.missing, DECIMAL_MARKS[spec.decimal], optional
            )
            self._known[key] = self.add(table, repr(table.values.shape), table.values.tobytes())
        return self._known[key]

    def read_once(self, path: Path, parse: Callable[[bytes], Any], kind: str = "file") -> str:
        """Read and parse a whole file as some kind of thing, and return its hash."""
        if (path, kind) not in self._known:
            content = self._read(path)
            self._known[path, kind] = self.add(parse(content), kind, content)
        return self._known[path, kind]

    def _read(self, path: Path) -> bytes:
        content = read_bytes(path)
        self.checksums[path] = checksum(content)
        return content

    def add(self, content: Any, kind: str, data: bytes) -> str:
        """Keep something under the hash of its bytes."""
        digest = hashlib.sha256(kind.encode() + data).hexdigest()[:32]
        self.contents[digest] = content
        return digest

    @property
    def notes(self) -> list[str]:
        """What the reader left out or found suspicious."""
        tables = [item for item in self.contents.values() if isinstance(item, Columns)]
        return list(dict.fromkeys(note for table in tables for note in table.notes))


def resolve(name: str) -> Path:
    """A path, read from the folder of the file that names it."""
    if redirected := getattr(name, "redirected", None):
        return Path(redirected)
    is_in_home = name[:2] in ("~/", f"~{os.sep}")
    return getattr(name, "folder", Path()) / (Path.home() / name[2:] if is_in_home else name)


def _path(value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise SettingError((), f"{value!r} is not a path", "Give the name of a file.")
    return value


def _column(value: Any) -> Column:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise SettingError((), f"{value!r} is not a column", "Give a name, or a number from 1.")
    return value


def _value_columns(value: Any) -> Any:
    def one_or_several(own: Any) -> Column | tuple[Column, ...]:
        return tuple(map(_column, own)) if isinstance(own, list | tuple) and own else _column(own)

    if not isinstance(value, dict) or not value:
        return one_or_several(value)
    found = {operator_text(key): one_or_several(own) for key, own in value.items()}
    counts = {len(own) if isinstance(own, tuple) else 1 for own in found.values()}
    if len(counts) > 1 or len(found) < len(value):
        remedy = "Name each operator once, with a column for each component."
        raise SettingError((), "the operators repeat, or have unequal numbers of columns", remedy)
    return found


_OneOrMore = Column | list[Column]
PathName = Annotated[str, PlainValidator(_path, json_schema_input_type=str)]
ColumnName = Annotated[
    Column, PlainValidator(_column, json_schema_input_type=Column), SerializeAsAny()
]
ColumnNames = Annotated[tuple[ColumnName, ...], one_or_more(ColumnName)]
MissingCode = Annotated[Finite | str, Field(union_mode="left_to_right")]
NODE_TYPES = (*GRID_TYPES, *SCATTERED_TYPES, "adaptive")
NodeType = Annotated[str, word_from("node type", NODE_TYPES, "nodes")]


class Attached(Spec):
    """Settings that name a file. Its content is read when the spec is, and is part of the hash."""

    content: str = Field(default="", repr=False)

    def attach(self, digest: str) -> None:
        self.__dict__["content"] = digest
        self.__pydantic_fields_set__.add("content")


class TableFile(Attached):
    file: PathName | None = None
    """A table (text, .xlsx or .npy; perhaps compressed), relative to the file that names it."""
    sheet: Annotated[str | None, Field(coerce_numbers_to_str=True)] = None
    """The name of a workbook's sheet. Default: the active one."""
    missing: Annotated[tuple[MissingCode, ...], one_or_more(MissingCode)] = ()
    """Numbers or words that stand for a missing value, such as -999."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark; needed only where the file leaves it in doubt."""


class DataSpec(TableFile):
    """Measurements in a file."""

    file: PathName
    """A table (text, .xlsx or .npy; perhaps compressed), relative to the file that names it."""
    inputs: ColumnNames = Field(min_length=1)
    """The columns of the coordinates, by name or by number from 1."""
    value: Annotated[
        Column | tuple[Column, ...] | dict[str, Column | tuple[Column, ...]],
        PlainValidator(_value_columns, json_schema_input_type=_OneOrMore | dict[str, _OneOrMore]),
        SerializeAsAny(),
    ]
    """The column of the measured value, or those of a vector's components. Or a mapping from
    operators to such columns, as in {u: height, u_x: slope}. An empty cell is then no
    observation."""
    duplicates: Literal["refuse", "average"] = "refuse"
    """What to do with rows at the same site. With smoothing, `refuse` lets them pass."""

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        if info.context is not None:
            columns = [each for own in self.columns_by_operator.values() for each in own]
            optional = len(columns) * (len(self.columns_by_operator) > 1)
            self.attach(info.context.columns(self, (*self.inputs, *columns), optional))
        return self

    @property
    def columns_by_operator(self) -> dict[str, tuple[Column, ...]]:
        named = self.value if isinstance(self.value, dict) else {"u": self.value}
        return {key: own if isinstance(own, tuple) else (own,) for key, own in named.items()}

    @property
    def components(self) -> int:
        return len(next(iter(self.columns_by_operator.values())))


def _point_list(points: Any) -> Any:
    if isinstance(points, list) and points and all(isinstance(p, list) for p in points):
        for i, point in enumerate(points):
            if len(point) != len(points[0]):
                raise SettingError(
                    (i,),
                    f"this point has {len(point)} coordinates and the first has {len(points[0])}",
                    "Give all points the same dimension.",
                )
    elif isinstance(points, list) and any(isinstance(p, list) for p in points):
        raise SettingError((), "numbers and points are mixed", "Give all the same dimension.")
    return points


class NodeSet(TableFile):
    """Points: generated, listed, read from a file, or a union of such sets."""

    type: NodeType | None = None
    """`grid`, `chebyshev` (with ends), `chebyshev_zeros`, `boundary` (a grid's outer points),
    `halton`, `sobol`, `random`, `spread` (each as far as can be from those before), or `sphere`
    (even points on the unit sphere, or on the one that fills the domain). `even` fills the `region`
    with well-spaced nodes, on its boundary too; the others are clipped to it. `even` and `random`
    keep to a `surface`. `adaptive` refines
    until an equation's estimated error meets `tolerance`."""
    n: Scalars = ()
    """Points per axis for the first four types (one number, or one per axis); else in all. For
    `adaptive`, the most that it may take; default 300,000."""
    tolerance: Annotated[Number, Field(gt=0, le=0.1)] = 1e-3
    """For `adaptive`: the error that is allowed, as a share of the solution's range."""
    refine: Annotated[Whole, Field(le=30)] = 0
    """For a grid of any type, how many times to add the midpoint of each gap."""
    jitter: Annotated[Number, Field(ge=0, le=1)] = 0
    """On a `grid`, moves each inner coordinate at random, by up to this share of the step."""
    skip: Whole | None = None
    """Halton or Sobol points to pass over. Default 0; evaluation points go on where nodes end."""
    trial: Count | None = None
    """Take this trial's random points in every trial, so that only the other draws vary."""
    density: Function | None = None
    """Puts more points where this formula is large. On a grid, only in one dimension."""
    domain: "Domain | None" = None
    """The box to fill, if it is not the experiment's."""
    points: Annotated[tuple[Scalars, ...], BeforeValidator(_point_list)] = ()
    """A list of points; in one dimension, of numbers."""
    columns: ColumnNames = ()
    """The columns of `file`. Default: the numeric ones, without a row number."""
    union: tuple["NodeSet", ...] = ()
    """Sets to join, in order. A bare list of sets means the same."""
    plugin: str = Field(default="", repr=False)  # the call of the type

    @model_validator(mode="before")
    @classmethod
    def _plugged_in(cls, data: Any, info: ValidationInfo) -> Any:
        return with_call(data, info, "nodes", "type", "n", "domain", "trial")

    @model_validator(mode="after")
    def _one_form(self, info: ValidationInfo) -> Self:
        if self.given("greedy"):
            return self
        form = self.one_of("type", "points", "file", "union")
        allowed = {
            "type": [
                "n",
                "domain",
                *([] if self.type in ("sphere", "adaptive") else ["density"]),
                *(["tolerance"] if self.type == "adaptive" else []),
                *(["refine"] if self.type in GRID_TYPES else []),
                *(["skip"] if self.type in ("halton", "sobol") else []),
                *(["jitter"] if self.type == "grid" else []),
                *(["trial"] if self.is_random else []),
            ],
            "file": ["columns", "sheet", "missing", "decimal"],
        }
        self.refuse_others(f"`{form}`", allowed.get(form, ()), form, "content", "plugin")
        if form == "type" and not self.n and self.type != "adaptive":
            raise SettingError("n", "the number of points is missing", "Add it, as in `n: 20`.")
        if not getattr(self, form):
            raise SettingError(form, "the list is empty", "Give at least one.")
        if len(self.n) > 1 and self.type not in GRID_TYPES:
            raise SettingError("n", f"{self.type} points take one number", "Give their total.")
        if self.file and info.context is not None:
            self.attach(info.context.columns(self, self.columns or None))
        return self

    @property
    def is_random(self) -> bool:
        return self.type in ("random", "even", "adaptive") or self.jitter > 0 or bool(self.plugin)

    def parts(self) -> list["NodeSet"]:
        """The sets of which this is the union, or just itself."""
        return [leaf for part in self.union for leaf in part.parts()] or [self]


class CentresSpec(NodeSet):
    """A node set for least squares, or `greedy` with `n`."""

    greedy: Annotated[str, word_from("greedy rule", SCORES)] | None = None
    """Choose n of the nodes one by one: where the power function (`p`), the residual (`f`) or
    their ratio (`f_over_p`) is largest. The table gets a row for each step."""

    @model_validator(mode="after")
    def _counted(self) -> Self:
        if self.greedy:
            self.refuse_others("`greedy`", ["n"], "greedy")
            if len(self.n) != 1:
                raise SettingError("n", "greedy centres need one number", "Add it, as in `n: 80`.")
        return self


def _union_or_points(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    return {"union" if any(isinstance(item, dict) for item in value) else "points": value}


def _domain(value: Any) -> Any:
    pairs = value if isinstance(value, list) and value and isinstance(value[0], list) else [value]
    if not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        raise SettingError(
            (), f"{value!r} is not a domain", "Give [a, b], or one pair per axis: [[0, 1], [0, 2]]."
        )
    return pairs


Pair = tuple[Scalar, Scalar]
Domain = Annotated[
    tuple[Pair, ...], BeforeValidator(_domain, json_schema_input_type=Pair | list[Pair])
]
NodeSet.model_rebuild()
CentresSpec.model_rebuild()
Nodes = Annotated[NodeSet, shorthand(_union_or_points, NodeSet | list[NodeSet] | list[Scalars])]
Centres = Annotated[
    CentresSpec, shorthand(_union_or_points, CentresSpec | list[NodeSet] | list[Scalars])
]
