"""Workbooks, archives, dates and headers that a reader can get silently wrong."""

import bz2
import datetime
import gzip
import lzma
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from test_reader import CLEAN, VALUES, read

import rbfcli
from rbfcli.data.tables import read_sheet
from rbfcli.errors import InputError


def workbook(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return book


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#REF!"])
def test_a_spreadsheets_error_in_the_first_column_is_a_missing_value(tmp_path, error):
    rows = [["x", "v"], [1.5, 2], [error, 3], [2.5, 4]]
    workbook(tmp_path / "table", rows)
    for content in (None, "\n".join(f"{x},{v}" for x, v in rows)):
        found = read(tmp_path, content)
        assert found.lines.tolist() == [2, 4]
        assert "missing value: line 3" in found.notes[0]


def test_a_formula_without_its_result_is_an_error_only_if_it_is_needed(tmp_path):
    workbook(tmp_path / "table", [["x", "y", "z"], [1.5, 2, "=A2*B2"], [2.5, 4, "=A3*B3"]])
    with pytest.raises(InputError, match=r"line 2: .*'=A2\*B2', a formula.* save it"):
        read(tmp_path, None)
    assert read(tmp_path, None, ["x", "y"]).values.tolist() == [[1.5, 2], [2.5, 4]]


@pytest.mark.parametrize("decimal", [None, ","])
def test_stored_numbers_are_never_guessed_again(tmp_path, decimal):
    workbook(tmp_path / "table", [["x", "v"], [1, 1.234], [2, "2,5"], [3, 5.678]])
    assert read(tmp_path, None, decimal=decimal).values[:, 1].tolist() == [1.234, 2.5, 5.678]


def test_the_active_visible_sheet_is_read_unless_one_is_named(tmp_path):
    book = workbook(path := tmp_path / "book.xlsx", [["x"], [1]])
    for number in (2, 3):
        book.create_sheet(f"No {number}").append([number])
    book.active, book.worksheets[0].sheet_state = 2, "hidden"
    book.save(path)
    assert read_sheet(path).rows == [["3"]]
    assert "read sheet 'No 3'" in read_sheet(path).notes[0]
    assert read_sheet(path, "no 2").rows == [["2"]]
    with pytest.raises(InputError, match="no sheet 'No 4'"):
        read_sheet(path, "No 4")


def zipped(path, **files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path.read_bytes()


@pytest.mark.parametrize("module", [gzip, lzma, bz2, zipfile])
def test_compressed_tables_are_read_up_to_a_limit(tmp_path, monkeypatch, module):
    text = CLEAN.encode()
    content = zipped(tmp_path / "z", a=text) if module is zipfile else module.compress(text)
    assert read(tmp_path, content).values.tolist() == VALUES
    with pytest.raises(InputError, match=r"cannot unpack|not a readable"):
        read(tmp_path, content[:-12])
    monkeypatch.setattr("rbfcli.data.compression.MAX_UNPACKED", len(text) - 1)
    with pytest.raises(InputError, match="more than the limit"):
        read(tmp_path, content)


def test_an_archive_of_several_files_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds 2 files: a, b"):
        read(tmp_path, zipped(tmp_path / "z", a=CLEAN, b=CLEAN))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("# x, y, z\n0.5 1 1200.25\n1.5 -2 7\n", ["x", "y", "z"]),
        ("Title\n3\nx\tm\ny\tm\nz\t10th of mm\n0.5,1,1200.25\n1.5,-2,7\n", ["x", "y m", "z"]),
    ],
)
def test_names_lose_their_commas_and_units(tmp_path, text, names):
    found = read(tmp_path, text, names)
    assert (found.names, found.values.tolist()) == (["x", "y", "z"], VALUES[:2])


def test_a_word_can_stand_for_a_missing_value(tmp_path):
    text = "x,v\n1,2\n2,MISS\n3,-99.0\n4,5\n"
    with pytest.raises(InputError, match="--missing MISS"):
        read(tmp_path, text)
    assert read(tmp_path, text, missing=["miss", "-99"]).lines.tolist() == [2, 5]


@pytest.mark.parametrize(
    ("last", "count"),
    [("SD,44,-100", 4), ("Max,2,4", 4), ("Max,3,9", 3), ("SD,1,3.6", 3), ("a,Min,2", 3)],
)
def test_a_last_row_is_a_summary_only_if_its_numbers_bear_that_out(tmp_path, last, count):
    assert len(read(tmp_path, f"state,x,z\nAL,1,2\nND,2,4\nSC,3,9\n{last}\n").values) == count


