"""What a workbook shows but its values do not hold: leading zeros, percentages, merged cells."""

import io
import re
import warnings
from collections.abc import Sequence

from config.tables.cells import Cell

Ranges = Sequence[tuple[tuple[int, int], tuple[int, int]]]  # of (row, column), counted from 0

_PART = re.compile(r'"([^"]*)"|\\(.)|([0#])|([-/ ])')
_PADDED = re.compile(rf"(?:{_PART.pattern})+")


def apply_formats(raw: bytes, name: str, cells: list[list[Cell]]) -> bool:
    """Put into `cells` the text of those that show more than their value. Only .xlsx tells."""
    from openpyxl import load_workbook  # type: ignore[import-untyped]

    try:
        with warnings.catch_warnings(action="ignore"):  # about parts that it could not write back
            sheet = load_workbook(io.BytesIO(raw), read_only=True, data_only=True)[name]
            width = max(map(len, cells), default=1)
            styled = list(sheet.iter_rows(min_row=1, max_row=len(cells), min_col=1, max_col=width))
    except Exception:  # it has no one error for a workbook of another kind
        return False
    for row, styles in zip(cells, styled, strict=False):
        for n, (value, style) in enumerate(zip(row, styles, strict=False)):
            if style.data_type == "e":
                row[n] = str(style.value)  # such as #REF!, which would pass for a blank
            elif isinstance(value, float) and style.number_format:
                row[n] = _shown(value, style.number_format.partition(";")[0])
    return True


def fill_merged(cells: list[list[Cell]], merged: Ranges) -> None:
    """A cell that spans several rows holds for each of them."""
    for (top, left), (bottom, right) in merged:
        if left == right and top < len(cells) and left < len(cells[top]):
            for row in cells[top + 1 : bottom + 1]:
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
