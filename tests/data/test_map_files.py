"""What `rbf predict` writes, as other programs read it."""

from pathlib import Path

import netCDF4
import numpy as np
import openpyxl
import pandas as pd
import pytest
import rasterio

import rbfcli


def plane(east, north):
    return east + 10 * north


def save_model(names=("east", "north")):
    corners = [[0, 0], [4, 0], [0, 2], [3, 2], [1, 1], [2, 0.5], [2, 1.5]]
    data = pd.DataFrame(corners, columns=["east", "north"])
    options = {"kernel": "thin_plate_spline", "smoothing": 0, "scaling": "none"}
    rbfcli.fit(data[list(names)], plane(data.east, data.north), **options).save("model.npz")


@pytest.mark.parametrize("names", [("east", "north"), ("north", "east")])
@pytest.mark.parametrize("name", ["map.tif", "map.nc"])
def test_gdal_finds_each_value_at_its_place(rbf, names, name):
    save_model(names)
    flags = ["--spacing", 0.5, "--crs", "EPSG:32633", "--blank-extrapolated"]
    rbf("predict", "model.npz", "--out", name, *flags)
    with rasterio.open("netcdf:map.nc:predicted" if name == "map.nc" else name) as raster:
        assert (raster.crs.to_epsg(), raster.shape) == (32633, (5, 9))
        assert tuple(raster.bounds) == pytest.approx((-0.25, -0.25, 4.25, 2.25))
        found = [pixel[0] for pixel in raster.sample([(0.5, 1.5), (3.5, 0), (4, 2)])]
    np.testing.assert_allclose(found, [plane(0.5, 1.5), plane(3.5, 0), np.nan], atol=1e-9)


def read_netcdf(path):
    with netCDF4.Dataset(path) as file:
        return {name: variable[:] for name, variable in file.variables.items()}


READERS = {
    "xlsx": pd.read_excel,
    "npy": np.load,
    "tsv": lambda path: pd.read_csv(path, sep="\t"),
    "nc": read_netcdf,
}


@pytest.mark.parametrize("suffix", READERS)
def test_points_keep_their_columns_in_each_format(rbf, suffix):
    save_model()
    points = rbf.write("name,north,east\nBrønn,1,2\nb,,1\nc,5,1\n", "points.csv")
    rbf("predict", "model.npz", points, "--out", f"out.{suffix}")
    found = READERS[suffix](f"out.{suffix}")
    assert list(found["name"]) == ["Brønn", "b", "c"]
    assert list(found["extrapolated"]) == [False, False, True]
    for column, expected in (("predicted", [12, np.nan, 51]), ("north", [1, np.nan, 5])):
        np.testing.assert_allclose(np.ma.filled(np.ma.array(found[column]), np.nan), expected)


def test_text_stays_text_in_a_workbook(rbf):
    save_model()
    points = rbf.write("=h,east,north\n=1+1,1,1\n007,1,1\n", "points.csv")
    rbf("predict", "model.npz", points, "--out", "out.xlsx")
    cells = openpyxl.load_workbook("out.xlsx").active["A"]
    assert [(c.value, c.data_type) for c in cells] == [("=h", "s"), ("=1+1", "s"), ("007", "s")]


def test_bounds_and_spacing_set_the_grid(rbf):
    save_model()
    rbf("predict", "model.npz", "--spacing", "0.1,1", "--bounds", "0,0.3,-1,0.5")
    found = pd.read_csv("predicted.csv")
    assert found.east.unique() == pytest.approx([0, 0.1, 0.2, 0.3])
    assert found.north.unique().tolist() == [-1, 0]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--grid 5 --out map.shp", "cannot write .shp"),
        ("--grid 1100 --out map.xlsx", "Excel's limit"),
        ("--grid 5 --crs EPSG:4326", "holds no --crs"),
        ("--grid 5 --crs EPSG:1 --out map.tif", "not a known reference system"),
        ("--grid 5 --bounds 0,0,1,2 --out map.tif", "two dimensions"),
        ("--grid 5 --bounds 0,1,2,1", "east_low,east_high,north_low,north_high"),
        ("--grid 5 --spacing 1", "not clear where"),
        ("--spacing 0", "not a spacing"),
        ("--spacing 1e-300", "past the limit"),
    ],
)
def test_what_cannot_be_written_is_refused(rbf, flags, expected):
    save_model()
    assert expected in " ".join(rbf("predict", "model.npz", *flags.split(), code=2).split())
    assert [path.name for path in Path().iterdir()] == ["model.npz"]
