"""The rule that decides which input runs which way."""

from itertools import permutations

import pytest

from rbfcli.data.compass import Compass


@pytest.mark.parametrize(
    ("east", "north"),
    [
        ("lon_deg", "lat_deg"),
        ("decimalLongitude", "decimalLatitude"),
        ("decimallongitude", "decimallatitude"),
        ("LONDD", "LATDD"),
        ("Longitude (°E)", "Latitude (°N)"),
        ("gps.lng", "gps.lat"),
        ("Easting (m)", "Northing (m)"),
        ("UTM_E", "UTM_N"),
        ("POINT_X", "POINT_Y"),
        ("xcoord", "ycoord"),
        ("east_km", "north_km"),
        ("x", "y"),
    ],
)
def test_names_are_found_in_any_order(east, north):
    for names in permutations([east, north, "depth_m", "when", "ph"]):
        expected = tuple(map(names.index, (east, north, "depth_m", "when")))
        assert Compass.of(names, dates=[names.index("when")]) == expected


@pytest.mark.parametrize(
    ("names", "plane"),
    [
        ("a b c", (0, 1)),
        ("x1 x2", (0, 1)),
        ("a b wind_east wind_north", (0, 1)),
        ("wind_east wind_north y x", (3, 2)),
        ("x y lat", (0, 1)),
        ("start_lon start_lat lon lat", (2, 3)),
        ("lat b", (1, 0)),
        ("north x", (1, 0)),
        ("lat depth", (0, 1)),
        ("n x", (0, 1)),
        ("plate colony", (0, 1)),
        ("a", None),
    ],
)
def test_doubtful_names_keep_their_order(names, plane):
    assert Compass.of(names.split()).plane == plane


def test_dates_categories_and_angles_are_passed_over():
    assert Compass.of("abcde", dates=[0], categories=[1], angles=[3]) == (2, 4, None, 0)
