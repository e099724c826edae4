"""`rbf predict --raster`."""

import warnings
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import rasterio
from rasterio import Affine

import rbfcli

NORTH_UP = Affine(10, 0, 500, 0, -20, 960)
STORED = np.array([[1, 5, 2, 8], [7, -1, 3, 4], [9, 6, 0, 2]], np.int16)
EXACT = {"kernel": "thin_plate_spline", "smoothing": 0, "scaling": "standard"}


def temperature(x, y, elev):
    return 0.1 * x + 0.01 * y - 0.5 * elev


def write_raster(name, values=STORED, transform=NORTH_UP, crs="EPSG:32633", **options):
    layout = {"count": 1, "height": len(values), "width": values.shape[1], "dtype": values.dtype}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with rasterio.open(
            name, "w", "GTiff", transform=transform, crs=crs, **layout, **options
        ) as file:
            file.write(values, 1)
            file.scales, file.offsets = [2], [100]


def stations():
    unit = np.random.default_rng(0).random((30, 4))
    data = pd.DataFrame(
        unit * [40, 60, 20, 1] + [500, 900, 100, 0], columns=["x", "y", "elev", "w"]
    )
    return data, temperature(data.x, data.y, data.elev)


def save_model(names="x y elev"):
    data, values = stations()
    rbfcli.fit(data[names.split()], values, **EXACT).save("model.npz")


@pytest.mark.parametrize("names", ["x y elev", "elev y x"])
@pytest.mark.parametrize("transform", [NORTH_UP, Affine(-10, 0, 540, 0, 20, 900)])
def test_each_pixel_is_predicted_at_its_place(rbf, names, transform):
    save_model(names)
    write_raster("dem.tif", transform=transform, nodata=-1)
    places = [transform * (j + 0.5, i + 0.5) for i, j in np.ndindex(STORED.shape)]
    elevations = np.where(STORED == -1, np.nan, 100 + 2 * STORED).ravel()
    expected = temperature(*np.transpose(places), elevations)
    for name, opened in (("map.tif", "map.tif"), ("map.nc", "netcdf:map.nc:predicted")):
        output = rbf("predict", "model.npz", "--raster", "ELEV=dem.tif", "--out", name)
        assert "1 pixel without data" in output
        with rasterio.open(opened) as found:
            assert found.crs.to_epsg() == 32633
            assert found.transform.almost_equals(NORTH_UP)
            np.testing.assert_allclose([p[0] for p in found.sample(places)], expected, atol=1e-6)


def test_several_rasters_are_written_beside_the_results(rbf):
    save_model("w x elev y")
    write_raster("dem.tif")
    write_raster("a=b.tif", np.full((3, 4), -49.75), crs=None)
    rbf("predict", "model.npz", "--raster", "elev=dem.tif", "--raster", "w=a=b.tif")
    found = pd.read_csv("predicted.csv")
    assert list(found) == ["x", "y", "w", "elev", "predicted", "extrapolated"]
    assert found.iloc[0, :4].tolist() == [505, 910, 0.5, 118]
    np.testing.assert_allclose(found.predicted, temperature(found.x, found.y, found.elev))


def test_a_category_comes_from_codes_or_takes_each_level(rbf):
    data, values = stations()
    data["w"] = pd.Categorical([100, 102] * 15)
    rbfcli.fit(data, values + 7 * (data.w == 102), **EXACT).save("model.npz")
    write_raster("dem.tif")
    write_raster("cover.tif", STORED % 2)
    rbf("predict", "model.npz", "--raster", "elev=dem.tif", "--out", "map.nc")
    with netCDF4.Dataset("map.nc") as file:
        np.testing.assert_allclose(np.diff(file["predicted"][:], axis=0), 7)
    rbf("predict", "model.npz", "--raster", "elev=dem.tif", "--raster", "w=cover.tif")
    found = pd.read_csv("predicted.csv")
    expected = temperature(found.x, found.y, found.elev) + 7 * (found.elev % 4 == 2)
    np.testing.assert_allclose(found.predicted, expected)


def test_what_does_not_fit_together_is_refused(rbf):
    save_model("x y elev w")
    write_raster("dem.tif")
    write_raster("turned.tif", transform=NORTH_UP * Affine.rotation(10))
    write_raster("moved.tif", transform=NORTH_UP * Affine.translation(0.5, 0))
    write_raster("small.tif", STORED[:2])
    write_raster("zone.tif", crs="EPSG:32632")
    write_raster("photo.tif", transform=None, crs=None)
    write_raster("empty.tif", 0 * STORED, nodata=0)
    Path("cut.tif").write_bytes(Path("dem.tif").read_bytes()[:100])
    rbf.write("<VRTDataset/>", "link.tif")
    for flags, cause in {
        "": "nothing gives the input w",
        "--raster w": "not NAME=FILE",
        "--raster v=dem.tif": "no input 'v'",
        "--raster elev=dem.tif": "two rasters",
        "--raster x=dem.tif": "runs east",
        "--raster w=turned.tif": "rotated",
        "--raster w=moved.tif": "moved.tif: it has 4 by 3 pixels of 10 by 20 from (505, 900)",
        "--raster w=small.tif": "4 by 2 pixels",
        "--raster w=zone.tif": "EPSG:32632, and dem.tif says EPSG:32633",
        "--raster w=photo.tif": "does not say where",
        "--raster w=empty.tif": "no pixel has a value",
        "--raster w=cut.tif": "damaged",
        "--raster w=link.tif": "not a GeoTIFF",
        "--raster w=/vsimem/dem.tif": "no such file",
        "--raster w=dem.tif --grid 5": "so does --grid",
        "--raster w=dem.tif --bounds 0,1": "so does --bounds",
        "--raster w=dem.tif points.csv": "so does a file of points",
        "--raster w=dem.tif --crs EPSG:4326 --out map.tif": "converts nothing",
        "--raster w=dem.tif --out dem.tif": "destroy",
    }.items():
        output = rbf("predict", "model.npz", "--raster", "elev=dem.tif", *flags.split(), code=2)
        assert cause in " ".join(output.split()), flags
    assert not Path("predicted.csv").exists()


def test_a_model_of_degrees_refuses_a_projected_raster(rbf):
    data, values = stations()
    rbfcli.fit(data[["x", "y", "elev"]] / 100, values, lonlat=True, **EXACT).save("model.npz")
    write_raster("dem.tif")
    assert "is projected" in rbf("predict", "model.npz", "--raster", "elev=dem.tif", code=2)
