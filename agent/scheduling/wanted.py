"""The dates in an order, on a machine's calendar."""

from datetime import date, datetime, time, timedelta

from agent.messages.timestamps import stamp
from agent.scheduling.draft import Rejected
from config import Calendar

MAX_YEARS = 5  # from today, either way; further is a typing error or a clock that was never set


def wanted_time(wanted: float | date | None, calendar: Calendar, now: float) -> float | None:
    _check_range("wanted_at", wanted, calendar, now)
    return closing_time(wanted, calendar) if isinstance(wanted, date) else wanted


def ready_time(
    ready: float | date | None, calendar: Calendar, now: float, field: str = "ready_at"
) -> float | None:
    """A bare day stands for its beginning."""
    _check_range(field, ready, calendar, now)
    if isinstance(ready, date):
        return datetime.combine(ready, time(), calendar.zone).timestamp()
    return ready


def _check_range(field: str, given: float | date | None, calendar: Calendar, now: float) -> None:
    if given is None:
        return
    if isinstance(given, date):
        written, days = given.isoformat(), (given - _day(now, calendar)).days
    else:
        written, days = stamp(given), int((given - now) / 86400)
    if abs(days) > MAX_YEARS * 366:
        raise Rejected(
            f"{field}: {written} is more than {MAX_YEARS} years {'ahead' if days > 0 else 'ago'}"
            f'; check it, and write a day as "{_day(now, calendar)}"'
        )


def closing_time(day: date, calendar: Calendar) -> float:
    """The last working moment up to the day's end: on a closed day, the closing before it."""
    end = datetime.combine(day + timedelta(days=1), time(), calendar.zone).timestamp() - 0.001
    return round(calendar.finish(calendar.start(end, -1), 1), 3)


def _day(moment: float, calendar: Calendar) -> date:
    return datetime.fromtimestamp(moment, calendar.zone).date()
