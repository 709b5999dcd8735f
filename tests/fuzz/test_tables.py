"""Sound tables are damaged at random. Each must then be read sensibly, or refused in words.

FUZZ_ROUNDS=20000 runs it for longer.
"""

import io
import math
import os
import random
from contextlib import suppress
from datetime import date, datetime, time, timedelta

import pytest
from openpyxl import Workbook

from agent.importing.order_lists import BadRows, OrderOptions, read_order_list
from agent.importing.work_reports.reading import read_work_reports
from agent.runtime.reloading import read_times
from config import SettingsError, load_settings
from config.history import HistoryError, read_history
from config.history_options import HistoryOptions
from tests.support.lathe import SHAFT, lathe_settings

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 120))
SETTINGS = lathe_settings(machines={"mill": {}}, products={"gear": SHAFT})
SHOP = """
machines = { lathe = {}, mill = {} }
product_table = { file = "table", defaults = { holding_cost = 1, tardiness_cost = 5 } }
"""

ODD_TEXTS = (
    "| |0|-0|-1|1|2|0.5|1,5|1.234|1,234|1 234|1e9|1e308|1e999|1e-320|nan|inf|²|٣|①|½|0x1F|1_0|5%|"
    f"100%|-5%|{'9' * 30}|{'9' * 400}|{'9' * 5000}|0 min|1e999 h|3 pcs|8:17|47:59:60|PT1H|2 days|"
    "0001-01-01|9999-12-31|9999-12-31 47:00|2027-02-30|01/02/03|13/13/13|٢٢٢٢-٣-٣|KW 12|asap|"
    "2027-03-28 02:30|2027-03-01T08:00+99:99|1900-01-01 00:00|45000.5|20270301|Total|Lathe (2)|"
    f"Lathe (²)|Lathe ({'9' * 5000})|yes|no|x|n/a|#REF!|=A1|\"|'|,|;|\t|\n|(|[|{{}}|%s|\\|/|+|ß|İ|"
    "\u202e|\u200b|lathe|lathe, mill|shaft|gear x2|2 x shaft|gear x0|min|Order|Step|Quantity"
).split("|")
ODD_VALUES = [0.0, -1.0, 1e-300, 1e15, 1e300, True, date.min, date.max, time(), timedelta(-1)]
ODD_VALUES += [datetime.fromisoformat("1900-01-01 12:00"), timedelta(10**6), date(2027, 3, 1)]

ORDERS = """\
Order,Line,Machine,Product,Qty,Delivered,Pack size,Wanted,Customer,Firm,Rush,Status,Material date
A-1,1,lathe,shaft,10,2,1,2027-03-26,Acme,yes,no,open,2027-03-01
A-1,2,mill,gear,5,0,2,26.03.2027 14:00,Acme,no,yes,open,
B-2,1,lathe,gear,1,,,,Bolt,,,,"""
PRODUCTS = """\
Part,Time (min),SD,Setup (h),Machines,Scrap,Per cycle,Base qty,On time,Acceptable (h),Components
shaft,1.5,20%,0.5,lathe,3%,1,1,90%,2,
gear,2,30s,,"lathe, mill",,4,10,,,shaft"""
ROUTES = """\
Part,Op no,Operation,Machine,Time (min),Setup (min),Outside,Outside days,Wait (h),Transfer,Fixed
gear,10,turn,lathe,2,30,no,,1,5,no
gear,20,harden,,,,yes,3,,,
gear,30,grind,mill,4,10,no,,,,yes"""
DURATIONS = "Duration (min),Quantity\n8,1\n19.5,2\n7,1\n31,4\n9,1"
REPORTS = """Order,Part,Operation,Machine,Start,End,Quantity
A,gear,turn,lathe,2027-03-01 08:00,2027-03-01 09:00,5
A,gear,grind,mill,2027-03-01 09:30,2027-03-01 10:00,5
B,gear,turn,lathe,2027-03-02 08:00,2027-03-02 09:10,6
B,gear,grind,mill,2027-03-02 11:00,2027-03-02 11:40,6"""


def order_list(file, chance):
    options = OrderOptions(timezone=chance.choice([None, "Asia/Tokyo"]))
    for row in read_order_list(file, "orders", SETTINGS, options).rows:
        assert row.order.isprintable()
        assert 0 < row.quantity <= 10**7
        assert row.wanted is None or 2000 <= row.wanted.year <= 2100


def product_table(file, _):
    file.with_name("duetime.toml").write_text(SHOP)
    read_times(settings := load_settings(file.with_name("duetime.toml")))
    assert all(0 < it.model.mean < math.inf for it in settings.operations.values())


def history(file, chance):
    options = HistoryOptions(timezone=chance.choice([None, "Europe/Berlin"]))
    assert all(0 < each < 1e9 for each in read_history(file, options).durations)


def work_reports(file, _):
    assert read_work_reports(file).orders


def damaged(table, chance):
    """The table as a file, with some cells, rows, columns or bytes changed."""
    rows = [row.replace(", ", "; ").replace('"', "").split(",") for row in table.splitlines()]
    is_workbook = chance.random() < 0.1
    for _ in range(chance.randint(1, 3)):
        row, odd = chance.choice(rows), chance.choice(ODD_TEXTS + ODD_VALUES * 4 * is_workbook)
        column = chance.randrange(len(row))
        match chance.randrange(10):
            case 0:
                rows.insert(chance.randint(0, len(rows)), chance.choice([list(row), [odd]]))
            case 1:
                rows = [each[:column] + each[column + 1 :] or [""] for each in rows]
            case 2:
                rows[1:] = [[*each[:column], odd, *each[column + 1 :]] for each in rows[1:]]
            case 3:
                row[column] = chance.choice(["{}{}", "{1} {0}"]).format(row[column], odd)
            case _:
                row[column] = odd
    if is_workbook:
        book = Workbook()
        for row in rows:
            book.active.append(row)
        book.save(saved := io.BytesIO())
        raw = saved.getvalue()
    else:
        text = "\n".join(map(chance.choice(",,;;\t\t| ").join, rows))
        raw = text.encode(chance.choice(["utf-8"] * 4 + ["utf-16", "cp1252"]), "replace")
    if chance.random() < 0.1:
        at = chance.randint(0, len(raw))
        raw = raw[:at] + chance.randbytes(2) + chance.choice([b"", raw[at + 2 :]])
    return raw


@pytest.mark.parametrize(
    ("read", "tables"),
    [
        (order_list, [ORDERS]),
        (product_table, [PRODUCTS, ROUTES]),
        (history, [DURATIONS, REPORTS]),
        (work_reports, [REPORTS]),
    ],
)
def test_a_damaged_table_is_read_or_refused(read, tables, tmp_path):
    for table in tables:
        (file := tmp_path / "table").write_text(table)
        read(file, random.Random(0))
    for seed in range(ROUNDS):
        chance = random.Random(seed)
        file.write_bytes(damaged(chance.choice(tables), chance))
        try:
            with suppress(BadRows, HistoryError, SettingsError):
                read(file, chance)
        except Exception as error:
            error.add_note(f"seed {seed}: {file.read_bytes()!r:.2000}")
            raise
