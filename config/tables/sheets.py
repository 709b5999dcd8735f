"""From a file to rows of cells."""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from config.code_pages import is_western
from config.errors import shown, suggestion
from config.tables.cells import Row, TableError, spelling
from config.tables.options import SEPARATORS, TableOptions
from config.tables.separators import DECLARED_SEPARATOR, NO_SEPARATOR, find_separator, split_rows
from config.tables.spaces import find_cutter, spaced_rows
from config.tables.vocabulary import Vocabulary
from config.text import decode

LARGEST_FILE = 500 * 10**6
_SAMPLE = 65_536
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Sheet:
    rows: Callable[[], Iterator[Row]]
    name: str | None = None  # a workbook's sheets have names
    separator: str | None = None
    guessed_encoding: str | None = None
    warnings: tuple[str, ...] = ()


def read_sheets(
    file: Path, options: TableOptions, words: Vocabulary | None = None, sought: Sequence[str] = ()
) -> list[Sheet]:
    """The sheets that may hold the table. The content tells the format, not the file's name.

    Values that are `sought` in it help to settle the code page.
    """
    try:
        if file.stat().st_size > LARGEST_FILE:
            raise TableError(f"it is over {LARGEST_FILE // 10**6} MB; keep only the recent rows")
        with file.open("rb") as stream:
            raw = stream.read(LARGEST_FILE)
    except OSError as error:
        raise TableError(f"cannot read it: {error.strerror}") from None
    if raw.startswith(_WORKBOOK_MARKS):
        return _workbook(raw, options.sheet)
    return [_text_table(raw, options, words or Vocabulary(), sought)]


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


def _text_table(
    raw: bytes, options: TableOptions, words: Vocabulary, sought: Sequence[str]
) -> Sheet:
    expected = [*options.columns, *(value for _, value in options.where), *sought]
    try:
        text, guessed = decode(raw, options.encoding, expected)
    except ValueError as error:
        raise TableError(str(error)) from None
    if re.match(r"\s*(<(\?xml|!doctype|html|table|meta)|\{\s*\"|\[\s*[{\[])", text, re.IGNORECASE):
        raise TableError("it is HTML, XML or JSON, not a table; save it as .xlsx or CSV")
    data = text.encode(errors="replace")
    sheet = partial(Sheet, guessed_encoding=guessed, warnings=_doubts(text, guessed, expected))
    declared = DECLARED_SEPARATOR.match(text)
    if options.separator:
        separator = SEPARATORS[options.separator]
    else:
        separator = declared[1] if declared else find_separator(data, options)
    unparted = separator == NO_SEPARATOR or (separator == "," and _commas_are_in_numbers(text))
    spaced = separator == " " or (unparted and not options.separator)
    if spaced and (cutter := find_cutter(data, options, words)):
        return sheet(partial(spaced_rows, data, cutter), separator=" ")
    return sheet(partial(split_rows, data, separator), separator=separator)


def _commas_are_in_numbers(text: str) -> bool:
    first, _, rest = text[:_SAMPLE].lstrip().partition("\n")
    return " " in first and "," not in first and not re.search(r"\D,|,\D", rest[:-1])


def _doubts(text: str, page: str | None, expected: Sequence[str]) -> tuple[str, ...]:
    """Few letters cannot prove a code page, so show a word for the user to judge."""
    if (
        page is None
        or page.startswith("UTF-8")
        or (page == "cp1252" and is_western(text[:_SAMPLE]))
    ):
        return ()
    if any(word.casefold() in text.casefold() for word in expected if not word.isascii()):
        return ()
    word = re.search(r"[^\0-\x7f]+\w*", text)
    return (
        f"{shown(word[0] if word else '')} was read in the code page {page}; if that is garbled, "
        "name the right one, as in --encoding cp1250",
    )
