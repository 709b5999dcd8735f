from datetime import date, datetime

import pytest
from openpyxl import Workbook

from agent.importing.order_lists import (
    MOST_ROWS,
    BadRows,
    OrderOptions,
    read_order_list,
    read_order_rows,
)
from tests.support.lathe import SHAFT, lathe_settings

SETTINGS = lathe_settings(
    machines={"mill": {}},
    products={"Gehäuse": SHAFT | {"machines": ["mill"]}, "0042": SHAFT},
)
HEAD = "Order,Machine,Product,Quantity,Wanted,Customer\n"


def read(content, **options):
    raw = content.encode() if isinstance(content, str) else content
    return read_order_list(raw, "orders.csv", SETTINGS, OrderOptions(**options))


def problems(content, **options):
    with pytest.raises(BadRows) as refusal:
        read(content, **options)
    return refusal.value.problems


def workbook(tmp_path, rows, formats=(), merged=()):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    for cell, form in dict(formats).items():
        book.active[cell].number_format = form
    for cells in merged:
        book.active.merge_cells(cells)
    book.create_sheet("Notes").append(["Ask Anna"])
    book.save(tmp_path / "orders.xlsx")
    return (tmp_path / "orders.xlsx").read_bytes()


@pytest.mark.parametrize(
    "content",
    [
        HEAD + "007,mill,Gehäuse,1200,2027-03-26,Müller\n",
        "Offene Aufträge\n\nAuftragsnr.;Arbeitsplatz;Artikel-Nr.;Menge;Liefertermin;Kunde\n"
        "007;MILL;gehäuse;1 200 Stk;26.03.2027;Müller\nSumme;;;1200;;\n".encode("cp1252"),
        "N° commande\tRéf. article\tQté\tDate de livraison\tClient\tMachine\n"
        '="007"\tGehäuse\t1200,0\t26 mars 2027\tMüller\tmill\n'.encode("utf-16"),
        "batch_id|machine|product|quantity|wanted_at|customer\n"
        "'007|mill|Gehäuse|1200|3/26/2027 12:00 AM|Müller\n",
    ],
)
def test_a_list_reads_the_same_however_it_was_saved(content):
    [row] = read(content).rows
    assert (row.order, row.machine, row.product) == ("007", "mill", "Gehäuse")
    assert (row.quantity, row.wanted, row.customer) == (1200, date(2027, 3, 26), "Müller")


def test_it_says_which_columns_it_used_and_which_rows_it_passed_over():
    found = read(
        "Customer,Order date,Order no,Part name,Part no,Qty,Due date,Urgent\n"
        "Total,2027-01-04,1,Housing,Gehäuse,5,2027-03-26 14:30,x\n"
        "Acme Total,2027-01-04,1,Housing,Gehäuse,6,,\n"
        ",,,,,11,,\nPrinted on Monday by Anna,,,,,,,\n"
    )
    assert found.unused == ["Order date", "Part name"]
    assert [(row.customer, row.rush) for row in found.rows] == [
        ("Total", True),
        ("Acme Total", False),
    ]
    assert found.rows[0].wanted == datetime.fromisoformat("2027-03-26T14:30")
    assert [note[:40] for note in found.notes] == [
        "passed over as a totals row: row 4",
        "passed over as a note under the list: ro",
    ]


def test_every_bad_row_is_named_at_once_with_its_fix():
    found = problems(
        HEAD + "1.23E+11,lathe,shaft,1,,\n,lathe,shaft,1,,Ash\n3,lathe,shafft,1,,\n"
        "4,lathe,Gehäuse,1,,\n5,,shaft,1,,\n6,lathe,shaft,2.5,,\n7,lathe,shaft,1,soon,\n"
        "8,lathe,43,1,,\n03-Dec,lathe,shaft,1,,\n10,lathe,shaft,1,,Smith, Jones\n"
        "11,lathe,shaft,,2027-02-30,\n"
    )
    expected = [
        "row 11 has more cells than the header; put quotes",
        'row 2, "Order": "1.23E+11" is a long number that a spreadsheet has rounded',
        'row 3, "Order": is blank',
        'row 4, "Product": "shafft" is not a product in the settings; did you mean "shaft"?',
        'row 5, "Machine": "lathe" cannot make "Gehäuse"; choose from "mill"',
        'row 6, "Machine": is blank; write one',
        'row 7, "Quantity": "2.5" is not a number of pieces',
        'row 8, "Wanted": "soon" is not a date',
        'row 9, "Product": "43" is not a product',
        'row 10, "Order": "03-Dec" is a date',
        'row 12, "Quantity": is blank',
        'row 12, "Wanted": "2027-02-30" is not a date',
    ]
    assert [text[: len(start)] for text, start in zip(found, expected, strict=True)] == expected


def test_an_ambiguous_date_or_number_is_asked_about():
    content = HEAD + "1,lathe,shaft,1.000,01/02/2027,\n2,lathe,shaft,2.000,03/02/2027,\n"
    number, day = problems(content)
    assert "--decimal" in number
    assert "--date-order dmy or --date-order mdy" in day
    row = read(content, decimal="comma", date_order="mdy").rows[0]
    assert (row.quantity, row.wanted) == (1000, date(2027, 1, 2))


