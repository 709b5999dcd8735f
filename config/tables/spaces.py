"""Tables whose cells are parted by spaces, which also stand inside names, numbers and times."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from config.errors import shown
from config.tables.cells import Row, TableError, letters
from config.tables.dates import kind_of
from config.tables.options import TableOptions
from config.tables.vocabulary import Vocabulary

Cutter = re.Pattern[str]

_WORD = r"[^ \t]+(?: [(\[][^()\[\]]{1,30}[)\]])?"  # "Cycle (min)" is one
_MOMENT = r"\d[\d./-]{5,9} \d\d?:[^ \t]+(?: [AaPp][Mm]\b)?"
_MEASURE = r"\d[\d.,]{0,20} [a-z]{1,4}(?![^ \t])"
_CUTTERS = [
    re.compile(rf'"([^"]{{0,1000}})"|({cell})')
    for cell in (
        r"[^ \t]+(?: [^ \t]+)*",
        _WORD,
        f"{_MOMENT}|{_WORD}",
        f"{_MOMENT}|{_MEASURE}|{_WORD}",
    )
]
_SAMPLE_ROWS = 200


def spaced_rows(data: bytes, cutter: Cutter) -> Iterator[Row]:
    for number, line in enumerate(map(bytes.decode, io.BytesIO(data)), 1):
        yield number, _cells(line, cutter)


def find_cutter(data: bytes, options: TableOptions, words: Vocabulary) -> Cutter | None:
    """The way of cutting at spaces that makes a table, unless the file is one column."""
    stripped = (line.decode().strip()[:10_000] for line in io.BytesIO(data))
    lines = list(islice((line for line in stripped if line.strip("-= ")), _SAMPLE_ROWS))
    first = next((n for n, line in enumerate(lines) if _has_figures(line, words)), None)
    if first is None:
        return _CUTTERS[1] if options.separator else None
    cutter = max(_CUTTERS, key=lambda cutter: _fit(lines, cutter, words)[:2])
    headed, alike, start = _fit(lines, cutter, words)
    if options.separator:
        return cutter
    body, header = lines[start:], lines[start - 1] if headed else ""
    if alike <= len(body) / 2:
        return None
    whole = [line for line in body if words.is_figure(line) and kind_of(line) in (None, "time")]
    if len(whole) > len(body) / 2:
        if (first and not headed) or any(" " not in line or line[-1].isalpha() for line in whole):
            return None
        parted = any(line[0].isdigit() and " " in line for line in set(body) - set(whole))
        return cutter if parted or _is_several(header, whole[0], options, words) else None
    if first and not headed:
        if len(_cells(lines[first - 1], _CUTTERS[1])) > len(_cells(lines[first], cutter)):
            raise TableError(
                f"it is not clear which spaces in {shown(lines[first - 1])} part the columns; "
                "put quotes around names of several words, or save it as CSV"
            )
        return None
    return cutter


def _cells(line: str, cutter: Cutter) -> list[str]:
    return [quoted or bare for quoted, bare in cutter.findall(line.strip())]


def _has_figures(line: str, words: Vocabulary) -> bool:
    return any(map(words.is_figure, _cells(line, _CUTTERS[1])))


def _fit(lines: list[str], cutter: Cutter, words: Vocabulary) -> tuple[bool, int, int]:
    """Whether a header has the usual number of cells, how many rows do, and where they begin."""
    rows = [_cells(line, cutter) for line in lines]
    # Of two widths that are as common, the later: titles come first.
    width, alike = Counter(map(len, reversed(rows))).most_common(1)[0]
    if width < 2:
        return False, 0, 0
    for index, row in enumerate(rows[:-1]):
        if len(row) == width and any(map(words.is_figure, row)):
            break
        if len(row) == width and _has_figures(lines[index + 1], words):
            return True, alike - 1, index + 1
    return False, alike, next(index for index, row in enumerate(rows) if len(row) == width)


def _is_several(header: str, line: str, options: TableOptions, words: Vocabulary) -> bool:
    """Whether a line such as "1 300" is two cells. Only the names can tell."""
    named, names = set(map(letters, options.columns)), _cells(header, _CUTTERS[1])
    if letters(header) in named:
        return False
    known = [words.is_familiar(name) or words.is_label(name) for name in names]
    if named & {"2", *map(letters, names)} or (known and all(known)):
        return True
    raise TableError(
        f"{shown(line)} may be one value or {len(line.split())} cells; "
        "add --separator space or --separator none"
    )
