"""What `rbf predict` writes, as other programs read it."""

from datetime import datetime
from pathlib import Path

import netCDF4
import numpy as np
import openpyxl
import pandas as pd
import pytest
import rasterio

import rbfcli
from rbfcli.data.model_files import model_bytes, read_model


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


def write_survey(names):
    """Write values over a date, a depth, a latitude and a longitude, under these names."""
    unit = np.random.default_rng(0).random((60, 4))
    day, depth, lat, lon = (unit * [30, 50, 2, 4] + [0, 0, 50, 10]).T
    dates = np.datetime64("2024-01-01") + day.astype(int)
    columns = dict(zip(names, (dates, depth, lat, lon), strict=True))
    pd.DataFrame(columns | {"v": plane(lon, lat)}).to_csv("survey.csv", index=False)


QUICK = ("--kernel", "thin_plate_spline", "--smoothing", 0, "--no-plot")


@pytest.mark.parametrize("flags", [[], ["--lonlat"]])
@pytest.mark.parametrize(
    "names",
    [("lat_deg", "lon_deg"), ("decimalLatitude", "decimalLongitude"), ("Northing", "Easting")],
)
def test_east_is_east_under_any_name_and_after_a_date(rbf, names, flags):
    write_survey(["date", "depth", *names])
    rbf("fit", "survey.csv", "--inputs", ",".join(["date", *names]), *QUICK, *flags)
    bounds = ("--spacing", 0.5, "--bounds", "2024-01-15,2024-01-15,50,52,10,14")
    for name, opened in (("map.tif", "map.tif"), ("map.nc", "netcdf:map.nc:predicted")):
        rbf("predict", "model.npz", *bounds, "--out", name)
        with rasterio.open(opened) as raster:
            assert next(raster.sample([(12.5, 51)]))[0] == pytest.approx(plane(12.5, 51), abs=0.05)


def test_a_model_stores_its_axes_and_an_older_one_goes_by_its_names(rbf):
    save_model(("north", "east"))
    columns, about = read_model(Path("model.npz"))
    older = {k: v for k, v in about.items() if k not in ("axes", "levels", "angles")}
    for diagnostics in (older, about | {"inputs": ["a", "b"]}):
        Path("model.npz").write_bytes(model_bytes(columns, diagnostics))
        rbf("predict", "model.npz", "--spacing", 0.5, "--out", "map.tif")
        with rasterio.open("map.tif") as raster:
            assert next(raster.sample([(3.5, 1)]))[0] == pytest.approx(plane(3.5, 1))


def test_netcdf_has_the_axes_of_the_cf_conventions(rbf):
    write_survey(["date", "depth_m", "lat", "lon"])
    rbf("fit", "survey.csv", "--inputs", "lon,date,lat,depth_m", *QUICK)
    rbf("predict", "model.npz", "--grid", 2, "--out", "grid.nc")
    rbf("predict", "model.npz", "survey.csv", "--out", "points.nc")
    for name in ("grid.nc", "points.nc"):
        with netCDF4.Dataset(name) as file:
            axes = [file[name] for name in ("date", "depth_m", "lat", "lon")]
            assert [(axis.axis, axis.standard_name, axis.units) for axis in axes] == [
                ("T", "time", "days since 1970-01-01"),
                ("Z", "depth", "m"),
                ("Y", "latitude", "degrees_north"),
                ("X", "longitude", "degrees_east"),
            ]
            assert axes[1].positive == "down"
            result = file["predicted"]
            along = result.dimensions if name == "grid.nc" else result.coordinates.split()
            assert list(along) == ["date", "depth_m", "lat", "lon"]


@pytest.mark.parametrize("code", [4326, 32633, 32755, 27700, 3035, 2154, 5070])
def test_gdal_finds_the_reference_system_from_the_cf_terms_alone(rbf, code):
    save_model()
    rbf("predict", "model.npz", "--grid", 3, "--crs", f"EPSG:{code}", "--out", "map.nc")
    with rasterio.open("netcdf:map.nc:predicted") as raster:
        assert raster.crs.to_epsg() == code
    with netCDF4.Dataset("map.nc", "a") as file:
        if code == 4326:
            assert file["crs"].grid_mapping_name == "latitude_longitude"
            return
        del file["crs"].crs_wkt, file["crs"].spatial_ref
    expected = rasterio.CRS.from_epsg(code).to_dict()
    with rasterio.open("netcdf:map.nc:predicted") as raster:
        found = raster.crs.to_dict()
    for key in expected.keys() & {
        "proj",
        "zone",
        "south",
        "lat_0",
        "lon_0",
        "lat_1",
        "x_0",
        "y_0",
        "k",
    }:
        assert found[key] == pytest.approx(expected[key], abs=1e-6)


def test_a_reference_system_in_feet_is_given_by_its_text(rbf):
    save_model()
    rbf("predict", "model.npz", "--grid", 3, "--crs", "EPSG:2263", "--out", "map.nc")
    with rasterio.open("netcdf:map.nc:predicted") as raster, netCDF4.Dataset("map.nc") as file:
        assert (raster.crs.to_epsg(), file["east"].units) == (2263, "US_survey_foot")
        assert file["crs"].ncattrs() == ["crs_wkt", "spatial_ref"]


def test_copied_dates_stay_dates(rbf):
    write_survey(["date", "depth", "lat", "lon"])
    rbf("fit", "survey.csv", "--inputs", "date,lon", *QUICK)
    rows = ["15/01/2024,11,2024-02-01T14:30+02:00,01/02/2024,1850-01-01", "NA,12,,03/04/2024,"]
    rbf.write("\n".join(["date,lon,logged,unclear,built", *rows]), "points.csv")
    for name in ("out.xlsx", "out.nc", "out.csv"):
        rbf("predict", "model.npz", "points.csv", "--out", name)
    date, logged = datetime(2024, 1, 15), datetime(2024, 2, 1, 12, 30)
    _, first, second = openpyxl.load_workbook("out.xlsx").active.values
    assert first[:5] == (date, 11, logged, "01/02/2024", "1850-01-01")
    assert second[:5] == (None, 12, None, "03/04/2024", None)
    with netCDF4.Dataset("out.nc") as file:
        for name, expected in (("date", date), ("logged", logged), ("built", datetime(1850, 1, 1))):
            found = netCDF4.num2date(file[name][:], file[name].units, file[name].calendar, False)
            assert abs((found[0] - expected).total_seconds()) < 1e-3
            assert found.mask.tolist() == [False, True]
    assert rbf.rows("out.csv")[0]["date"] == "15/01/2024"
