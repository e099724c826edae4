"""From the `region` setting to a region."""

import numpy as np

from rbfcli.engine.formulas.functions import axis_of, graph_of
from rbfcli.engine.geometry.boundary import Region
from rbfcli.engine.geometry.filling import volume_of
from rbfcli.engine.geometry.implicit import ImplicitRegion
from rbfcli.engine.geometry.polygon import PolygonRegion
from rbfcli.engine.geometry.solid import SolidRegion
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.errors import SettingError
from rbfcli.experiment.region_spec import PolygonFile, Ring
from rbfcli.studies.setup.numbers import Numbers, blame
from rbfcli.studies.study import Job

_CLOSING = 1e-12  # of the size of a ring; a last vertex so near to the first repeats it


def build_region(job: Job, numbers: Numbers, domain: Array | None) -> Region:
    spec = job.case.region
    assert spec
    with blame("region"):
        if spec.formula:
            if domain is None:
                raise SettingError("region", "a formula needs a box round it", "Add `domain`.")
            formula = graph_of(spec.formula, numbers.d)
            unknown = [v for v in formula.variables if v == "n" or (axis_of(v) or 0) >= numbers.d]
            if unknown:
                cause = f"it uses {min(unknown)}, which this {numbers.d}-D region does not have"
                raise SettingError("region", cause, "Give the domain one [a, b] per axis.")
            region: Region = ImplicitRegion.of(formula, to_double(domain))
        elif spec.dimension == 2:
            rings = (spec.polygon or spec, *spec.holes)
            outline, *holes = (_vertices(ring, job, numbers) for ring in rings)
            region = PolygonRegion(outline, holes)
        else:
            region = SolidRegion(*job.files[spec.content])
        if len(region.box) != numbers.d:
            cause = f"it is {len(region.box)}-D, and the problem is {numbers.d}-D"
            raise SettingError("region", cause, "Remove `domain` and `dimension`.")
        volume_of(region)
    return region


def _vertices(ring: Ring | PolygonFile, job: Job, numbers: Numbers) -> Array:
    """Give the vertices (v, 2) of a ring that is listed, or that a file holds."""
    if not isinstance(ring, PolygonFile):
        return to_double([[numbers.real(x, "region") for x in vertex] for vertex in ring])
    vertices = to_double(job.files[ring.content].values)
    closes = np.abs(vertices[-1] - vertices[0]).max() <= _CLOSING * np.ptp(vertices, axis=0).max()
    return vertices[:-1] if closes else vertices
