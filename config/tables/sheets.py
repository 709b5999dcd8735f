"""From a file to rows of cells."""

import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from config.errors import shown, suggestion
from config.tables.cells import Row, TableError, spelling
from config.tables.options import TableOptions
from config.tables.separators import DECLARED_SEPARATOR, find_separator, split_rows
from config.text import decode

LARGEST_FILE = 500 * 10**6
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Sheet:
    rows: Callable[[], Iterator[Row]]
    name: str | None = None  # a workbook's sheets have names
    separator: str | None = None
    guessed_encoding: str | None = None


def read_sheets(file: Path, options: TableOptions) -> list[Sheet]:
    """The sheets that may hold the table. The content tells the format, not the file's name."""
    try:
        if file.stat().st_size > LARGEST_FILE:
            raise TableError(f"it is over {LARGEST_FILE // 10**6} MB; keep only the recent rows")
        with file.open("rb") as stream:
            raw = stream.read(LARGEST_FILE)
    except OSError as error:
        raise TableError(f"cannot read it: {error.strerror}") from None
    if raw.startswith(_WORKBOOK_MARKS):
        return _workbook(raw, options.sheet)
    return [_text_table(raw, options)]


def _workbook(raw: bytes, wanted: str | None) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
            and (
                spelling(sheet.name) == spelling(wanted)
                if wanted is not None
                else sheet.visible == SheetVisibleEnum.Visible
            )
        ]
        if not names:
            fix = suggestion(wanted, book.sheet_names)
            raise TableError(f"there is no sheet {shown(wanted or 'to be seen')}; {fix}")
        grids = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except CalamineError as error:
        raise TableError(
            f"it is not a workbook that can be read ({error}); "
            "save it again as .xlsx or CSV, without a password"
        ) from None
    return [Sheet(partial(enumerate, grid, 1), name) for name, grid in grids.items()]


def _text_table(raw: bytes, options: TableOptions) -> Sheet:
    expected = [*options.columns, *(value for _, value in options.where)]
    try:
        text, guessed = decode(raw, options.encoding, expected)
    except ValueError as error:
        raise TableError(str(error)) from None
    if re.match(r"\s*(<(\?xml|!doctype|html|table|meta)|\{\s*\"|\[\s*[{\[])", text, re.IGNORECASE):
        raise TableError("it is HTML, XML or JSON, not a table; save it as .xlsx or CSV")
    data = text.encode(errors="replace")
    declared = DECLARED_SEPARATOR.match(text)
    separator = declared[1] if declared else find_separator(data, options)
    return Sheet(partial(split_rows, data, separator), None, separator, guessed)
