"""Shows which column the reader would use for what, so that a person can check and correct it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from agent.importing.order_lists.model import BadRows, OrderList, OrderOptions
from agent.importing.order_lists.reading import Wishes, read_order_list, sheets_of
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
    examples: list[list[str]] = field(default_factory=list)  # a few values from each column
    found: dict[str, int] = field(default_factory=dict)  # the index of the column for each role
    doubtful: list[str] = field(default_factory=list)  # roles that several columns fit


def read_upload(
    file: bytes, name: str, settings: Settings, options: OrderOptions
) -> tuple[Columns, OrderList | list[str]]:
    """The columns, and the list or its problems. One call lets one process do all the reading."""
    columns = columns_in(file, settings, options)
    try:
        return columns, read_order_list(file, name, settings, options)
    except BadRows as error:
        return columns, list(error.problems)


def columns_in(file: bytes, settings: Settings, options: OrderOptions) -> Columns:
    """The columns of the sheet that looks most like an order list.

    A file that cannot be read gives no columns and no error: `read_order_list` reports the problem.
    """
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
    """The column of each role, and the roles that could not be assigned.

    Roles are added one at a time, so that an ambiguous one does not hide the columns of the others.
    """
    patterns: dict[str, Sequence[str]] = {}
    found = {}
    for role, own in wishes.headings.patterns.items():
        with suppress(TableError):
            tried = replace(wishes.headings, patterns={**patterns, role: own}, required=())
            named = {each: name for each, name in wishes.named.items() if each in tried.patterns}
            found = tried.assign(header, named, wishes.known)
            patterns[role] = own
    return found, [role for role in wishes.headings.patterns if role not in patterns]
