"""Records as CSV or JSON, a line at a time."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator

from pydantic import BaseModel

from agent.wording import printable

_UTF8_MARK = "\ufeff"  # without it Excel reads the file in a local code page
_LONGEST_CELL = 32_000  # Excel spills a longer one into the following rows

# Where a formula could begin. Much of Europe's Excel starts a new cell at a semicolon.
_FORMULA = re.compile(r"""(?:^|(?<=;))(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")


def csv_lines(records: Iterable[BaseModel], model: type[BaseModel]) -> Iterator[str]:
    """A header and the rows, to be written as UTF-8. No text in them can become a formula."""
    names = [name for name in model.model_fields if name != "cursor"]
    yield _UTF8_MARK + ",".join(names) + "\r\n"
    line = io.StringIO()
    writer = csv.writer(line)
    for record in records:
        writer.writerow([_cell(getattr(record, name)) for name in names])
        yield line.getvalue()
        line.seek(0)
        line.truncate()


def json_lines(records: Iterable[BaseModel]) -> Iterator[str]:
    """One JSON array, with a record on each line."""
    before = "[\n"
    for record in records:
        yield before + json.dumps(vars(record), default=vars)
        before = ",\n"
    yield "[]\n" if before == "[\n" else "\n]\n"


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = ", ".join(value)
    if isinstance(value, dict):
        value = json.dumps(value, separators=(",", ":"))
    if not isinstance(value, str):
        return value
    text = printable(value)
    if ";" in text or not text[:1].isalnum():
        text = _FORMULA.sub("'", text)
    return text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL] + "…"
