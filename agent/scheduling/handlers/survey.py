"""Adopts what a background survey has learned from a machine's latest jobs.

It also alerts when the machine is overloaded, or when its promises are not being kept.
"""

from dataclasses import replace

from agent.scheduling.draft import Draft
from agent.scheduling.events import Check, Survey
from agent.scheduling.planning import replan_later
from agent.scheduling.wording import floor_in_words
from solver.estimate.capacity import FULL, Load

_SURELY_BUSY = 0.8  # alert for overload only if the load minus its error is at least this
# An overload is over once the load falls below this.
_ROOM_AGAIN = 0.85
_STEP = 0.02  # a smaller change in the load or in an on-time rate is not worth recording


def apply(draft: Draft, event: Survey) -> None:
    if event.version != draft.machine.floor.version:
        return  # another survey was adopted since this one began; the next will build on that
    if event.floor:
        floor = replace(event.floor, version=event.version + 1, created_at=draft.now)
        draft.adopt_floor(floor)
        draft.say(floor_in_words(floor))
        replan_later(draft)
    if event.habits:
        draft.set(lot_habits=event.habits.to_dict())
        draft.say(f"the pace of its lots varies by about {event.habits.spread:.0%}")
    if event.opening and draft.machine.ordered_since is None:
        since, batch = event.opening
        draft.set(ordered_since=since, batch_s=round(batch, 3))
        draft.say(f"its load is measured from {draft.clock(since)}")
    if event.load:
        _note_load(draft, event.load)
    if event.check:
        _note_check(draft, event.check)
    elif draft.machine.checked_jobs:
        draft.set(checked_jobs=0, promised=None, achieved=None)
        draft.say("no finished job is left to check its promises by")


def _note_load(draft: Draft, load: Load) -> None:
    machine = draft.machine
    # Until a batch size has been measured, the load is only the figure from the settings.
    if load.batch and (machine.load is None or abs(load.share - machine.load) > _STEP):
        draft.set(load=round(load.share, 3), batch_s=round(load.batch, 3))
        draft.say(f"orders fill {load.share:.0%} of its time")
    if machine.overloaded and load.share < _ROOM_AGAIN:
        draft.set(overloaded=False)
        draft.say("it has room again")
    elif not machine.overloaded and load.share >= FULL and load.share - load.error >= _SURELY_BUSY:
        draft.set(overloaded=True)
        learns = draft.settings.machines[machine.name].learn or not load.batch
        draft.alert(
            "overloaded",
            None,
            f"orders fill {load.share:.0%} of the working time of {machine.name}"
            + ", so it no longer waits between jobs" * (learns and not machine.links)
            + ". Quotes will keep growing unless it gets more hours or fewer orders",
        )


def _note_check(draft: Draft, check: Check) -> None:
    machine, (jobs, promised, achieved, _) = draft.machine, check.recent
    gap = (machine.achieved or 0) - achieved, (machine.promised or 0) - promised
    if check.turning or max(map(abs, gap)) > _STEP or jobs > 1.2 * machine.checked_jobs:
        draft.set(checked_jobs=jobs, promised=round(promised, 4), achieved=round(achieved, 4))
        draft.say(f"of its last {jobs:,}, {achieved:.0%} were on time for {promised:.0%} promised")
    if not (turning := check.turning) or machine.promises_kept == (check.cause is None):
        return
    draft.set(promises_kept=check.cause is None, judged_at=draft.now)
    if check.cause is None:
        draft.say("promises are being kept again")
        return
    if widening := machine.floor.widening:
        remedy = f"New quotes allow {widening:.0%} more time for as long as that is needed"
    elif draft.settings.machines[machine.name].learn:
        remedy = "New quotes already allow for what has been learned since"
    else:
        remedy = "Quotes stay as they are, because the machine has learn = false"
    draft.alert(
        "promises_not_kept",
        None,
        f"{turning.achieved:.0%} of the last {turning.jobs:,} jobs on {machine.name} were on time, "
        f"against {turning.promised:.0%} promised. The likely cause is {check.cause}. {remedy}",
    )