def test_flags_name_a_column_or_a_machine_for_all_rows():
    content = "Ref,Part,Qty,Pieces\n1,shaft,2,3\n"
    assert "--order COLUMN" in problems(content)[0]
    assert '--quantity "Qty" or --quantity "Pieces"' in problems(content, order="Ref")[0]
    [row] = read(content, order="ref", quantity="4", machine="mill").rows
    assert (row.quantity, row.machine) == (3, "mill")


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    rows = [["Order", "Part", "Due"], [7, 42, date(2027, 2, 1)], [None, "shaft", None]]
    content = workbook(tmp_path, rows, {"A2": "00000", "B2": "0000"}, ["A2:A3", "C2:C3"])
    assert [(row.order, row.product, row.wanted) for row in read(content, machine="mill").rows] == [
        ("00007", "0042", date(2027, 2, 1)),
        ("00007", "shaft", date(2027, 2, 1)),
    ]


@pytest.mark.parametrize(
    ("order", "due", "cause"),
    [
        (1.2345678901234567e17, None, "rounded"),
        (date(2027, 3, 12), None, "is a date"),
        (2, "#REF!", "is not a date"),
        (2, "13/02/2027", "swaps their day and month"),
    ],
)
def test_what_a_spreadsheet_has_spoilt_is_refused_with_the_cause(tmp_path, order, due, cause):
    rows = [["Order", "Part", "Due"], [1, "Gehäuse", date(2027, 1, 2)], [order, "Gehäuse", due]]
    [problem] = problems(workbook(tmp_path, rows))
    assert cause in problem


def test_rows_past_the_limit_are_refused():
    row = "1,lathe,shaft,1,,\n"
    assert len(read(HEAD + row * MOST_ROWS).rows) == MOST_ROWS
    for rows in (MOST_ROWS + 1, 100_000):
        assert problems(HEAD + row * rows) == [
            "it has over 2,000 rows, which is the limit; split it"
        ]


def test_rows_of_json_are_read_alike_and_counted_from_one():
    rows = [{"order": 7, "product": "Gehäuse", "quantity": 4, "rush": True, "wanted_at": None}]
    [row] = read_order_rows(rows, "rows", SETTINGS, OrderOptions()).rows
    assert (row.row, row.order, row.quantity, row.rush, row.wanted) == (1, "7", 4, True, None)


def test_a_routed_row_may_name_the_machine_of_any_step():
    costs = {key: SHAFT[key] for key in ("holding_cost", "tardiness_cost")}
    turn = {"step": "turn", "machines": ["mill"], "processing": SHAFT["processing"]}
    routes = {"pin": [turn], "gear": [turn, turn | {"step": "hob"}]}
    products = {name: costs | {"route": route} for name, route in routes.items()}
    settings = lathe_settings(machines={"mill": {}}, products=products)
    text = b"Order,Product,Machine\n1,pin,\n2,gear,\n3,gear,mill\n4,gear,lathe\n"
    with pytest.raises(BadRows) as refusal:
        read_order_list(text, "orders.csv", settings)
    [problem] = refusal.value.problems
    assert 'cannot make "gear"; choose from' in problem


@pytest.mark.parametrize(
    "content",
    [
        "Job #,Part,Request Date,Promise Date\nA,Gehäuse,1/14/2027,2/3/2027\nB,Gehäuse,1/5/2027,\n",
        "Auftrag;Artikel;Wunschtermin;Bestätigter Termin\n"
        "A;Gehäuse;14.01.2027;03.02.2027\nB;Gehäuse;05.01.2027;\n",
        "Order,Part,Wanted,Firm\nA,Gehäuse,2027-02-03,yes\nB,Gehäuse,2027-01-05,no\n",
    ],
)
def test_a_promised_date_is_firm(content):
    terms = [(row.wanted, row.firm) for row in read(content).rows]
    assert terms == [(date(2027, 2, 3), True), (date(2027, 1, 5), False)]


def test_promised_dates_need_no_wanted_ones():
    orders = read("Order,Part,Promised,Status\nA,Gehäuse,2027-02-03,open\n")
    assert (orders.rows[0].wanted, orders.rows[0].firm) == (date(2027, 2, 3), True)
    assert not any("no row has a date" in note for note in orders.notes)


@pytest.mark.parametrize(("name", "found"), [("Cust. req. date", True), ("Asked for", False)])
def test_wanted_dates_beside_promised_ones_are_found_or_asked_for(name, found):
    orders = read(f"Order,Part,Promised,{name}\nA,Gehäuse,,2027-02-03\n")
    assert (orders.rows[0].wanted == date(2027, 2, 3)) == found
    assert any("add --wanted COLUMN" in note for note in orders.notes) != found
    assert "or the promised date" in problems("Order,Part,Firm\nA,Gehäuse,maybe\n")[0]


def test_a_machine_may_be_written_with_spaces():
    settings = lathe_settings(machines={"CNC-Lathe-2": {}})
    orders = read_order_list(b"Order,Machine\nA,CNC Lathe 2\n", "orders.csv", settings)
    assert orders.rows[0].machine == "CNC-Lathe-2"


def test_a_groups_heading_is_no_order_but_an_order_may_look_like_one():
    head, rows = "Order,Product,Quantity,Wanted\n", "A,shaft,4,2027-03-15\nB,0042,6,2027-03-15\n"
    grouped = read(
        f"{head}Lathe (2),,10,\n{rows}Mill (1),,4,\nC,shaft,4,2027-03-15\n", machine="lathe"
    )
    assert [row.order for row in grouped.rows] == ["A", "B", "C"]
    assert any("group header" in note and "Lathe (2)" in note for note in grouped.notes)
    assert len(read(f"{head}K (2),shaft,10,\n{rows}", machine="lathe").rows) == 3
