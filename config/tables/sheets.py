"""From a file to rows of cells."""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress
from pathlib import Path

from config.code_pages import is_western
from config.errors import shown
from config.tables.cells import MOST_COLUMNS, Cell, Row, TableError, narrowed
from config.tables.formats import Ranges, apply_formats, fill_merged
from config.tables.open_document import apply_texts
from config.tables.options import SEPARATORS, TableOptions
from config.tables.separators import (
    DECLARED_SEPARATOR,
    NO_SEPARATOR,
    PADDING,
    find_separator,
    split_rows,
)
from config.tables.spaces import find_cutter, spaced_rows
from config.tables.vocabulary import Vocabulary
from config.text import decode

LARGEST_FILE = 500 * 10**6
_SAMPLE = 65_536
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Sheet:
    rows: Callable[[], Iterator[Row]]  # empty ones may be left out
    name: str | None = None  # a workbook's sheets have names
    separator: str | None = None
    guessed_encoding: str | None = None
    warnings: tuple[str, ...] = ()
    # A workbook's sheet as it is shown, with formats and merged cells. Slow, for short lists.
    as_shown: "Callable[[], Sheet] | None" = None


def read_sheets(
    file: Path | bytes,
    options: TableOptions,
    words: Vocabulary | None = None,
    sought: Sequence[str] = (),
    largest: int = LARGEST_FILE,
) -> list[Sheet]:
    """The sheets that may hold the table. The content tells the format, not the file's name.

    Values that are `sought` in it help to settle the code page.
    """
    try:
        if (len(file) if isinstance(file, bytes) else file.stat().st_size) > largest:
            raise TableError(f"it is over {largest // 10**6} MB; keep only the recent rows")
        with io.BytesIO(file) if isinstance(file, bytes) else file.open("rb") as stream:
            raw = stream.read(largest)
    except OSError as error:
        raise TableError(f"cannot read it: {error.strerror}") from None
    if raw.startswith(_WORKBOOK_MARKS):
        return _workbook(raw, options.sheet)
    return [_text_table(raw, options, words or Vocabulary(), sought)]


def _workbook(raw: bytes, wanted: str | None) -> list[Sheet]:
    from config.tables.workbooks import read_grids

    return [
        Sheet(partial(_numbered, rows), name, as_shown=partial(_as_shown, raw, name, rows, merged))
        for name, rows, merged in read_grids(raw, wanted)
    ]


def _numbered(grid: Sequence[Sequence[Cell]]) -> Iterator[Row]:
    return compress(enumerate(grid, 1), grid)


def _as_shown(raw: bytes, name: str, grid: Sequence[Sequence[Cell]], merged: Ranges) -> Sheet:
    cells, warnings = [list(row) for row in grid], []
    if not (apply_formats(raw, name, cells) or apply_texts(raw, name, cells)):
        warnings.append(
            "cell formats are read only from .xlsx and .ods, so a number shown as 00123 was read "
            "as 123, 3% as 0.03, and an error such as #REF! as a blank; if that matters, save the "
            "file as .xlsx"
        )
    fill_merged(cells, merged)
    return Sheet(partial(_numbered, cells), name, warnings=tuple(warnings))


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
    last = len(text.rstrip(PADDING))  # a spreadsheet may save a million empty rows after this
    text = text[: text.find("\n", last) + 1 or None] if last else ""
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
        return sheet(lambda: _without_padding(spaced_rows(data, cutter)), separator=" ")
    return sheet(lambda: _without_padding(split_rows(data, separator)), separator=separator)


def _without_padding(rows: Iterator[Row]) -> Iterator[Row]:
    for row in rows:  # this loop may run a million times
        if any(cells := row[1]):
            yield row if len(cells) <= MOST_COLUMNS else (row[0], narrowed(*row))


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
