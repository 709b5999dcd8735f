"""What an .ods sheet shows but its values do not hold. Each cell carries its text."""

import io
import re
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element, parse
from zipfile import ZipFile

from config.tables.cells import Cell
from config.tables.formats import fill_merged

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
_PADDED = re.compile(r"0\d+")
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")


def apply_texts(raw: bytes, name: str, cells: list[list[Cell]]) -> bool:
    """Put leading zeros, percentages, errors and merged cells into `cells`, if it is an .ods."""
    try:
        with ZipFile(io.BytesIO(raw)) as archive, archive.open("content.xml") as content:
            tables = parse(content).iter(f"{_TABLE}table")
        table = next(table for table in tables if table.get(f"{_TABLE}name") == name)
        merged, width = [], max(map(len, cells), default=0)
        for top, row in _repeated(table.iter(f"{_TABLE}table-row"), "rows", len(cells)):
            if not cells[top] and any(_shown("", cell) for cell in row):  # it holds only errors
                cells[top] = [""] * width
            for left, cell in _repeated(row, "columns", len(cells[top])):
                cells[top][left] = _shown(cells[top][left], cell)
                down, across = (_number(cell, f"{way}-spanned") - 1 for way in ("rows", "columns"))
                if down:
                    merged.append(((top, left), (top + down, left + across)))
    except Exception:  # a workbook of another kind, or a damaged one, can raise almost anything
        return False
    fill_merged(cells, merged)
    return True


def _repeated(parts: Iterable[Element], way: str, most: int) -> Iterator[tuple[int, Element]]:
    """Equal neighbours are written once, and so are the million empty rows at the end."""
    each = (part for part in parts for _ in range(_number(part, f"{way}-repeated")))
    return zip(range(most), each, strict=False)


def _number(part: Element, of: str) -> int:
    return int(part.get(f"{_TABLE}number-{of}", 1))


def _shown(value: Cell, cell: Element) -> Cell:
    text = "".join(word for line in cell.findall(_TEXT) for word in line.itertext()).strip()
    if isinstance(value, float):
        if text.endswith("%"):
            return f"{value * 100:.10g}%"
        if _PADDED.fullmatch(text) and int(text) == value:
            return text
    return text if _ERROR.fullmatch(text) and not value else value
