"""The options of every command that reads a history file or an order list."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

from agent.cli.common import CommandError, options_under

if TYPE_CHECKING:
    from config import Calendar
    from config.history import History, HistoryOptions
    from config.tables.options import TableOptions

Options = TypeVar("Options", bound="TableOptions")

_option = options_under("Reading the file")
DurationOption = Annotated[str | None, _option("--duration", "COL", "The column of durations.")]
UnitOption = Annotated[str | None, _option("--unit", "U", "Their unit: ms, s, min, h or d.")]
StartOption = Annotated[
    str | None, _option("--start", "COL", 'The column of starts, or two as "Date+Time".')
]
EndOption = Annotated[str | None, _option("--end", "COL", "The column of ends.")]
QuantityOption = Annotated[
    str | None, _option("--quantity", "COL", "Divide each duration by this column.")
]
JobOption = Annotated[
    str | None,
    _option("--job", "COL", "Join the rows of one job. A blank continues the job above."),
]
WhereOption = Annotated[
    list[str] | None, _option("--where", "COL=VALUE", "Use only such rows. May be repeated.")
]
SheetOption = Annotated[str | None, _option("--sheet", "NAME", "The sheet of a workbook.")]
DateOrderOption = Annotated[
    str | None, _option("--date-order", "ORDER", "dmy, mdy or ymd, where dates leave it open.")
]
DecimalOption = Annotated[
    str | None, _option("--decimal", "MARK", "point or comma, where numbers leave it open.")
]
SeparatorOption = Annotated[
    str | None, _option("--separator", "NAME", "comma, semicolon, tab, pipe, space or none.")
]
EncodingOption = Annotated[
    str | None, _option("--encoding", "NAME", "The code page, such as cp1250, if misjudged.")
]
TimezoneOption = Annotated[
    str | None, _option("--timezone", "ZONE", "The times' zone, to allow for clock changes.")
]
CalendarOption = Annotated[
    str | None, _option("--calendar", "NAME", "Count only this calendar's working hours.")
]


def history_options(**given: object) -> "HistoryOptions":
    from config.history_options import HistoryOptions

    return checked_options(HistoryOptions, given)


def checked_options(kind: type[Options], given: Mapping[str, object]) -> Options:
    """Other parameters are ignored, so a command may pass all of its own."""
    from pydantic import ValidationError

    from config.errors import explained

    chosen = {key: given[key] for key in kind.model_fields if given.get(key) is not None}
    try:
        return kind.model_validate(chosen)
    except ValidationError as error:
        key, _, reason = str(explained(error, {})).splitlines()[0].partition(":")
        raise CommandError(f"--{key.replace('_', '-')}:{reason}") from None


def load_history(
    file: Path, options: "HistoryOptions", config: Path, product: str | None = None
) -> "History":
    from config.history import read_history

    return read_history(file, options, calendar_for(options, config), product=product)


def calendar_for(options: "HistoryOptions", config: Path) -> "Calendar | None":
    """The settings are needed only to look up --calendar."""
    from config import load_settings

    name = options.calendar
    return None if name is None else load_settings(config).calendar_named(name)
