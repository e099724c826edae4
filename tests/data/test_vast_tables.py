"""Sheets with far cells and tables with very many columns cost only what they hold."""

import io
import re
import sys
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pytest
from openpyxl.styles import Font

from rbfcli.data.tables import complete_rows, find_column, find_columns, parse_sheet
from rbfcli.errors import InputError

VALUES = [[i + 0.5, i * i] for i in range(1000)]


def workbook(formatted=(), filled=(), edit=lambda xml: xml):
    book, saved, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in [["x", "v"], *VALUES]:
        book.active.append(row)
    for place in formatted:
        book.active[place].font = Font(bold=True)
    for place in filled:
        book.active[place] = "note"
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(edited, "w") as target:
        for name in source.namelist():
            text = source.read(name).decode()
            target.writestr(name, edit(text) if "worksheets/" in name else text)
    return edited.getvalue()


def dimension(tag):
    return lambda xml: re.sub(r"<dimension [^>]*>", tag, xml)


FORMS = {
    "a far column": {"formatted": ["XFD1"]},
    "a far column in each row": {"formatted": [f"XFD{row}" for row in range(1, 1002)]},
    "the far corner": {"formatted": ["XFD1048576"]},
    "a far note": {"filled": ["XFD1"]},
    "a row beyond the last": {
        "edit": lambda xml: xml.replace("</sheetData>", '<row r="2000000000"/></sheetData>')
    },
    "too large a size": {"edit": dimension('<dimension ref="A1:XFD1048576"/>')},
    "too small a size": {"edit": dimension('<dimension ref="A1"/>')},
    "no size": {"edit": dimension("")},
}


@pytest.mark.parametrize("form", FORMS)
def test_a_sheet_takes_memory_for_its_filled_cells_only(form):
    content = workbook(**FORMS[form])
    tracemalloc.start()
    try:
        sheet = parse_sheet(content, "book.xlsx")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 20e6  # the rows would take 130 MB in their full width
    found = complete_rows(sheet, find_columns(sheet, "x,v"))
    assert (found.values.tolist(), found.lines[-1]) == (VALUES, 1001)
    assert ["16,381 empty columns" in note for note in sheet.notes] == [True] * ("note" in form)


def test_a_small_gap_keeps_the_numbers_of_the_columns():
    assert find_column(parse_sheet(workbook(filled=["F1"]), "book.xlsx"), "note") == 5


def test_a_sheet_of_scattered_cells_is_refused():
    places = [f"{openpyxl.utils.get_column_letter(n)}{n}" for n in range(3, 3000)]
    with pytest.raises(InputError, match=r"book\.xlsx: .*almost all empty\. Copy the table"):
        parse_sheet(workbook(filled=places), "book.xlsx")


def steps_to_read(width, separator):
    """Count the lines of Python that run while all columns are found by name and read."""
    names = [f"Band {i}" for i in range(width)]
    rows = [names, *([str(row)] * width for row in range(3)), ["NA"] * width]
    content, steps = "\n".join(map(separator.join, rows)).encode(), 0

    def count(frame, event, argument):
        nonlocal steps
        steps += 1
        return count

    before = sys.gettrace()
    sys.settrace(count)
    try:
        sheet = parse_sheet(content, "wide.csv")
        found = complete_rows(sheet, find_columns(sheet, ",".join(names).lower()))
    finally:
        sys.settrace(before)
    np.testing.assert_array_equal(found.values, np.arange(3.0)[:, None] * np.ones(width))
    return steps


@pytest.mark.parametrize("separator", [",", ";"])
def test_the_work_grows_in_proportion_to_the_columns(separator):
    assert steps_to_read(800, separator) < 4.2 * steps_to_read(200, separator)


def test_a_message_names_only_the_nearest_of_very_many_columns():
    text = ",".join(f"band{i}" for i in range(500)) + "\n" + ",".join(["1.5"] * 500)
    with pytest.raises(InputError, match="500 names, the nearest are band77, ") as caught:
        find_column(parse_sheet(text.encode(), "wide.csv"), "bend77")
    assert len(str(caught.value)) < 200
