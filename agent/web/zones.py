"""The one time zone of a page. All that the page shows, and all that is typed on it, is in that."""

import re
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from agent.wording import day_and_time, local_time
from config import Settings

_WRITTEN = re.compile(r"(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d) ([A-Za-z]{3,5}|[+-]\d{2,4})\b")


def page_zone(settings: Settings, machine: str | None = None) -> ZoneInfo:
    """The plant's zone, or on a machine's own page the one that the machine names."""
    entry = settings.machines.get(machine or "")
    return (
        settings.calendar_of(machine or "").zone if entry and entry.names_a_zone else settings.zone
    )


def restated(text: str, settings: Settings, zone: ZoneInfo, now: float | None = None) -> str:
    """The agent's own words, whose times are each in some machine's zone, with all in this one.

    Given `now`, they are written as a planner says them, and otherwise to the second.
    """
    # Two zones may share an abbreviation. The page's own is the likelier.
    zones = [zone, *_zones(settings)]

    def in_this_zone(found: re.Match[str]) -> str:
        try:
            clock = datetime.fromisoformat(found[1])
        except ValueError:  # users' text that only looks like a time
            return found[0]
        readings = (clock.replace(tzinfo=it, fold=fold) for it in zones for fold in (0, 1))
        if (
            at := next((it.timestamp() for it in readings if it.tzname() == found[2]), None)
        ) is None:
            return found[0]
        return local_time(at, zone) if now is None else day_and_time(at, zone, now)

    return _WRITTEN.sub(in_this_zone, text)


def as_typed(text: str, settings: Settings, zone: ZoneInfo, *, day_ends: bool = False) -> str:
    """A form's day or time, written so that a machine in any zone takes it as it was meant.

    Where all machines share the page's zone a bare day stays one, so that it can mean closing time.
    Text that is no date is left for the message's own check to refuse.
    """
    try:
        if len(text) > len("2026-03-06"):
            clock = datetime.fromisoformat(text)
        elif _zones(settings) <= {zone}:
            return text
        else:
            clock = datetime.combine(date.fromisoformat(text), time(23, 59) if day_ends else time())
    except ValueError:
        return text
    return (clock if clock.tzinfo else clock.replace(tzinfo=zone)).isoformat()


def _zones(settings: Settings) -> set[ZoneInfo]:
    return {settings.calendar_of(name).zone for name in settings.machines}
