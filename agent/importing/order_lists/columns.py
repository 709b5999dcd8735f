"""A file's columns as the reader sees them, so that a person can check and correct its choice."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from agent.importing.order_lists.reading import OrderOptions, Wishes, sheets_of
from config.settings import Settings
from config.tables.cells import TableError, text_of
from config.tables.choosing import filled_sheets
from config.tables.header import Header
from config.tables.listing import header_of

_MOST_COLUMNS = 200
_EXAMPLES, _LONGEST = 3, 40


@dataclass(frozen=True)
class Columns:
    sheets: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    examples: list[list[str]] = field(default_factory=list)  # of each column's values
    found: dict[str, int] = field(default_factory=dict)  # each role's column
    doubtful: list[str] = field(default_factory=list)  # roles that several columns fit


def columns_in(file: bytes, settings: Settings, options: OrderOptions) -> Columns:
    """Those of the sheet most like an order list. What is amiss, `read_order_list` will say."""
    wishes = Wishes.of(settings, options)
    named = [*wishes.named.values(), *options.columns]
    with suppress(TableError):
        sheets = filled_sheets(sheets_of(file, settings, options))
        headers = (header_of(sheet, named, wishes.headings) for sheet in sheets)
        header = max(headers, key=lambda header: len(_roles(header, wishes)[0]))
        names = header.names[:_MOST_COLUMNS]
        examples = [_examples(header, column) for column in range(len(names))]
        titles = [sheet.name for sheet in sheets if sheet.name]
        return Columns(titles, names, examples, *_roles(header, wishes))
    return Columns()


def _examples(header: Header, column: int) -> list[str]:
    values = dict.fromkeys(text_of(cell)[:_LONGEST] for cell in header.cells(column))
    return list(values)[:_EXAMPLES]


def _roles(header: Header, wishes: Wishes) -> tuple[dict[str, int], list[str]]:
    """Those in doubt come apart, so that they do not hide the others."""
    patterns: dict[str, Sequence[str]] = {}
    found = {}
    for role, own in wishes.headings.patterns.items():
        with suppress(TableError):
            tried = replace(wishes.headings, patterns={**patterns, role: own}, required=())
            named = {each: name for each, name in wishes.named.items() if each in tried.patterns}
            found = tried.assign(header, named, wishes.known)
            patterns[role] = own
    return found, [role for role in wishes.headings.patterns if role not in patterns]
