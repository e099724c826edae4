"""The settings of a surface in 3-D."""

from functools import partial
from typing import Annotated, Any, Self

from pydantic import ValidationInfo, model_validator

from rbfcli.data.solid_files import names_a_solid, parse_mesh
from rbfcli.errors import SettingError
from rbfcli.experiment.sources import Attached, PathName, resolve
from rbfcli.experiment.spec_types import Function, shorthand, word_from


class SurfaceSpec(Attached):
    """The surface that nodes, evaluation points, derivatives, integrals and pictures keep to."""

    type: Annotated[str, word_from("surface", ("sphere",))] | None = None
    """`sphere`: the unit sphere, or the one that fills the `domain`.
    The bare word means the same."""
    formula: Function | None = None
    """It is 0 on the surface, within the `domain`. A bare formula means the same."""
    file: PathName | None = None
    """A mesh, as .stl or .obj, which needs the extra `solids`. A bare name means the same."""

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        self.one_of("type", "formula", "file")
        if self.file and not names_a_solid(self.file):
            raise SettingError("file", "this is no mesh", "Name an .stl or .obj file.")
        if self.file and info.context is not None:
            path = resolve(self.file)
            self.attach(info.context.read_once(path, partial(parse_mesh, path=path), "mesh"))
        return self


def _any_form(value: Any) -> Any:
    if isinstance(value, str) and value.strip().lower() == "sphere":
        return {"type": "sphere"}
    return {"file" if isinstance(value, str) and names_a_solid(value) else "formula": value}


SurfaceSetting = Annotated[SurfaceSpec, shorthand(_any_form, SurfaceSpec | str)]
