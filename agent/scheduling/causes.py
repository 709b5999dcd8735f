"""Why a job is in trouble.

Some things stop a job outright. Failing those, each suspect is charged with the working time that
it has cost the job or will, and the largest is named. If none is large, it is the queue.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator

from agent.scheduling.shop import Job, Row
from agent.scheduling.situation import Situation
from agent.scheduling.suspects import Cause, ahead_of, step_on, stop_in_words, suspects
from agent.scheduling.watch import is_long_shot
from agent.wording import count, percent, roughly

_LARGE = 0.15  # of the working time by which the job is likely to miss its date, or may vary
_WAITS = ("queue", "rush", "down", "person")


def cause_of(shop: Situation, machine: str, job: Job) -> Cause:
    """`job` is any of its unfinished operations."""
    steps = shop.steps(machine, job)
    if outright := next(_outright(shop, steps), None):
        return outright
    last, forecast = steps[-1], shop.forecast(steps[-1])
    between, missed_by = shop.calendar(last.machine).between, 0.0
    if forecast:
        spread = between(forecast.end, forecast.late or forecast.end)
        missed_by = max(between(max(last.job.due_at, shop.now), forecast.end), spread)
    found = max(
        [*suspects(shop, steps), *_late_parts(shop, steps[0])],
        key=lambda it: it.seconds,
        default=None,
    )
    if found is None or found.seconds <= _LARGE * missed_by:
        found = _queue(shop, steps)
    if is_long_shot(last.job, forecast and forecast.chance, shop.settings):
        firm = f"Its firm date had a chance of {percent(last.job.quoted_on_time)} from the start."
        return found._replace(words=f"{firm} {found.words}")
    return found


def _outright(shop: Situation, steps: list[Row]) -> Iterator[Cause]:
    for row in steps:
        name, job = row
        if job.is_held and job.held_at:
            reason = f" ({job.held_reason})" * bool(job.held_reason)
            until = f", until {shop.when(job.held_until)}" if job.held_until else ""
            words = f"It has been on hold since {shop.when(job.held_at)}{reason}{until}."
            if job.put_aside:
                words = f"It was put aside at {name} on {shop.when(job.held_at)}{reason}."
            yield Cause("hold", words, row)
        if name not in shop.settings.machines:
            yield Cause("stop", f"{name} is no longer in the settings.", row)
    for row in (it for it in steps if not (it.job.outside or it.job.choices)):
        machine = shop.machines[row.machine]
        if machine.is_down and not machine.down_until:
            yield Cause("stop", stop_in_words(shop, row.machine), row)
        if machine.in_doubt:
            doubt = f"whether {machine.in_doubt[0]} was made before a restore"
            yield Cause("stop", f"{row.machine} waits to hear {doubt}.", row)
    yield from _impossible_date(shop, steps)


def _impossible_date(shop: Situation, steps: list[Row]) -> Iterator[Cause]:
    name, job = steps[-1]
    if not (job.firm and job.quoted_on_time < 0.5):
        return
    allowed = shop.calendar(name).between(job.quoted_at, job.due_at)
    inside = [it for it in steps if not it.job.outside]
    # With transfer lots the steps overlap, so only the longest is certain to be needed.
    work = (max if any(it.job.transfer for it in steps) else sum)([0.0, *map(shop.work, inside)])
    if job.due_at <= job.quoted_at:
        yield Cause("date", "Its date had passed already when it was entered.", steps[0])
    elif work > allowed:
        words = f"The work takes about {roughly(work)}, and its date left {roughly(allowed)}."
        yield Cause("date", words, max(inside, key=shop.work))


def _late_parts(shop: Situation, row: Row) -> Iterator[Cause]:
    """Of the parts that it waits for, the last to come, by as much as that may miss its date."""
    ends = [((found := shop.forecast(it)) and found.late, it) for it in shop.parts(row.job)]
    if ends:
        end, part = max(ends, key=lambda pair: pair[0] or math.inf)
        its, due = cause_of(shop, *part), min(part.job.due_at, row.job.due_at)
        words = re.sub("^It ", "That ", re.sub("^Its ", "That part's ", its.words))
        seconds = shop.calendar(row.machine).between(due, end) if end else math.inf
        yield Cause("part", f"It waits for its part {part.job.name}. {words}", its.held_up, seconds)


def _queue(shop: Situation, steps: list[Row]) -> Cause:
    """Where it waits longest or, if it hardly waits, that its own work is too much."""
    first, last, waits = steps[0], steps[-1], Counter[str]()
    forecast, work = shop.forecast(last), sum(map(shop.work, steps))
    for use, name, seconds in forecast.uses if forecast else ():
        if name and use in _WAITS:
            waits[name] += round(seconds)
    if forecast and not forecast.uses:  # the exact solver's job has one step
        waits[last.machine] = round(shop.calendar(last.machine).between(shop.now, forecast.start))
    for name, seconds in waits.most_common(1):
        row = step_on(steps, name)
        if seconds > _LARGE * work and (ahead := ahead_of(shop, row, [name])):
            words = f"It queues for about {roughly(seconds)} at {name}"
            return Cause("queue", f"{words}, behind {count(len(ahead), 'job')}.", row, seconds)
    job = first.job
    if job.arrived_at and job.arrived_at > job.start_at:
        behind = roughly(job.arrived_at - job.start_at)
        return Cause("work", f"It reached {job.step} {behind} after that should have begun.", first)
    left = shop.calendar(last.machine).between(shop.now, last.job.due_at)
    time = f"{roughly(left)} of working time" if left > 0 else "no working time"
    words = f"Its unfinished work takes about {roughly(work)} in all, and it has {time} left."
    inside = [it for it in steps if not it.job.outside] or steps
    return Cause("date", words, max(inside, key=shop.work))
