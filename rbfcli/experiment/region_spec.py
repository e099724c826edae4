"""The settings of a region."""

from functools import partial
from typing import Annotated, Self

from pydantic import Field, ValidationInfo, model_validator

from rbfcli.data.solid_files import parse_surface
from rbfcli.experiment.sources import Attached, PathName, resolve
from rbfcli.experiment.spec_types import Function, Scalar, shorthand

Ring = Annotated[tuple[tuple[Scalar, Scalar], ...], Field(min_length=3)]


class RegionSpec(Attached):
    """Where the nodes, the evaluation points and the pictures keep to."""

    formula: Function | None = None
    """True in the part of the `domain` that is meant. A bare formula means the same."""
    polygon: Ring | None = None
    """The vertices [x, y] in their order round it."""
    holes: tuple[Ring, ...] = ()
    """Polygons that are cut out of it."""
    file: PathName | None = None
    """A closed surface, as .stl or .obj. It needs the extra `solids`."""

    @model_validator(mode="after")
    def _one_form(self, info: ValidationInfo) -> Self:
        form = self.one_of("formula", "polygon", "file")
        self.refuse_others(f"`{form}`", ["holes"] if self.polygon else [], form, "content")
        if self.file and info.context is not None:
            path = resolve(self.file)
            self.attach(info.context.read_once(path, partial(parse_surface, path=path)))
        return self


RegionSetting = Annotated[RegionSpec, shorthand(lambda text: {"formula": text}, RegionSpec | str)]
