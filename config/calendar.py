"""Working time: the map between the clock and the hours in which a machine works."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from hashlib import sha256
from itertools import accumulate
from typing import NamedTuple
from zoneinfo import ZoneInfo

from config.durations import DAY
from config.holidays import make_up_days, public_holidays

Shift = tuple[int, int]  # minutes from the midnight that begins its day; may run past 24:00
Week = tuple[tuple[Shift, ...], ...]  # Monday first

ROUND_THE_CLOCK: Week = (((0, 24 * 60),),) * 7

_EARLIEST = datetime(1900, 1, 1, tzinfo=UTC).timestamp()
_LATEST = datetime(2500, 1, 1, tzinfo=UTC).timestamp()
_WINTER_AND_SUMMER = [datetime(2030, month, 7, tzinfo=UTC).timestamp() for month in (1, 7)]
_BLOCK = 364 * DAY  # opening times are worked out this much at a time, when first needed
_ROUNDING = 1e-6  # so little work is an error of arithmetic, and not worth waiting a weekend for


class CalendarError(ValueError):
    """A calendar that is never open, or a time outside the years that calendars cover."""


class Dated(NamedTuple):
    """A one-off change to a calendar: overtime if it `is_open`, and otherwise a closure."""

    since: float
    until: float
    is_open: bool


class _Block(NamedTuple):
    opens: list[float]
    closes: list[float]
    worked: list[float]  # working seconds before each opening, and last the block's total

    def position(self, moment: float) -> float:
        index = bisect_right(self.opens, moment) - 1
        if index < 0:
            return 0.0
        return self.worked[index] + (min(moment, self.closes[index]) - self.opens[index])


class Calendar:
    """When a machine works. Moments are epoch seconds. Threads may share one.

    A shift belongs to the day on which it begins: a closed day or a holiday drops that day's
    shifts whole, and leaves the end of the night before. A free weekend day that makes up for a
    holiday has the shifts that most weekdays have. `Calendar()` is always open.
    """

    def __init__(
        self,
        timezone: str = "UTC",
        week: Week = ROUND_THE_CLOCK,
        closed: Sequence[tuple[date, date]] = (),
        holidays: str | None = None,
        dated: Sequence[Dated] = (),
    ) -> None:
        if not any(week):
            raise CalendarError("the calendar is never open; give at least one day some hours")
        self.zone = ZoneInfo(timezone)
        self._week, self._closed, self._holidays = week, sorted(closed), holidays
        self._always_open = week == ROUND_THE_CLOCK and not closed and not holidays
        self._always_open &= all(it.is_open for it in dated)
        self._dated, self.usual = sorted(dated), self
        self._share_open = sum(end - begin for day in week for begin, end in day) * 60 / (7 * DAY)
        self._blocks: dict[int, _Block] = {}
        hours = None if self._always_open else (timezone, week, self._closed, holidays)
        described = repr(hours) + "".join(map(repr, self._dated))
        self.fingerprint = sha256(described.encode()).hexdigest()[:16]

    def with_dated(self, dated: Sequence[Dated]) -> "Calendar":
        """With these changes, which must not overlap. Its `usual` is this calendar."""
        return _with_dated(self, tuple(dated)) if dated else self

    def meets(self, other: "Calendar") -> bool:
        """Whether the two weeks of shifts overlap, in winter or in summer."""
        own, theirs = (Calendar(it.zone.key, it._week) for it in (self, other))
        weeks = ((monday, monday + 7 * DAY) for monday in _WINTER_AND_SUMMER)
        return any(own.shared_with(theirs, *week) > 0 for week in weeks)

    def shared_with(self, other: "Calendar", a: float, b: float) -> float:
        """The seconds from `a` to `b` in which both are open."""
        return round(other.between(a, b) - sum(other.between(*it) for it in self.closed(a, b)), 3)

    def between(self, a: float, b: float) -> float:
        """The working seconds from `a` to `b`; negative if `b` comes first."""
        if self._always_open:
            return b - a
        if b < a:
            return -self.between(b, a)
        first, last = _block_number(a), _block_number(b)
        whole = sum(self._block(number).worked[-1] for number in range(first, last))
        return whole + self._block(last).position(b) - self._block(first).position(a)

    def finish(self, moment: float, seconds: float) -> float:
        """The earliest time at which that much work from `moment` is done: Friday 16:00."""
        if self._always_open or seconds == 0:
            return moment + seconds
        end = self._advance(moment, seconds, -_ROUNDING)
        return max(end, moment) if seconds > 0 else end

    def start(self, moment: float, seconds: float) -> float:
        """The same point in working time, but where work can begin: Monday 08:00."""
        if self._always_open:
            return moment + seconds
        return self._advance(moment, seconds, _ROUNDING)

    def is_open(self, moment: float) -> bool:
        """True from the moment of opening until just before that of closing."""
        if self._always_open:
            return True
        block = self._block(_block_number(moment))
        return bisect_right(block.opens, moment) > bisect_right(block.closes, moment)

    def closed(self, a: float, b: float) -> list[tuple[float, float]]:
        """The stretches from `a` to `b` in which the machine does not work."""
        if self._always_open or b <= a:
            return []
        stretches, since = [], a
        for number in range(_block_number(a), _block_number(b) + 1):
            opens, closes, _ = self._block(number)
            for index in range(bisect_right(closes, a), bisect_left(opens, b)):
                if opens[index] > since:
                    stretches.append((since, opens[index]))
                since = closes[index]
        return [*stretches, (since, b)] if since < b else stretches

    def _advance(self, moment: float, seconds: float, lean: float) -> float:
        """Move in working time. At a pause, `lean` chooses its near side or its far side."""
        number = _block_number(moment)
        _block_number(moment + seconds / self._share_open)  # refuse the hopeless without a walk
        block = self._block(number)
        position = block.position(moment) + seconds
        while position + lean < 0:
            number -= 1
            block = self._block(number)
            position += block.worked[-1]
        while position + lean >= block.worked[-1]:
            position -= block.worked[-1]
            number += 1
            block = self._block(number)
        index = max(bisect_right(block.worked, position + lean) - 1, 0)
        opens, closes = block.opens[index], block.closes[index]
        if opens <= moment < closes and opens <= moment + seconds <= closes:
            return moment + seconds
        return min(max(opens + (position - block.worked[index]), opens), closes)

    def _block(self, number: int) -> _Block:
        # No lock: two threads that race here build the same block.
        if (block := self._blocks.get(number)) is None:
            block = self._blocks[number] = self._build(number)
        return block

    def _build(self, number: int) -> _Block:
        begin, end = float(number * _BLOCK), float((number + 1) * _BLOCK)
        _block_number(end if number < 0 else begin)
        opens: list[float] = []
        closes: list[float] = []
        for opening, closing in sorted(self._with_changes(list(self._shifts(begin, end)))):
            opening, closing = max(opening, begin), min(closing, end)
            if opening >= closing:
                continue
            if closes and opening <= closes[-1]:
                closes[-1] = max(closes[-1], closing)
            else:
                opens.append(opening)
                closes.append(closing)
        lengths = (closing - opening for opening, closing in zip(opens, closes, strict=True))
        return _Block(opens, closes, list(accumulate(lengths, initial=0.0)))

    def _with_changes(self, shifts: list[tuple[float, float]]) -> list[tuple[float, float]]:
        for since, until, is_open in self._dated:
            if is_open:
                shifts.append((since, until))
            else:
                parts = (((a, min(b, since)), (max(a, until), b)) for a, b in shifts)
                shifts = [(a, b) for both in parts for a, b in both if a < b]
        return shifts

    def _shifts(self, begin: float, end: float) -> Iterator[tuple[float, float]]:
        """Every shift that could touch the stretch, in any zone and however late it runs."""
        first, last = (
            date(1970, 1, 1) + timedelta(seconds=s) for s in (begin - 3 * DAY, end + DAY)
        )
        closed = [
            (since, until) for since, until in self._closed if since <= last and until >= first
        ]
        years = range(first.year, last.year + 1)
        holidays = public_holidays(self._holidays, years) if self._holidays else frozenset()
        made_up = make_up_days(self._holidays, years) if self._holidays else frozenset()
        usual_day = max(self._week[:5], key=self._week[:5].count)
        for ordinal in range(first.toordinal(), last.toordinal() + 1):
            day = date.fromordinal(ordinal)
            if day not in holidays and not any(since <= day <= until for since, until in closed):
                midnight = datetime(day.year, day.month, day.day, tzinfo=self.zone)
                shifts = self._week[day.weekday()] or (usual_day if day in made_up else ())
                for opening, closing in shifts:
                    yield _first_reached(midnight, opening), _first_reached(midnight, closing)


@lru_cache(maxsize=1024)
def _with_dated(usual: Calendar, dated: tuple[Dated, ...]) -> Calendar:
    changed = Calendar(usual.zone.key, usual._week, usual._closed, usual._holidays, dated)
    changed.usual = usual
    return changed


def _first_reached(midnight: datetime, minutes: int) -> float:
    """When the wall clock first shows this time, or jumps over it."""
    wall = midnight + timedelta(minutes=minutes)
    while wall.timestamp() > wall.replace(fold=1).timestamp():  # only so in a skipped hour
        wall += timedelta(minutes=1)
    return wall.timestamp()


def _block_number(moment: float) -> int:
    if not _EARLIEST <= moment <= _LATEST:
        raise CalendarError(
            "the time falls outside the years 1900 to 2499, which calendars cover; "
            "check the durations, and the calendar's hours and closed days"
        )
    return math.floor(moment / _BLOCK)
