"""Machines and people, their hours and their times, as the shop engine takes them.

The engine's moments are epoch seconds, and its costs are per second.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache

from agent.scheduling.lost_time import time_spent
from agent.scheduling.problem import load_of, never_waits, open_stop
from agent.scheduling.shop import Job, Machine, Model
from agent.scheduling.shop.machine import with_hours
from agent.scheduling.times import lots_of, setup_for, stops_of, widening_of, work_in_hand
from config import Calendar, Settings
from solver import Processing, shop
from solver.estimate.capacity import FULL
from solver.estimate.lots import lot_time
from solver.estimate.rows import stretched
from solver.estimate.whole import Scrap

_WEEK_S = 7 * 86400
_WEEKS_LISTED = 26, 60  # of closed hours, before and after the present week
_BEFORE_CLOSING_S = 1800  # a part that its supplier needs while the shop is closed goes this early
_LEAST_CUTTING = 0.1  # of a time that was measured from the signal, once handling is taken out
# Only a message ends a stop that has no end. If nothing is known of how long stops last, forecasts
# take it to end at once, and quotes say so.
_ANY_MOMENT = Processing("constant", (("value", 1.0),))


def resource_of(
    machine: Machine, settings: Settings, now: float, *, foreseeing: bool = False
) -> shop.Machine:
    """What is left of an open stop takes long to work out, and matters only when `foreseeing`."""
    down_for = None
    if machine.starts_held and not machine.down_until:
        down_for = (foreseeing and open_stop(machine, settings, now)) or _ANY_MOMENT
    load = load_of(machine, settings, now)
    share = min(load.share, FULL) if load else 0.0
    holds = machine.holds or {}
    # What the floor reports is believed, even if it is more than the settings say will fit.
    lots = max(holds.get("lots", 0 if holds else 1), len(machine.all_in_hand))
    return shop.Machine(
        hours_of(machine.calendar_in(settings), week_of(now)),
        lots=lots if "lots" in holds or (lots > 1 and not holds) else None,
        pieces=holds.get("pieces"),
        attention=settings.machines[machine.name].attention,
        family=machine.family,
        down_until=machine.down_until or 0.0,
        down_for=down_for,
        handling=machine.floor.handling,
        stops=stops_of(machine.floor),
        widening=widening_of(machine.floor),
        load=1.0 if never_waits(machine, settings) else share,
        job_time=machine.batch_s,
    )


def people_of(
    machines: Collection[Machine], settings: Settings, week: int
) -> dict[str, shop.Person]:
    """Those who can run any of these machines."""
    skills = defaultdict[str, list[str]](list)
    for machine in machines:
        for name in settings.crews.get(machine.name, ()):
            skills[name].append(machine.name)
    dated = [each for machine in machines for each in machine.hours if each["person"]]
    return {
        name: shop.Person(
            tuple(own), hours_of(with_hours(settings.calendar_of_person(name), dated, name), week)
        )
        for name, own in skills.items()
    }


def week_of(now: float) -> int:
    return int(now // _WEEK_S)


@lru_cache(maxsize=256)
def hours_of(calendar: Calendar, week: int) -> shop.Hours:
    before, after = _WEEKS_LISTED
    since, until = max(week - before, 0) * _WEEK_S, (week + after) * _WEEK_S
    if not (closed := calendar.closed(since, until)):
        return shop.Hours()
    share = calendar.usual.between(week * _WEEK_S, until) / (after * _WEEK_S)
    return shop.Hours(tuple(closed), until, min(max(share, 0.01), 1.0))


def modes_of(
    machines: Sequence[Machine],
    operation: str,
    pieces: int,
    outside: bool,
    settings: Settings,
    now: float,
) -> tuple[shop.Mode, ...]:
    """For a supplier's step, a machine only keeps the model, whose time is for the whole lot."""
    if not outside:
        return tuple(_mode_on(machine, operation, pieces) for machine in machines)
    name, model = machines[0].name, machines[0].model(operation)
    mode = shop.Mode(None, model.processing, None, _scrap(model), f"{name}/{operation}")
    hours = hours_of(machines[0].calendar_in(settings), week_of(now))
    return (replace(mode, sent_in=hours, cutoff=_BEFORE_CLOSING_S),)


def _scrap(model: Model[Processing]) -> Scrap:
    return Scrap(model.scrap, model.runs)


def _mode_on(machine: Machine, operation: str, pieces: int) -> shop.Mode:
    model, handling = machine.model(operation), machine.floor.handling
    pieces = machine.timed_pieces(pieces)
    time = model.processing if pieces == 1 else lot_time(lots_of(model), pieces)
    if pieces == 1 and model.with_handling and handling:  # the engine adds that to every run
        time = stretched(time, max(1 - handling.mean / time.mean, _LEAST_CUTTING))
    setup = lots_of(model).setup if model.lots else None
    return shop.Mode(machine.name, time, setup, _scrap(model), f"{machine.name}/{operation}")


def under_way(
    machine: Machine, job: Job, settings: Settings, now: float
) -> tuple[shop.Mode, shop.Running]:
    """The mode of an operation that has had its signal, and how far it has got."""
    [mode] = modes_of([machine], job.operation, job.pieces_to_run, bool(job.outside), settings, now)
    if job.outside:
        since = min(filter(None, [job.released_at, job.started_at]), default=now)
        return mode, shop.Running(None, 0.0, as_of=min(since, now))
    spent, setup = time_spent(machine, settings, job, now), bool(setup_for(machine, job))
    if job.made_s and not machine.holds:
        # Its pace so far gives the time of the whole run, with any set-up.
        time = work_in_hand(machine, job, alone=True).cutting
        mode, setup = shop.Mode(machine.name, time, scrap=mode.scrap), False
    person = job.person if job.person in settings.crews.get(machine.name, ()) else None
    if machine.running_since(job) is None and not spent:
        return mode, shop.Running(machine.name, None, setup, person)
    as_of = None if machine.is_down or job.paused_at else now
    return mode, shop.Running(machine.name, spent, setup, person, as_of=as_of)
