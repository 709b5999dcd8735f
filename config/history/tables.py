"""From a file to rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from config.errors import shown, suggestion
from config.history.cells import Cell, HistoryError, filled, spelling
from config.history_options import HistoryOptions
from config.text import decode

Row = tuple[int, Sequence[Cell]]  # its number as an editor or a spreadsheet shows it, and its cells

LARGEST_FILE = 500 * 10**6
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SEPARATORS = "\t;|,"  # the comma last, since it may be the decimal mark beside any of the others
_NO_SEPARATOR = "\x1f"
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?\1*$', re.IGNORECASE | re.MULTILINE)
_COMMA_INSIDE_ONE_VALUE = re.compile(r"-?[\d.:]+(,\d+)+(\.\d+)?\s*[a-z]*")
_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Sheet:
    rows: Callable[[], Iterator[Row]]
    name: str | None = None  # a workbook's sheets have names
    separator: str | None = None
    guessed_encoding: str | None = None


def read_sheets(file: Path, options: HistoryOptions) -> list[Sheet]:
    """The sheets that may hold the history. The content tells the format, not the file's name."""
    try:
        if file.stat().st_size > LARGEST_FILE:
            raise HistoryError(f"it is over {LARGEST_FILE // 10**6} MB; keep only the recent rows")
        with file.open("rb") as stream:
            raw = stream.read(LARGEST_FILE)
    except OSError as error:
        raise HistoryError(f"cannot read it: {error.strerror}") from None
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
            raise HistoryError(f"there is no sheet {shown(wanted or 'to be seen')}; {fix}")
        grids = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except CalamineError as error:
        raise HistoryError(
            f"it is not a workbook that can be read ({error}); "
            "save it again as .xlsx or CSV, without a password"
        ) from None
    return [Sheet(partial(enumerate, grid, 1), name) for name, grid in grids.items()]


def _text_table(raw: bytes, options: HistoryOptions) -> Sheet:
    expected = [*options.columns, *(value for _, value in options.where)]
    try:
        text, guessed = decode(raw, options.encoding, expected)
    except ValueError as error:
        raise HistoryError(str(error)) from None
    if re.match(r"\s*(<(\?xml|!doctype|html|table|meta)|\{\s*\"|\[\s*[{\[])", text, re.IGNORECASE):
        raise HistoryError("it is HTML, XML or JSON, not a table; save it as .xlsx or CSV")
    data = text.encode(errors="replace")
    declared = _DECLARED_SEPARATOR.match(text)
    separator = declared[1] if declared else _separator(data, options)
    return Sheet(partial(_rows, data, separator), None, separator, guessed)


def _rows(data: bytes, separator: str) -> Iterator[Row]:
    stream, number = io.BytesIO(data), 1
    while True:
        lines = map(bytes.decode, stream)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        first, position = number, stream.tell()
        try:
            for row in reader:
                yield number, row
                number, position = first + reader.line_num, stream.tell()
            return
        except csv.Error:
            # A stray quote must not swallow the rows below it: read that one line by itself.
            stream.seek(position)
            line = stream.readline().decode().rstrip("\n")[: csv.field_size_limit()]
            unclosed = line.count('"') % 2
            row = (
                line.split(separator) if unclosed else next(csv.reader([line], delimiter=separator))
            )
            yield number, [cell.strip(' "') for cell in row]
            number += 1


def _separator(data: bytes, options: HistoryOptions) -> str:
    """The one that cuts the most rows into the same number of cells."""

    def sample(separator: str) -> list[Sequence[Cell]]:
        return [row for _, row in islice(_rows(data, separator), _SAMPLE_ROWS) if filled(row)]

    def rows_alike(separator: str) -> float:
        widths = Counter(len(row) for row in sample(separator) if len(row) > 1)
        # Rows that differ still count for something: trailing empty cells are often left out.
        return (max(widths.values(), default=0) + widths.total()) / 2

    lines = [",".join(filled(row)) for row in sample(_NO_SEPARATOR)]
    best, other = max(_SEPARATORS, key=rows_alike), max(_SEPARATORS[:-1], key=rows_alike)
    if best == "," and rows_alike(other) > rows_alike(best) / 2:  # a title's comma may tip it
        cells = (str(cell) for row in sample(other) if len(row) > 1 for cell in row)
        best = other if any(map(_COMMA_INSIDE_ONE_VALUE.fullmatch, cells)) else best
    if rows_alike(best) <= len(lines) / 4 or (best == "," and _is_one_column(lines, options)):
        return _NO_SEPARATOR
    return best


def _is_one_column(lines: list[str], options: HistoryOptions) -> bool:
    """Whether the commas are decimal marks, as in a column of 12,5 under a one-word header."""
    first = next((n for n, line in enumerate(lines) if line[0].isdigit()), len(lines))
    with_comma = [line for line in lines[first:] if "," in line]
    if not with_comma or not all(map(_COMMA_INSIDE_ONE_VALUE.fullmatch, with_comma)):
        return False
    if first:
        return "," not in lines[first - 1]
    if options.decimal is None:
        raise HistoryError(
            f"with no header, {shown(with_comma[0])} may be one number or two columns; "
            "add --decimal comma or --decimal point"
        )
    return options.decimal == "comma"
