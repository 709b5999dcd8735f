"""Odoo's work centres: which machines they are, and when they work."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from agent.erp.odoo.client import Client
from agent.erp.odoo.records import Attendance, Schedule, WorkCentre
from config import Settings
from config.errors import shown
from config.hours import WorkingHours
from config.tables.answers import machine_called
from config.values import as_name

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


class Hours(NamedTuple):
    """One of Odoo's schedules. `table` is a calendar as the settings write it.

    caveat: how that differs from the schedule, if it cannot say the same.
    """

    name: str
    table: dict[str, Any]
    caveat: str | None


def machine_names(centres: Sequence[WorkCentre]) -> dict[int, str]:
    """A name for each that the settings allow, and that no other has."""
    names = {it.id: as_name(it.name).strip("._")[:50] for it in centres}
    taken = Counter(name.casefold() for name in [*names.values(), "status", ""])
    return {
        id: name if taken[name.casefold()] == 1 else f"{name or 'centre'}-{id}"
        for id, name in names.items()
    }


def machines_of(centres: Sequence[WorkCentre], settings: Settings) -> dict[int, tuple[str, ...]]:
    """By work centre, its machines in the settings: as listed there, or else by name or code."""
    assert settings.erp
    listed, names, found = settings.erp.work_centres, machine_names(centres), {}
    for it in centres:
        spellings = (f"{it.name}-{it.id}", names[it.id], it.code or "")
        called = (machine_called(each, settings.machines) for each in spellings)
        machine = next(filter(None, called), None)
        found[it.id] = listed.get(it.name) or ((machine,) if machine else ())
    return found


def read_hours(client: Client, centres: Iterable[WorkCentre]) -> dict[int, Hours]:
    """By the id of each schedule that these follow."""
    ids = sorted({it.resource_calendar_id.id for it in centres if it.resource_calendar_id})
    stretches = client.search(Attendance, [["calendar_id", "in", ids]])
    return {
        id: _hours(schedule, [it for it in stretches if it.calendar_id.id == id])
        for id, schedule in client.fetch(Schedule, ids).items()
    }


def differences(
    centres: Sequence[WorkCentre], hours: dict[int, Hours], settings: Settings
) -> Iterator[str]:
    """Where the settings, which are what is planned with, no longer say what Odoo says."""
    machines = machines_of(centres, settings)
    for centre in centres:
        if not machines[centre.id]:
            yield f"the work centre {shown(centre.name)} is not a machine in the settings"
        theirs = hours[centre.resource_calendar_id.id] if centre.resource_calendar_id else None
        if theirs is None or theirs.caveat:
            continue
        wanted = WorkingHours.model_validate(theirs.table)
        for name in machines[centre.id]:
            own = settings.calendars.get(settings.machines[name].calendar or "")
            if not own or (own.hours, own.timezone) != (wanted.hours, wanted.timezone):
                yield f"the hours of {name} differ from {shown(theirs.name)}, which it has in Odoo"


def _hours(schedule: Schedule, stretches: Sequence[Attendance]) -> Hours:
    days: dict[str, list[str]] = {}
    for it in sorted(stretches, key=lambda it: (it.dayofweek, it.hour_from)):
        begin, end = _clock(it.hour_from), _clock(it.hour_to)
        is_work = not it.display_type and it.day_period != "lunch" and begin < end
        if is_work and not (schedule.two_weeks_calendar and it.week_type == "1"):
            days.setdefault(_DAYS[it.dayofweek], []).append(f"{begin}-{end}")
    alike: dict[tuple[str, ...], list[str]] = {}
    for day, shifts in days.items():
        alike.setdefault(tuple(shifts), []).append(day)
    week = {",".join(names): list(shifts) for shifts, names in alike.items()}
    if schedule.flexible_hours or not week:
        caveat = "it has no fixed hours in Odoo, so it counts as always open"
        return Hours(schedule.name, {"timezone": schedule.tz}, caveat)
    alternates = "it alternates between two weeks in Odoo, and only the first was taken"
    table = {"timezone": schedule.tz, "hours": week}
    return Hours(schedule.name, table, alternates if schedule.two_weeks_calendar else None)


def _clock(hours: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(min(max(hours, 0), 24) * 60), 60))
