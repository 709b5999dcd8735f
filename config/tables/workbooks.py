"""The cells of a workbook. A stray or absurd cell is named, and costs little time or memory."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple
from zipfile import ZipFile

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    MergedCellsNotSupported,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from config.errors import shown, suggestion
from config.tables.cells import Cell, TableError, column_letters, narrowed, spelling
from config.tables.formats import Ranges, styled_rows

# calamine holds the whole rectangle around a sheet's values, at 32 bytes for each cell in it.
_LARGEST_SPARSE_AREA = 10**7
_DIMENSION = re.compile(rb'dimension ref="(?:\w+:)?([A-Z]{1,3})(\d{1,7})"')


class Grid(NamedTuple):
    name: str
    rows: list[list[Cell]]  # from the sheet's first row; an empty row has no cells
    merged: Ranges


def read_grids(raw: bytes, wanted: str | None) -> list[Grid]:
    """The sheet that is `wanted`, or else all that are visible."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names, sparse = _names(book, wanted), _may_be_sparse(raw)
        for name in names if sparse else ():
            _refuse_a_far_cell(raw, name)
        return [_grid(book, raw, name) for name in names]
    except BaseException as error:
        if not (isinstance(error, CalamineError) or _is_panic(error)):
            raise
        raise TableError(
            f"it is not a workbook that can be read ({error}); "
            "save it again as .xlsx or CSV, without a password"
        ) from None


def _names(book: CalamineWorkbook, wanted: str | None) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    else:
        names = [sheet.name for sheet in sheets if spelling(sheet.name) == spelling(wanted)]
    if not names:
        fix = suggestion(wanted, book.sheet_names)
        raise TableError(f"there is no sheet {shown(wanted or 'to be seen')}; {fix}")
    return names


def _grid(book: CalamineWorkbook, raw: bytes, name: str) -> Grid:
    try:
        sheet = book.get_sheet_by_name(name, load_merged_cells=True)
        merged = sheet.merged_cell_ranges or []
    except MergedCellsNotSupported:  # An .ods gives its merged cells with its texts.
        sheet, merged = book.get_sheet_by_name(name, load_merged_cells=False), []
    rows: list[list[Cell]] = []
    try:
        rows.extend(_rows(sheet))
    except BaseException as error:
        if not (isinstance(error, OverflowError) or _is_panic(error)):
            raise
        raise TableError(
            f"{_absurd_cell(raw, name, len(rows) + 1)} of the sheet {shown(name)} is formatted as "
            "a date or a time, but holds a number that is far too large for one; mend the cell"
        ) from None
    return Grid(name, rows, merged)


def _rows(sheet: CalamineSheet) -> Iterator[list[Cell]]:
    if sheet.start is None:
        return
    margin: list[Cell] = [""] * sheet.start[1]
    no_cells: list[Cell] = []
    for number, row in enumerate(sheet.iter_rows(), 1):
        yield no_cells if row.count("") == len(row) else narrowed(number, margin + row)


def _is_panic(error: BaseException) -> bool:
    """Rust's panics are no Exception, and their class cannot be imported."""
    return type(error).__name__ == "PanicException"


def _may_be_sparse(raw: bytes) -> bool:
    """Whether a sheet of an .xlsx declares a large area, with more cells than it has bytes."""
    with suppress(Exception), ZipFile(io.BytesIO(raw)) as archive:  # calamine names any damage
        for part in archive.infolist():
            with archive.open(part) as content:
                if corner := _DIMENSION.search(content.read(4096)):
                    columns = sum((c - 64) * 26**n for n, c in enumerate(reversed(corner[1])))
                    if columns * int(corner[2]) > max(_LARGEST_SPARSE_AREA, part.file_size):
                        return True
    return False


def _refuse_a_far_cell(raw: bytes, name: str) -> None:
    """A declared area also covers cells that are only formatted, so the values must be found."""
    width = 0
    for count, cell in enumerate(_filled_cells(raw, name)):
        width = max(width, cell.column)
        if width * cell.row > max(_LARGEST_SPARSE_AREA, 25 * count):
            raise TableError(
                f"the sheet {shown(name)} is nearly empty, but has values as far as column "
                f"{column_letters(width)} and row {cell.row}; delete the stray cells there, or "
                "copy the table to a new workbook"
            )


def _absurd_cell(raw: bytes, name: str, row: int) -> str:
    """calamine shows only the row. In an .xlsx, openpyxl reads that cell as an error."""
    for cell in _filled_cells(raw, name):
        if cell.row == row and cell.value == "#VALUE!":
            return f"the cell {cell.coordinate}"
    return f"a cell in row {row}"


def _filled_cells(raw: bytes, name: str) -> Iterator[Any]:
    with suppress(Exception):  # openpyxl has no one error for a workbook that it cannot read
        yield from (
            cell for row in styled_rows(raw, name) for cell in row if cell.value is not None
        )
