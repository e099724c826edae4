"""The settings of a region."""

from functools import partial
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, TypeAdapter, ValidationInfo, WrapValidator, model_validator

from rbfcli.data.solid_files import names_a_solid, parse_surface
from rbfcli.errors import SettingError
from rbfcli.experiment.sources import Attachments, ColumnNames, PathName, TableFile, resolve
from rbfcli.experiment.spec_types import Function, Scalar, shorthand

Ring = Annotated[tuple[tuple[Scalar, Scalar], ...], Field(min_length=3)]
_RING: TypeAdapter[Ring] = TypeAdapter(Ring)


class PolygonFile(TableFile):
    """A table of a polygon's vertices, in their order round it. The first may be repeated last."""

    columns: ColumnNames = ()
    """The table's columns of x and y. Default: the numeric ones, without a row number."""

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        if not self.file:
            raise SettingError("file", "this is missing", "Add it, or list the vertices.")
        if names_a_solid(self.file):
            raise SettingError("file", "a solid is no polygon", "Name a table of x and y.")
        if info.context is not None:
            self._attach_vertices(info.context)
        return self

    def _attach_vertices(self, files: Attachments) -> None:
        if self.columns and len(self.columns) != 2:
            raise SettingError("columns", "a polygon takes two", "Name those of x and y.")
        self.attach(files.columns(self, self.columns or None))
        table = files.contents[self.content]
        if (width := table.values.shape[1]) != 2:
            cause = f"a polygon takes 2 columns of numbers, and '{self.file}' has {width}"
            raise SettingError("file", cause, "Give x and y, or name them with `columns`.")
        if not self.columns and [name.lower() for name in table.names] == ["y", "x"]:
            self.attach(files.columns(self, tuple(table.names[::-1])))
        if (count := len(np.unique(table.values, axis=0))) < 3:
            cause = f"a polygon needs 3 different vertices, and '{self.file}' has {count}"
            raise SettingError("file", cause, "Give each vertex a row.")


def _listed_or_filed(value: Any, _: Any, info: ValidationInfo) -> Ring | PolygonFile:
    """Check only the form that was meant, so that an error speaks of that one."""
    if isinstance(value, dict | PolygonFile):
        return PolygonFile.model_validate(value, context=info.context)
    if isinstance(value, str):
        remedy = f"For a table of them, write {{file: {value}}}."
        raise SettingError((), f"'{value}' is no list of vertices", remedy)
    return _RING.validate_python(value)


RingSetting = Annotated[Ring | PolygonFile, WrapValidator(_listed_or_filed)]


class RegionSpec(PolygonFile):
    """Where the nodes, the evaluation points and the pictures keep to."""

    formula: Function | None = None
    """True in the part of the `domain` that is meant. A bare formula means the same."""
    polygon: RingSetting | None = None
    """The vertices [x, y] in their order round it, or a table of them as {file: outline.csv}."""
    holes: tuple[RingSetting, ...] = ()
    """Polygons that are cut out of it, each in either of those forms."""
    file: PathName | None = None
    """A table of a polygon's vertices; or a closed surface, as .stl or .obj, which needs the extra
    `solids`. Bodies that touch or overlap are united. An inner shell facing inwards is a cavity."""

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        form = self.one_of("formula", "polygon", "file")
        allowed = ["holes"] if self.dimension == 2 else []
        if self.file and self.dimension == 2:
            allowed += ["columns", "sheet", "missing", "decimal"]
        self.refuse_others(
            "a solid" if self.dimension == 3 else f"`{form}`", allowed, form, "content"
        )
        if self.file and info.context is not None:
            if self.dimension == 2:
                self._attach_vertices(info.context)
            else:
                path = resolve(self.file)
                self.attach(info.context.read_once(path, partial(parse_surface, path=path)))
        return self

    @property
    def dimension(self) -> int | None:
        """It is 2 for a polygon and 3 for a solid. A formula has that of its domain."""
        if self.file:
            return 3 if names_a_solid(self.file) else 2
        return 2 if self.polygon else None


RegionSetting = Annotated[RegionSpec, shorthand(lambda text: {"formula": text}, RegionSpec | str)]
