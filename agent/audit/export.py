"""Records as CSV or JSON, a line at a time, or as a workbook."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from datetime import datetime, tzinfo

from pydantic import BaseModel

from agent.wording import printable

_UTF8_MARK = "\ufeff"  # without it Excel reads the file in a local code page
_LONGEST_CELL = 32_000  # Excel spills a longer one into the following rows

# Where a formula could begin. Much of Europe's Excel starts a new cell at a semicolon.
_FORMULA = re.compile(r"""(?:^|(?<=;))(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")


def csv_lines(records: Iterable[BaseModel], model: type[BaseModel]) -> Iterator[str]:
    """A header and the rows, to be written as UTF-8. No text in them can become a formula."""
    names = _columns(model)
    yield _UTF8_MARK + ",".join(names) + "\r\n"
    line = io.StringIO()
    writer = csv.writer(line)
    for record in records:
        writer.writerow([_cell(getattr(record, name)) for name in names])
        yield line.getvalue()
        line.seek(0)
        line.truncate()


def json_lines(records: Iterable[BaseModel]) -> Iterator[str]:
    """One JSON array, with a record on each line."""
    before = "[\n"
    for record in records:
        yield before + json.dumps(vars(record), default=vars)
        before = ",\n"
    yield "[]\n" if before == "[\n" else "\n]\n"


def workbook(records: Iterable[BaseModel], model: type[BaseModel], zone: tzinfo) -> bytes:
    """A spreadsheet's times have no zone, so they are in `zone`, which the sheet's name gives."""
    from openpyxl import Workbook  # it is slow to load
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book, names = Workbook(write_only=True), _columns(model)
    sheet = book.create_sheet(f"Times in {str(zone).rpartition('/')[2]}"[:31])
    sheet.freeze_panes = "A2"
    for number, name in enumerate(names, 1):
        sheet.column_dimensions[get_column_letter(number)].width = max(len(name) + 2, 17)

    def cell(name: str, value: object) -> object:
        if isinstance(value, list):
            value = ", ".join(value)
        if not isinstance(value, str):
            return value
        if name.endswith("_at"):
            local = datetime.fromisoformat(value).astimezone(zone)
            made = WriteOnlyCell(sheet, local.replace(tzinfo=None, microsecond=0))
            made.number_format = "yyyy-mm-dd hh:mm"
        else:
            made = WriteOnlyCell(sheet, printable(value)[:_LONGEST_CELL])
            made.data_type = "s"  # or text that begins with "=" would be a formula
        return made

    sheet.append(names)
    for record in records:
        sheet.append([cell(name, getattr(record, name)) for name in names])
    book.save(content := io.BytesIO())
    return content.getvalue()


def _columns(model: type[BaseModel]) -> list[str]:
    """A model may name the columns that a reader wants to see first."""
    names = [name for name, it in model.model_fields.items() if name != "cursor" and not it.exclude]
    return list(dict.fromkeys([*getattr(model, "first_columns", ()), *names]))


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = ", ".join(value)
    if isinstance(value, dict):
        value = json.dumps(value, separators=(",", ":"))
    if not isinstance(value, str):
        return value
    text = printable(value)
    if ";" in text or not text[:1].isalnum():
        text = _FORMULA.sub("'", text)
    return text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL] + "…"
