"""Small files that describe a huge table, or hold what a library cannot convert."""

import io

import pytest
from openpyxl import Workbook

from config.tables.cells import MOST_COLUMNS, TableError
from config.tables.options import TableOptions
from config.tables.sheets import read_sheets

TABLE = [["order", "pieces"], ["A", "3"]]


def xlsx(cells, form=None, table=TABLE):
    book = Workbook()
    for row in table:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place].value = value
        book.active[place].number_format = form or "General"
    book.save(raw := io.BytesIO())
    return raw.getvalue()


def rows(raw):
    [sheet] = read_sheets(raw, TableOptions())
    return dict((sheet.as_shown() if sheet.as_shown else sheet).rows())


def test_only_the_rows_that_hold_something_are_kept():
    found = rows(xlsx({"B9": "#REF!", "A100000": "x"}))
    assert found == {1: TABLE[0], 2: TABLE[1], 9: ["", "#REF!"], 100_000: ["x", ""]}


def test_a_table_keeps_its_place_on_the_sheet():
    assert rows(xlsx({"C4": "x", "D6": "y"}, table=[])) == {
        4: ["", "", "x", ""],
        6: ["", "", "", "y"],
    }


def test_a_far_cell_that_is_only_formatted_does_no_harm():
    assert rows(xlsx({"XFD2000": None}, "0.00")) == dict(enumerate(TABLE, 1))


@pytest.mark.parametrize(
    ("place", "message"),
    [
        ("Z1048576", "as far as column Z and row 1048576; delete the stray cells"),
        ("XFD1048576", "as far as column XFD and row 1048576; delete the stray cells"),
        ("XFD2", 'row 2 has "x" in column XFD, but a table may have only 1,000 columns'),
    ],
)
def test_a_stray_cell_is_named(place, message):
    with pytest.raises(TableError, match=message):
        rows(xlsx({place: "x"}))


@pytest.mark.parametrize(("value", "form"), [(-1e300, "yyyy-mm-dd"), (1e20, "[h]:mm")])
def test_an_extreme_number_in_a_date_cell_is_named(value, form):
    with pytest.raises(TableError, match='the cell B4 of the sheet "Sheet" is formatted as a date'):
        rows(xlsx({"B4": value}, form))


def test_padding_is_dropped_but_no_value_with_it():
    padded = "".join(",".join(row) + "," * 16_382 + "\n" for row in TABLE).encode()
    assert rows(padded) == {n: row + [""] * (MOST_COLUMNS - 2) for n, row in enumerate(TABLE, 1)}
    with pytest.raises(TableError, match='row 3 has "x" in column XFD'):
        rows(padded + b"," * 16_383 + b"x")


def test_empty_rows_do_not_hide_the_separator():
    assert rows(b"order,pieces\nA,3\n" + b",\n" * 10**6) == dict(enumerate(TABLE, 1))
    assert rows(b"order,pieces\n" + b",\n" * 150 + b"A,3\n") == {1: TABLE[0], 152: TABLE[1]}
    assert rows(b"," * 3 * 10**6) == {}
