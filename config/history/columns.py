"""Choose the sheet and the columns to read: those named, or those that are clearly meant."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from config.errors import listed, shown
from config.history.durations import looks_like_duration
from config.history.names import WORDS, has_role, is_no_work, is_planned, unit_of
from config.history_options import HistoryOptions
from config.tables.cells import TableError, text_of
from config.tables.choosing import filled_sheets, none_fits, several_fit
from config.tables.dates import kind_of
from config.tables.header import Header, find_header
from config.tables.numbers import number
from config.tables.rows import Source
from config.tables.sheets import Sheet

_DATED = ("date", "both")
_UNCLEAR = "it is not clear which column holds the durations"


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    header: Header
    times: list[Source]  # a duration, or a start and an end
    quantity: int | None
    where: dict[int, list[str]]
    job: Source
    labels: Sequence[int] = ()  # of work reports: what tells one step from another,
    others: Sequence[int] = ()  # and whatever else is read

    @property
    def plans(self) -> list[str]:
        """The names of those columns of times that say what should have happened."""
        names = (self.header.names[column] for source in self.times for column in source)
        return list(filter(is_planned, names))

    def date_column(self) -> Source | None:
        """A column that tells when each job ran, if the times themselves may not."""
        for column, name in enumerate(self.header.names):
            dated = has_role(name, "date") or has_role(name, "start") or has_role(name, "end")
            if dated and (column,) not in self.times and _kind(self.header, column) in _DATED:
                return (column,)
        return None


class _SeveralFit(TableError):
    """More than one column is named like the durations."""


def find_layout(sheets: list[Sheet], options: HistoryOptions) -> Layout:
    sheets = filled_sheets(sheets)
    if len(sheets) == 1:
        return _layout(sheets[0], options, only_sheet=True)
    layouts, fitting, refusals = [], [], []
    for sheet in sheets:
        try:
            layouts.append(_layout(sheet, options, only_sheet=False))
        except TableError as error:
            refusals.append((sheet, error))
            if not isinstance(error, _SeveralFit):
                continue
        fitting.append(sheet)
    if len(fitting) > len(plans := [layout for layout in layouts if layout.plans]):
        layouts = [layout for layout in layouts if layout not in plans]
        fitting = [sheet for sheet in fitting if all(plan.sheet is not sheet for plan in plans)]
    if len(fitting) > 1:
        raise several_fit(fitting)
    if not layouts:
        raise none_fits(refusals)
    return layouts[0]


def _layout(sheet: Sheet, options: HistoryOptions, *, only_sheet: bool) -> Layout:
    header = find_header(sheet, options.columns, WORDS)
    if not header.sample:
        raise TableError("there are no rows under its header; export it again")
    if options.duration is not None:
        times: list[Source] = [(header.find(options.duration),)]
    elif options.start is not None and options.end is not None:
        times = [header.find_joined(options.start), header.find_joined(options.end)]
    else:
        times = _guess(header, options, only_sheet)
    quantity = None if options.quantity is None else header.find(options.quantity)
    where = header.conditions(options.where)
    job = () if options.job is None else header.find_joined(options.job)
    return Layout(sheet, header, times, quantity, where, job)


def _guess(header: Header, options: HistoryOptions, only_sheet: bool) -> list[Source]:
    names = header.names
    figures = [column for column in range(len(names)) if _holds_durations(header, column)]
    choices = _named(header, figures, options, planned=False)
    others = (
        [] if choices else [n for n in figures if len(names) == 1 or _could_be_measured(header, n)]
    )
    if not choices and not any(has_role(names[column], "measured") for column in others):
        choices = _named(header, figures, options, planned=True)
    if len(choices) == 1:
        return choices[0]
    if choices:
        raise _SeveralFit(
            f"{_UNCLEAR}; add {', or '.join(_options(header, c) for c in choices[:8])}"
        )
    if len(others) == 1 and only_sheet:
        return [(others[0],)]
    raise TableError(_candidates(header, others or figures))


def _named(
    header: Header, figures: list[int], options: HistoryOptions, *, planned: bool
) -> list[list[Source]]:
    """Each column that is named like a duration, and each pair like a start and an end."""
    names = header.names
    starts, ends = _sources(header, "start", planned), _sources(header, "end", planned)
    durations = [
        column
        for column in figures
        if (has_role(names[column], "duration", planned=planned) or unit_of(header, column))
        and is_planned(names[column]) == planned
        and not is_no_work(names[column])
        and not any(column in source for source in starts + ends)
    ]
    choices: list[list[Source]] = [[(column,)] for column in durations]
    if not (options.unit and durations):  # only a duration has a unit
        choices += [[start, end] for start in starts for end in ends if start != end]
    return choices


def _options(header: Header, choice: list[Source]) -> str:
    flags = ["--duration"] if len(choice) == 1 else ["--start", "--end"]
    names = ("+".join(header.names[column] for column in source) for source in choice)
    return " ".join(f"{flag} {shown(name)}" for flag, name in zip(flags, names, strict=True))


def _candidates(header: Header, figures: list[int]) -> str:
    moments = [
        name
        for column, name in enumerate(header.names)
        if _kind(header, column) and math.isnan(number(text_of(header.cells(column)[0])))
    ]
    numbers = [header.names[column] for column in figures]
    return "".join(
        [
            f"{_UNCLEAR}; name it with --duration COLUMN, or give --start COLUMN --end COLUMN.",
            f" Numbers stand in {listed(numbers, most=100)}." if numbers else "",
            f" Dates or times stand in {listed(moments)}." if moments else "",
            "" if numbers else f" The columns are {listed(header.names)}.",
        ]
    )


def _sources(header: Header, role: str, planned: bool) -> list[Source]:
    kinds = {
        column: kind
        for column, name in enumerate(header.names)
        if has_role(name, role, planned=planned) and (kind := _kind(header, column))
    }
    if sorted(kinds.values()) == ["date", "time"]:
        return [tuple(sorted(kinds, key=kinds.__getitem__))]
    return [(column,) for column in kinds]


def _kind(header: Header, column: int) -> str | None:
    kinds = Counter(map(kind_of, header.cells(column)))
    return kinds.most_common(1)[0][0] if kinds else None


def _holds_durations(header: Header, column: int) -> bool:
    cells = header.cells(column)
    return sum(map(looks_like_duration, cells)) > len(cells) / 2


def _could_be_measured(header: Header, column: int) -> bool:
    """Not a quantity or a plan, nor something that keeps rising, as a job's number or a clock."""
    name, texts = header.names[column], [text_of(cell) for cell in header.cells(column)]
    if is_planned(name) or is_no_work(name):
        return False
    if any(has_role(name, role) for role in ("quantity", "start", "end")):
        return False
    if _kind(header, column) == "time" and ":" in texts[0]:
        rises = sum(a.zfill(8) <= b.zfill(8) for a, b in pairwise(texts))
        return len(texts) < 4 or rises < 0.75 * (len(texts) - 1)
    return len(texts) < 4 or not all(a < b for a, b in pairwise(map(number, texts)))
