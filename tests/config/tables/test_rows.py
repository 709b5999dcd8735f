"""The table reader by itself, on a list that holds no durations."""

import pytest

from config.tables.cells import TableError
from config.tables.header import find_header
from config.tables.moments import Moments, date_orders
from config.tables.numbers import Numbers
from config.tables.options import TableOptions
from config.tables.rows import Rows
from config.tables.sheets import read_sheets
from config.tables.vocabulary import Vocabulary

ORDERS = "Open orders\n\nOrder;Pieces;Wanted\n007;1.200;13.01.1970\n0080;2,5;2.1.1970\nTotal;9;\n"


@pytest.fixture
def columns(tmp_path):
    def columns(text):
        (tmp_path / "orders").write_text(text, encoding="utf-16")
        (sheet,) = read_sheets(tmp_path / "orders", TableOptions())
        rows = Rows(sheet, find_header(sheet, [], Vocabulary()), range(3), Vocabulary())
        return [rows.column((column,)) for column in range(3)]

    return columns


def test_text_keeps_its_zeros_beside_numbers_and_dates(columns):
    order, pieces, wanted = columns(ORDERS)
    assert order.texts() == ["007", "0080"]
    assert Numbers(pieces, None, ";", []).plain().tolist() == [1200, 2.5]
    days = Moments(wanted)
    assert (days.wall(*date_orders([days], None, [])) / 86_400).tolist() == [12, 1]


def test_an_error_names_the_row_as_an_editor_numbers_it(columns):
    pieces = columns(ORDERS.replace("2,5", "987"))[1]
    with pytest.raises(TableError, match=r'row 4, "Pieces": "1\.200"'):
        Numbers(pieces, None, ";", []).plain()
