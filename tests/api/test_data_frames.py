"""DataFrames and dates in the Python interface."""

import numpy as np
import pandas as pd
import pytest

import rbfcli

EXACT = {"kernel": "thin_plate_spline", "smoothing": 0}
DAYS = np.datetime64("2024-01-01") + np.arange(10)


def test_columns_are_matched_by_name():
    data = pd.DataFrame(np.random.default_rng(0).random((20, 2)), columns=["a", "b"])
    model = rbfcli.fit(data, data.a + 8 * data.b, **EXACT)
    assert model(pd.DataFrame({"note": ["x"], "b": [0.125], "a": [1]})) == pytest.approx([2])
    assert model([[1, 0.125]]) == pytest.approx([2])
    with pytest.warns(UserWarning, match="no column is called a or b"):
        assert model(pd.DataFrame({"p": [1], "q": [0.125]})) == pytest.approx([2])
    with pytest.raises(ValueError, match="0 columns called 'b'"):
        model(pd.DataFrame({"a": [1], "c": [0]}))


@pytest.mark.parametrize("unit", ["D", "h", "s", "ns"])
def test_dates_mean_the_same_in_any_unit(unit):
    with pytest.warns(UserWarning, match="missing value: row 10"):
        dates = np.append(DAYS, np.datetime64("NaT", "D")).astype(f"M8[{unit}]")
        model = rbfcli.fit(dates, np.arange(11.0), **EXACT)
    noon = np.array(["2024-01-03T12", "NaT"], "M8[m]")
    zoned = pd.Series(noon.astype("M8[s]")).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")
    for points in (noon, zoned, noon.tolist()):
        np.testing.assert_allclose(model(points), [2.5, np.nan], atol=1e-8)


def test_dates_are_refused_where_the_model_has_numbers():
    with pytest.raises(ValueError, match="fitted to numbers"):
        rbfcli.fit(np.arange(10.0), np.arange(10.0), **EXACT)(DAYS)
