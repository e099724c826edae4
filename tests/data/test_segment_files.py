"""Geosoft XYZ and GMT files, and the ordinary tables that resemble them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rbfcli.data.tables import complete_rows, parse_sheet, read_numbers
from rbfcli.errors import InputError

EXPORT = """\
/ ------------------------------------------------------------------------------
/ XYZ EXPORT [03/14/2021]
/ DATABASE   [.\\north.gdb]
/ ------------------------------------------------------------------------------
/
/        X          Y      Mag
/========= ========== ========
/
//Flight 3
//Date 2021/03/02
Line  1010
     100.0      200.5     51.5
     110.0      200.0        *
/ gap in recording
     120.0      201.0     53.5
//Flight 4
Line 1020
TIE   1010
     105.0      190.0     50.0
line 1010
     130.0      200.0     54.0
"""
TRACKS = """\
# made from ship tracks
# lon lat depth
1.5\t2\t-30
> -L"first leg" -W1p,red
# @D7|"first leg"
2.5\t3\t-31
3.5\t4\tNaN
>
4.5\t5\t-33
>
5.5\t6\t-34
> return trip -Z4 -Ph
6.5\t7\t-35
> -Z100
7.5\t8\t-36
> empty
"""


def sheet_of(text):
    return parse_sheet(text.encode(), "survey")


def test_a_geosoft_export_gives_names_lines_and_missing_values():
    sheet = sheet_of(EXPORT.replace("\n", "\r\n"))
    assert (sheet.names, sheet.notes) == (["X", "Y", "Mag"], [])
    assert sheet.segments == ["Line 1010"] * 3 + ["Tie 1010", "Line 1010"]
    found = complete_rows(sheet, [0, 2])
    assert found.values.tolist() == [[100, 51.5], [120, 53.5], [105, 50], [130, 54]]
    assert "missing value: line 13" in found.notes[0]


def test_each_gmt_segment_has_a_label_of_its_own():
    sheet = sheet_of(TRACKS)
    assert (sheet.names, sheet.notes) == (["lon", "lat", "depth"], [])
    assert sheet.segments == [
        *("start of the file", "first leg", "first leg", "(line 8)", "(line 10)"),
        *("return trip", "-Z100"),
    ]
    assert complete_rows(sheet, [0, 2]).lines.tolist() == [3, 6, 9, 11, 13, 15]


@pytest.mark.parametrize(
    ("top", "names"),
    [
        ("/ a north survey\n/ X Y Mag\n", ["X", "Y", "Mag"]),
        ("/X,Y,Mag\n", ["X", "Y", "Mag"]),
        ("/ X Y Mag\n/ m m nT\n", ["X", "Y", "Mag"]),
        ("/ X Y Mag\n/ === === ===\n/ flown in March\n", ["X", "Y", "Mag"]),
        ("/ survey\nX Y Mag\n", ["X", "Y", "Mag"]),
        ("/ XYZ EXPORT [03/14/2021]\n/ -----\n", None),
    ],
)
@pytest.mark.parametrize("line", ["", "Line L10:2\n"])
def test_the_header_is_found_among_the_comments(top, names, line):
    sheet = sheet_of(f"{top}{line}* 2.5 3\n4 5 6.5\n7 8 *\n")
    assert (sheet.names, sheet.segments) == (names, [line.strip()] * 3 if line else None)
    assert np.isnan(read_numbers(sheet, [0, 1, 2])).sum() == 2


def test_a_title_above_the_comments_does_not_hide_the_header():
    assert sheet_of("North field\n/X,Y,Z\nLine 1\n1.5,2,3\n4,5,6\n").names == ["X", "Y", "Z"]


@given(
    sizes=st.lists(st.integers(0, 4), min_size=1, max_size=5).filter(any),
    width=st.integers(2, 4),
    separator=st.sampled_from([" ", "   ", "\t", ",", ", ", ";"]),
    marker=st.sampled_from(["Line {}", "  Tie\t{}.1 ", ">", "> track {}", ">-Z{} -W2p", "> {}"]),
)
def test_the_numbers_and_the_segments_come_back(sizes, width, separator, marker):
    values = np.random.default_rng(sum(sizes)).normal(size=(sum(sizes), width)).round(4)
    rows, text = iter(values.tolist()), ""
    for number, size in enumerate(sizes):
        text += marker.format(number) + "\n"
        text += "".join(separator.join(f"{x:.4f}" for x in next(rows)) + "\n" for _ in range(size))
    sheet = sheet_of(text)
    np.testing.assert_array_equal(read_numbers(sheet, range(width)), values)
    labels, expected = np.array(sheet.segments), np.repeat(range(len(sizes)), sizes)
    np.testing.assert_array_equal(labels[:, None] == labels, expected[:, None] == expected)


@pytest.mark.parametrize(
    "text",
    [
        "file,x\n/data/a.tif,1\n/data/b.tif,2\nc.tif,3\n",
        "/data/a.tif,1\nb.tif,2\n/data/c.tif,3\n",
        "age,x\n<20,1\n>65 years,2\n20-65,3\n",
        "grade\tx\n5\t1\n> 100\t2\n7\t3\n",
        "grade x\n5,5 1\n>100 2\n7,5 3\n",
        'grade,x,note\n5,1,a\n>LOD,2,"b, c"\n7,3,d\n',
        ">2mm,x\n5,1\n6,2\n7,3\n",
        "kind x\nLine 1\nTie 2\nBase 3\n",
        "line x1\n5 1\n6 2\n7 3\n",
        "Line 5\nplace,x\na,1\nb,2\nc,3\n",
        'note,x\n"he wrote\n> no",1\nb,2\n"see\n/ here",3\n',
    ],
)
def test_an_ordinary_table_loses_no_row(text):
    sheet = sheet_of(text)
    assert sheet.segments is None
    assert read_numbers(sheet, [1])[:, 0].tolist() == [1, 2, 3]


def test_a_fault_is_reported_at_its_line():
    with pytest.raises(InputError, match=r"survey, line 15: this row has 2 cells"):
        sheet_of(EXPORT.replace("201.0 ", ""))
    with pytest.raises(InputError, match=r"line 3: this row has 3 cells"):
        sheet_of("grade x\n5 1\n> 100 2\n7 3\n")
    with pytest.raises(InputError, match="no rows of numbers"):
        sheet_of("/ X Y\n/ nothing yet\n")
    with pytest.raises(InputError, match=r"line 3: .*'\*'"):
        read_numbers(sheet_of("x y\n1 2\n3 *\n"), [1])
