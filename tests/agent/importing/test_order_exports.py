"""Order lists as ERPs export them."""

from datetime import date

import pytest

from agent.importing.order_lists import BadRows, OrderOptions, read_order_list
from tests.support.lathe import SHAFT, lathe_settings

SETTINGS = lathe_settings(products={"pin": SHAFT, "cap": SHAFT, "4711": SHAFT})
QTY = "Order,Item,Qty"


def read(table, **options):
    raw = table.replace("|", "\n").encode()
    return read_order_list(raw, "orders.csv", SETTINGS, OrderOptions(**options))


@pytest.mark.parametrize(
    ("table", "jobs", "note"),
    [
        ("Sales Order,Item Code,Qty,Delivered Qty|S1,pin,80,30", "S1 50 pin", ""),
        (
            f"{QTY},Shipped|S1,old,80,80|S2,pin,5,",
            "S2 5 pin",
            "nothing left to make, so are no jobs: 2",
        ),
        (f"{QTY},Delivered|S1,pin,80,yes|S2,pin,5,no", "S2 5 pin", "nothing left"),
        (f"{QTY},Outstanding Quantity|S1,pin,80,20|S2,pin,5,0", "S1 20 pin", "nothing left"),
        ("Order,Item,Open qty|S1,pin,20", "S1 20 pin", ""),
        (f"{QTY},Status|S1,pin,1,Cancelled|S2,pin,2,Open|S3,pin,0,Done", "S2 2 pin", "are closed"),
        (f"{QTY},Closed|S1,pin,1,yes|S2,pin,2,no", "S2 2 pin", "are closed"),
        (f"{QTY},UOM,Conversion Factor,Stock Qty|S1,pin,3,Box,12,36", "S1 36 pin", ""),
        (f"{QTY},UOM,Pack size,Delivered|S1,pin,2.5,Box,12,1", "S1 18 pin", ""),
        ("Order,Item,Quantity,Quantity (Base)|S1,pin,3,36", "S1 36 pin", ""),
        (f"{QTY},Unit of Measure|S1,pin,2,Dozens|S2,pin,2,PCS", "S1 24 pin, S2 2 pin", ""),
        (
            "Order,Line,Product,Quantity,Due date|S1,1,pin,10,2027-02-10|S1,1,pin,10,2027-02-10"
            "|S1,2,cap,5,2027-02-10|S1,2,cap,5,2027-03-10|S1,3,cap,5,2027-03-10",
            "S1 10 pin, S1 5 cap, S1 5 cap, S1 5 cap",
            "row 3 repeats row 2",
        ),
        (f"{QTY}|S1,pin,1|S1,pin,1", "S1 1 pin, S1 1 pin", "are jobs of their own: 3"),
        (
            "order_no,product_type_code,quantity,due_date,description"
            "|W1,pin,500,2027-02-20,first run",
            "W1 500 pin",
            "",
        ),
        (f"{QTY}|S1,[pin] Dowel pin 6 mm,1", "S1 1 pin", 'was read as "pin"'),
        (f"{QTY}|S1,0000004711,1", "S1 1 4711", 'was read as "4711"'),
        (f"{QTY},Due date|S1,pin,1,ASAP", "S1 1 pin", '"ASAP" is no date'),
    ],
)
def test_the_jobs_are_what_is_still_to_be_made(table, jobs, note):
    orders = read(table)
    assert ", ".join(f"{it.order} {it.quantity} {it.product}" for it in orders.rows) == jobs
    assert note in " ".join(orders.notes)


def test_lines_under_an_order_share_its_number_customer_and_date():
    orders = read(
        "Order Reference,Customer,Delivery Date,Order Lines/Product,Order Lines/Quantity"
        "|S1,Alder Ltd,2027-02-10,pin,10|,,,cap,20|S2,Birch Ltd,,pin,5"
    )
    assert [(it.order, it.customer, it.wanted, it.quantity) for it in orders.rows] == [
        ("S1", "Alder Ltd", date(2027, 2, 10), 10),
        ("S1", "Alder Ltd", date(2027, 2, 10), 20),
        ("S2", "Birch Ltd", None, 5),
    ]


def test_a_unit_that_is_no_piece_is_asked_about():
    with pytest.raises(BadRows, match=r'"UOM": "Box" is not a piece; .* --without unit'):
        read(f"{QTY},UOM|S1,pin,3,Box")
    assert read(f"{QTY},UOM|S1,pin,3,Box", without=["unit"]).rows[0].quantity == 3


def test_one_line_with_two_texts_is_asked_about():
    with pytest.raises(BadRows, match=r"row 3.* is the same line as row 2"):
        read(f"{QTY},Line,Release|S1,pin,3,1,A|S1,pin,3,1,B")
