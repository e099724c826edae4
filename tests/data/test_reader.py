"""Tables as people save them."""

import csv

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rbfcli.data.column_roles import numeric_columns
from rbfcli.data.results import Table
from rbfcli.data.tables import complete_rows, find_column, read_sheet
from rbfcli.errors import InputError

CLEAN = "x,y,z\n0.5,1,1200.25\n1.5,-2,7\n2,3.25,8.5\n"
VALUES = [[0.5, 1, 1200.25], [1.5, -2, 7], [2, 3.25, 8.5]]
BODY = CLEAN.partition("\n")[2]


def read(folder, content, columns=None, **options):
    path = folder / "table"
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    sheet = read_sheet(path)
    indices = [find_column(sheet, c) for c in columns] if columns else numeric_columns(sheet)
    return complete_rows(sheet, indices, **options)


FORMS = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "semicolons and points": CLEAN.replace(",", ";"),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "aligned spaces": "  " + CLEAN.replace(",", "   "),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "padding": CLEAN.replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "windows-1252": ("Höhe in m\n" + CLEAN).encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "titles": "Survey of 2020, north field\nsite,7\n\n" + CLEAN,
    "units": "x,y,z\n[m],[m],[ppm]\n" + BODY,
    "comments and empty rows": "# a, b\n" + CLEAN.replace("7\n", "7\n,,\n\n# 1,2,3\n"),
    "header as a comment": "# x,y,z\n" + BODY,
    "row numbers last": "x,y,z,ID\n0.5,1,1200.25,1.0\n1.5,-2,7,2.0\n2,3.25,8.5,3.0\n",
    "upper case": CLEAN.upper(),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands": CLEAN.replace("1200.25", '"1,200.25"'),
    "unicode minus and fortran": CLEAN.replace("-2", "−0.2D+01"),
    "geoeas": "A title\n3\nx\ny\nz\n" + BODY.replace(",", " "),
    "row names from R": '"x" "y" "z"\n"1" 0.5 1 1200.25\n"2" 1.5 -2 7\n"3" 2 3.25 8.5\n',
    "numbers and text": 'id,x,y,site,z\n4,0.5,1,"a, b",1200.25\n7,1.5,-2,NA,7\n9,2,3.25,c,8.5\n',
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_files_numbers(tmp_path, form):
    assert read(tmp_path, FORMS[form], ["x", "y", "z"]).values.tolist() == VALUES
    assert read(tmp_path, FORMS[form]).values.tolist() == VALUES


def test_no_header_npy_and_xlsx(tmp_path):
    assert read(tmp_path, BODY, [1, 2, "3"]).values.tolist() == VALUES
    with (tmp_path / "table").open("wb") as stream:
        np.save(stream, VALUES)
    assert read(tmp_path, None).values.tolist() == VALUES
    book = openpyxl.Workbook()
    for row in [["A title"], [], ["x", "y", "z"], *VALUES]:
        book.active.append(row)
    book.save(tmp_path / "table")
    found = read(tmp_path, None, ["x", "y", "z"])
    assert (found.values.tolist(), found.lines.tolist()) == (VALUES, [4, 5, 6])


def test_missing_values_are_left_out_and_their_lines_named(tmp_path):
    text = "x,v\n1,\n2,NA\n3,NaN\n4,-999\n5,-999\n6,1\n7,2\n8,3\n"
    found = read(tmp_path, text, ["x", "v"])
    assert "left out 3 rows with a missing value: lines 2, 3, 4" in found.notes[0]
    assert "-999 in 2 rows" in found.notes[1]
    assert read(tmp_path, text, ["x", "v"], missing=[-999]).values[:, 0].tolist() == [6, 7, 8]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (CLEAN.replace("-2", "<0.1"), r"line 3: column 2 \('y'\) holds '<0.1'"),
        (CLEAN.replace("0.5", "oops"), r"line 2: column 1 \('x'\) holds 'oops'"),
        (CLEAN.replace("8.5", "inf"), "line 4: column 3"),
        (CLEAN.replace("-2,", ""), "line 3: this row has 2 cells"),
        (CLEAN.replace("3.25", "3,25"), "line 4: this row has 4 cells"),
        ("x;y;z\n1;2;1.234\n2;3;5.678\n", "may be 1.234 or 1234"),
        ("x,y,z\n", "no rows of numbers"),
        ("x,y,y,z\n1,2,3,4\n", "both called 'y'"),
        (CLEAN.replace("z", "zz"), "Did you mean 'zz'?"),
        (b"\x89PNG\x00\x01\x81\x8d", "not text"),
        (b"PK\x03\x04broken", "not a readable Excel"),
        (b"\x93NUMPY broken", "not a table of real numbers"),
    ],
)
def test_faults_name_their_place(tmp_path, content, expected):
    with pytest.raises(InputError, match=expected):
        read(tmp_path, content, ["x", "y", "z"])


def test_the_decimal_option_settles_a_doubt(tmp_path):
    text = "x;v\n1;1.234\n2;5.678\n"
    assert read(tmp_path, text, ["v"], decimal=",").values.ravel().tolist() == [1234, 5678]


@pytest.mark.parametrize(
    ("name", "columns", "rows"),
    [
        ("topo.csv", None, 52),
        ("meuse.txt", ["x", "y", "zinc"], 155),
        ("walker.dat", ["x", "y", "u"], 275),
        ("quakes.csv", ["long", "lat", "depth"], 1000),
        ("vol87.dat", None, 8345),
    ],
)
def test_public_files(tmp_path, public_data, name, columns, rows):
    found = read(tmp_path, (public_data / name).read_bytes(), columns, missing=[-999])
    assert found.values.shape == (rows, 3)


@given(
    st.lists(
        st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), min_size=1, max_size=8
    ),
    st.sampled_from([",", ";", "\t", " "]),
)
def test_any_doubles_read_back_exactly(tmp_path, rows, separator):
    text = "\n".join(separator.join(map(str, row)) for row in [("a", "b"), *rows])
    assert read(tmp_path, text, ["a", "b"], decimal=".").values.tolist() == list(map(list, rows))


@given(st.lists(st.text("=+-@'a1,\" é", max_size=6), min_size=1, max_size=5))
def test_text_in_our_tables_is_inert_and_reads_back(tmp_path, cells):
    Table(["label", "n"], [[cell, "-1e-05"] for cell in cells]).write(tmp_path / "t.csv")
    assert Table.read(tmp_path / "t.csv").cells("label") == cells
    for label, number in list(csv.reader((tmp_path / "t.csv").read_text("utf-8").splitlines()))[1:]:
        assert number == "-1e-05"
        assert not label.startswith(("=", "@", "+a", "-a"))


def test_rows_of_totals_are_not_points(tmp_path):
    (path := tmp_path / "data.csv").write_text(
        "site,x,z\na,1,2\nb,2,4\nc,3,9\nTotal,6,15\nMean:,2,5\n"
    )
    table = complete_rows(read_sheet(path), [1, 2])
    assert table.values.tolist() == [[1, 2], [2, 4], [3, 9]]
    assert "line 5 is a summary" in table.notes[1]
