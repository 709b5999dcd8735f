"""Order lists in the workbooks that are not .xlsx."""

import io
from datetime import date
from pathlib import Path
from zipfile import ZipFile

from tests.agent.importing.test_order_lists import HEAD, problems, read

SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)
COVERED = "<table:covered-table-cell/>"


def cell(text, kind="string", more=""):
    return (
        f'<table:table-cell {more} office:value-type="{kind}"><text:p>{text}</text:p>'
        "</table:table-cell>"
    )


def ods(*rows):
    """As LibreOffice writes it, out to the sheet's last row and column."""
    blank = '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
    lines = "".join(
        f"<table:table-row>{''.join(it if '<' in it else cell(it) for it in row)}{blank}"
        for row in (HEAD.strip().split(","), *rows)
    )
    with ZipFile(raw := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {SPACES}><office:body><office:spreadsheet>"
            f'<table:table table:name="Orders">{lines}'
            f'<table:table-row table:number-rows-repeated="1048000">{blank}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return raw.getvalue()


def test_an_ods_list_is_read_as_it_is_shown():
    number = cell("00418", "float", 'office:value="418"')
    pieces = cell("1.200", "float", 'office:value="1200"')
    day = cell("26.03.27", "date", 'office:date-value="2027-03-26" table:number-rows-spanned="2"')
    orders = read(
        ods([number, "mill", "shaft", pieces, day], ["007", "mill", "shaft", "3", COVERED])
    )
    assert [(row.order, row.quantity, row.wanted) for row in orders.rows] == [
        ("00418", 1200, date(2027, 3, 26)),
        ("007", 3, date(2027, 3, 26)),
    ]
    assert not orders.notes


def test_an_error_in_an_ods_list_is_no_blank():
    broken = cell("#REF!", more='office:string-value=""')
    [problem] = problems(ods(["007", "mill", "shaft", "3", broken, "Acme"]))
    assert '"#REF!" is not a date' in problem


def test_an_xls_list_is_read_with_a_note_of_what_it_cannot_show():
    """Its first two rows share a merged date, and the third has #REF! for one."""
    orders = read(Path(__file__).with_name("orders.xls").read_bytes())
    assert [row.wanted for row in orders.rows] == [date(2027, 3, 26)] * 2 + [None]
    assert "#REF! as a blank" in orders.notes[0]
