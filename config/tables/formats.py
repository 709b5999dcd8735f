"""What a workbook shows but its values do not hold: leading zeros, percentages, merged cells."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from config.tables.cells import Cell

Ranges = Sequence[tuple[tuple[int, int], tuple[int, int]]]  # of (row, column), counted from 0

_PART = re.compile(r'"([^"]*)"|\\(.)|([0#])|([-/ ])')
_PADDED = re.compile(rf"(?:{_PART.pattern})+")


def styled_rows(raw: bytes, name: str, width: int | None = None) -> Iterator[Sequence[Any]]:
    """openpyxl's cells, which know their formats. It reads only .xlsx, and is slow."""
    from openpyxl import load_workbook

    # It warns about parts that it could not write back, and about dates that are out of range.
    warnings.filterwarnings("ignore", module="openpyxl")
    sheet = load_workbook(io.BytesIO(raw), read_only=True, data_only=True)[name]
    sheet.reset_dimensions()  # or it would fill every row up to the width that the file declares
    yield from sheet.iter_rows(min_row=1, min_col=1, max_col=width)


def apply_formats(raw: bytes, name: str, cells: list[list[Cell]]) -> bool:
    """Put into `cells` the text of those that show more than their value. Only .xlsx tells."""
    width = max(map(len, cells), default=1)
    try:
        styled = list(islice(styled_rows(raw, name, width), len(cells)))
    except Exception:  # it has no one error for a workbook of another kind
        return False
    plain = None  # openpyxl gives the same object for all the rows that the file leaves out
    for row, styles in zip(cells, styled, strict=False):
        if not row and (styles is plain or all(it.data_type != "e" for it in styles)):
            plain = styles
            continue
        row += [""] * (width - len(row))
        for n, (value, style) in enumerate(zip(row, styles, strict=False)):
            if style.data_type == "e" and value == "":
                row[n] = str(style.value)  # such as #REF!, which would pass for a blank
            elif isinstance(value, float) and style.number_format:
                row[n] = _shown(value, style.number_format.partition(";")[0])
    return True


def fill_merged(cells: list[list[Cell]], merged: Ranges) -> None:
    """A cell that spans several rows holds for each of them that is not empty."""
    for (top, left), (bottom, right) in merged:
        if left == right and top < len(cells) and left < len(cells[top]):
            for row in filter(None, cells[top + 1 : bottom + 1]):
                row[left] = cells[top][left]


def _shown(value: float, form: str) -> Cell:
    if re.fullmatch(r"[0#.,]+(?:\\? )?%", form):
        return f"{value * 100:.10g}%"
    if form.count("0") < 2 or not _PADDED.fullmatch(form):
        return value
    if not value.is_integer() or not 0 <= value < 1e15:
        return value
    parts = _PART.findall(form)
    places = [n for n, part in enumerate(parts) if part[2]]
    digits = list(str(int(value)).zfill(sum(part[2] == "0" for part in parts)))
    texts = ["" if part[2] else "".join(part) for part in parts]
    for n in reversed(places):  # the first place takes all the digits that are left
        taken = slice(None) if n == places[0] else slice(-1, None)
        texts[n] = "".join(digits[taken])
        del digits[taken]
    return "".join(texts) if places else value
