"""Handles `hours`: a one-off change to the working time of machines or people.

A machine keeps its own dated hours, and those of everyone who can run it.
"""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any

from agent.messages.incoming import Hours
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.effects import tell_effects
from agent.scheduling.shop.machine import with_hours
from agent.scheduling.wanted import ready_time
from agent.wording import listed
from config.errors import suggestion

_YEAR_S = 366 * 86400  # hours lie within this of the present, and are kept for as long
_MOST = 2_000  # for one machine and its crew

Entry = Mapping[str, Any]


def apply(draft: Draft, message: Hours) -> None:
    new = {} if message.withdrawn else _entries(draft, message)
    had = [
        name
        for name, machine in draft.glance().items()
        if any(it["id"] == message.hours_id for it in machine.hours)
    ]
    for name in sorted({*had, *new}):
        _replace(draft.on(name), message.hours_id, new.get(name, []))
    if not (changed := [each for each in draft.touched if "hours" in each.changes.machine]):
        state = "are not on record" if message.withdrawn else "are on record already"
        raise Duplicate(f'the hours "{message.hours_id}" {state}')
    words = f'the hours "{message.hours_id}" are withdrawn'
    if new:
        words = _in_words(draft, message, next(iter(new.values()))[0])
    for each in {draft, *changed}:
        each.say(words)
    if new and message.open:
        _warn_of_idle_overtime(draft, new)
    tell_effects(draft)


def _entries(draft: Draft, message: Hours) -> dict[str, list[Entry]]:
    """By machine, what it is to keep under this id."""
    settings, (since, until) = draft.settings, _span(draft, message)
    machines = message.machines or (() if message.people else [draft.machine.name])
    _check_names("machines", machines, settings.machines)
    _check_names("people", message.people, settings.people)
    entry = {"id": message.hours_id, "from": since, "until": until, "open": message.open}
    entries: dict[str, list[Entry]] = {}
    for person, names in (
        (None, machines),
        *((name, dict.fromkeys(settings.people[name].machines)) for name in message.people),
    ):
        for name in names:
            if name not in draft.cell:
                raise Rejected(
                    f'{"people" if person else "machines"}: "{person or name}" is in cell '
                    f'"{settings.machines[name].cell}", and {draft.machine.name} is not; send '
                    "each cell's hours under an id of their own"
                )
            own = entry | {"person": person, "reason": message.reason}
            entries.setdefault(name, []).append(own)
    return entries


def _span(draft: Draft, message: Hours) -> tuple[float, float]:
    last = message.until
    since = ready_time(message.since, draft.calendar, draft.now, "from") or 0.0
    until = ready_time(last, draft.calendar, draft.now, "until") or 0.0
    if isinstance(last, date):
        until = ready_time(last + timedelta(days=1), draft.calendar, draft.now, "until") or 0.0
    if until <= since:
        raise Rejected(
            f"until: {draft.clock(until)} is not after `from`, {draft.clock(since)}; correct one"
        )
    for field, moment in (("from", since), ("until", until)):
        if abs(moment - draft.now) > _YEAR_S:
            raise Rejected(
                f"{field}: {draft.clock(moment)} is over a year from now; correct it, or put a "
                "lasting change into the calendar in the settings"
            )
    return since, until


def _check_names(field: str, names: Iterable[str], known: Iterable[str]) -> None:
    for name in (it for it in names if it not in known):
        fix = suggestion(name, known) if known else f"add it under [{field}]"
        raise Rejected(f'{field}: "{name}" is not in the settings; {fix}')


def _replace(draft: Draft, hours_id: str, new: list[Entry]) -> None:
    hours = draft.machine.hours
    if [it for it in hours if it["id"] == hours_id] == new:
        return
    kept = [it for it in hours if it["id"] != hours_id and it["until"] > draft.now - _YEAR_S]
    for entry in new:
        for other in (it for it in kept if it["person"] == entry["person"]):
            if other["from"] < entry["until"] and entry["from"] < other["until"]:
                raise Rejected(
                    f"from: for {entry['person'] or draft.machine.name} these hours overlap "
                    f'"{other["id"]}", from {draft.clock(other["from"])} until '
                    f"{draft.clock(other['until'])}; change them, or send that id to replace those"
                )
    if len(kept) + len(new) > _MOST:
        raise Rejected(
            f"hours_id: {draft.machine.name} has {_MOST:,} dated hours already; put regular ones "
            "into a calendar in the settings"
        )
    draft.set(hours=[*kept, *new])
    draft.needs_replan = True


def _in_words(draft: Draft, message: Hours, entry: Entry) -> str:
    who = listed([*message.machines, *message.people] or [draft.machine.name])
    what = "overtime" if message.open else "no work"
    when = f"from {draft.clock(entry['from'])} until {draft.clock(entry['until'])}"
    return f"{what} for {who} {when}" + f" ({message.reason})" * bool(message.reason)


def _warn_of_idle_overtime(draft: Draft, entries: Mapping[str, list[Entry]]) -> None:
    settings = draft.settings
    for name, (entry, *_) in entries.items():
        on, span = draft.on(name), (entry["from"], entry["until"])
        crew = settings.crews.get(name, ()) if entry["person"] is None else ()
        theirs = (with_hours(settings.calendar_of_person(it), on.machine.hours, it) for it in crew)
        if crew and not any(on.calendar.shared_with(each, *span) > 0 for each in theirs):
            draft.say(f"nobody who can run {name} is there then, so name `people` too")