@pytest.mark.parametrize(("name", "kept"), [("day", 1), ("depth", 1), ("ID", 0), ("Sample No", 0)])
def test_a_column_that_counts_up_is_a_row_number_only_by_its_name(tmp_path, name, kept):
    assert len(read(tmp_path, f"{name},y,z\n1.0e0,5,2\n2.0e0,7,4\n3.0e0,6,9\n").names) == 2 + kept


@given(
    st.lists(st.datetimes(datetime.datetime(1900, 1, 1)), min_size=2, max_size=5), st.integers(0, 5)
)
def test_dates_in_any_form_give_their_days(tmp_path, moments, form):
    moments = [datetime.datetime(2024, 1, 31), *(m.replace(microsecond=0) for m in moments)]
    forms = ["%Y-%m-%dT%H:%M:%SZ", "%Y/%m/%d %X", "%d.%m.%Y %X", "%m/%d/%Y %I:%M:%S %p"]
    form = [*forms, "%d-%b-%Y %X", "%B %d, %Y %X"][form]
    found = read(tmp_path, "t,v\n" + "".join(f'"{m:{form}}",1\n' for m in moments), ["t"])
    days = [(m - datetime.datetime(1970, 1, 1)).total_seconds() / 86400 for m in moments]
    np.testing.assert_allclose(found.values[:, 0], days, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        (["01/02/2024", "03/02/2024", "05/05/2024"], "line 2: .* the day or with the month"),
        (["13/02/2024", "02/13/2024", "05/05/2024"], "line 3: '02/13/2024' is not a date"),
        (["2024-02-28", "2024-02-30", "2024-03-01"], "line 3: '2024-02-30' is not a date"),
    ],
)
def test_doubtful_dates_are_refused(tmp_path, dates, expected):
    with pytest.raises(InputError, match=expected):
        read(tmp_path, "t,v\n" + "".join(f"{date},1\n" for date in dates), ["t"])


@pytest.mark.parametrize("form", ["{}/2/24", "{}.02.24 14:30", "{}-Feb-24"])
def test_dates_with_short_years_are_not_dropped_in_silence(rbf, form):
    rows = "".join(f"{form.format(day)},{day**0.5},{day % 5}\n" for day in range(1, 15))
    output = rbf("fit", rbf.write(f"when,x,v\n{rows}", "data.csv"), "--no-plot")
    assert "when is left out" in output
    assert "when is left out" not in rbf("fit", "data.csv", "--no-plot", "--inputs", "x")


def test_a_bad_cell_beside_a_date_does_not_make_its_row_the_header(tmp_path):
    text = "t,x,v\n2024-01-15,ca. 1,5\n2024-01-16,2,6\n2024-01-17,3,7\n"
    with pytest.raises(InputError, match="line 2: column 2"):
        read(tmp_path, text)


def test_a_workbooks_dates_are_an_input_from_the_fit_to_the_grid(rbf):
    start = datetime.datetime(2024, 1, 1)
    rows = [[0.5 * day, start + datetime.timedelta(day)] for day in range(11)]
    workbook("data.xlsx", [["level", "date"], *rows])
    assert "Fitting level against date" in rbf("fit", "data.xlsx", "--no-plot")
    rbf("predict", "model.npz", "--spacing", 2, "--bounds", "2024-01-02,2024-01-04")
    found = rbf.rows("predicted.csv")
    assert [row["date"] for row in found] == ["2024-01-02", "2024-01-04"]
    assert [float(row["predicted"]) for row in found] == pytest.approx([0.5, 1.5], abs=1e-4)
    assert "as dates" in rbf("predict", "model.npz", rbf.write("date\n3\n", "at.csv"), code=2)


def test_a_grid_of_heights_is_refused_but_many_inputs_are_not(rbf):
    axis = np.linspace(0, 3, 30)
    np.savetxt("heights.csv", np.sin(axis[:, None]) * np.cos(axis), delimiter=",")
    assert "looks like a grid of values" in rbf("fit", "heights.csv", code=2)
    np.savetxt("wide.csv", np.random.default_rng(0).random((20, 12)), delimiter=",")
    rbf("fit", "wide.csv", "--no-plot", "--kernel", "linear", "--scaling", "none")


def test_a_constant_value_is_pointed_out():
    with pytest.warns(UserWarning, match="is -99 in every row.*missing"):
        rbfcli.fit(np.arange(9.0), np.full(9, -99.0))
