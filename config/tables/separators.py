"""Cut the lines of a text file into cells."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice

from config.errors import shown
from config.tables.cells import MOST_COLUMNS, Cell, Row, TableError, filled
from config.tables.options import SEPARATORS, TableOptions

_SEPARATORS = "\t;|,"  # the comma last, since it may be the decimal mark beside any of the others
NO_SEPARATOR = SEPARATORS["none"]
DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?\1*$', re.IGNORECASE | re.MULTILINE)
_COMMA_INSIDE_ONE_VALUE = re.compile(r"-?[\d.:]+(,\d+)+(\.\d+)?\s*[a-z]*")
PADDING = f'{_SEPARATORS} "\n'
_SAMPLE_ROWS = 200


def split_rows(data: bytes, separator: str) -> Iterator[Row]:
    stream, number = io.BytesIO(data), 1
    while True:
        lines = map(bytes.decode, stream)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        first, position = number, stream.tell()
        try:
            for row in reader:
                yield number, row
                number = first + reader.line_num
            return
        except csv.Error:
            # A stray quote must not swallow the rows below it: read that one line by itself.
            stream.seek(position)
            deque(islice(stream, number - first), maxlen=0)
            line = stream.readline().decode().rstrip("\n")[: csv.field_size_limit()]
            unclosed = line.count('"') % 2
            row = (
                line.split(separator) if unclosed else next(csv.reader([line], delimiter=separator))
            )
            yield number, [cell.strip(' "') for cell in row]
            number += 1


def find_separator(data: bytes, options: TableOptions) -> str:
    """The one that cuts the most rows into the same number of cells."""

    @cache
    def sample(separator: str) -> list[Sequence[Cell]]:
        rows = (row[:MOST_COLUMNS] for _, row in islice(split_rows(data, separator), _SAMPLE_ROWS))
        return list(filter(filled, rows))

    def rows_alike(separator: str) -> float:
        widths = Counter(len(row) for row in sample(separator) if len(row) > 1)
        # Rows that differ still count for something: trailing empty cells are often left out.
        return (max(widths.values(), default=0) + widths.total()) / 2

    lines = [",".join(filled(row)) for row in sample(NO_SEPARATOR)]
    lines = [line for line in lines if line.strip(PADDING)]  # an empty row fits any separator
    best, other = max(_SEPARATORS, key=rows_alike), max(_SEPARATORS[:-1], key=rows_alike)
    if best == "," and rows_alike(other) > rows_alike(best) / 2:  # a title's comma may tip it
        cells = (str(cell) for row in sample(other) if len(row) > 1 for cell in row)
        best = other if any(map(_COMMA_INSIDE_ONE_VALUE.fullmatch, cells)) else best
    if rows_alike(best) <= len(lines) / 4 or (best == "," and _is_one_column(lines, options)):
        return NO_SEPARATOR
    return best


def _is_one_column(lines: list[str], options: TableOptions) -> bool:
    """Whether the commas are decimal marks, as in a column of 12,5 under a one-word header."""
    first = next((n for n, line in enumerate(lines) if line[0].isdigit()), len(lines))
    with_comma = [line for line in lines[first:] if "," in line]
    if not with_comma or not all(map(_COMMA_INSIDE_ONE_VALUE.fullmatch, with_comma)):
        return False
    if first:
        return "," not in lines[first - 1]
    if options.decimal is None:
        raise TableError(
            f"with no header, {shown(with_comma[0])} may be one number or two columns; "
            "add --decimal comma or --decimal point"
        )
    return options.decimal == "comma"
