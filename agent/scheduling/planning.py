"""The exact solver's planned starts: solving them again, and the current job's chance."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import islice

from agent.scheduling.draft import Draft
from agent.scheduling.lost_time import time_spent
from agent.scheduling.problem import OWN_DELAY_S, delay_when_idle, open_stop, queue_problem
from agent.scheduling.shop import Job, Machine, queue
from agent.scheduling.times import shift_at, work_in_hand
from config import Calendar
from solver import SolverError
from solver.estimate.whole import time_from_start, time_left, whole_time
from solver.numerics.widening import with_mean_error
from storage.records import Values

_SAME_LEAD = 1e-4  # a smaller relative change is the solver's rounding, and not worth a record
_MOST_MOVES = 40  # in one decision; the rest follow as their turn comes near
_SOON = 4  # jobs; before the next few start, their lead times must follow a new model
_BY_POSITION: Values = dict.fromkeys(["aim_at", "advance_s", "called"])


def replan(draft: Draft) -> None:
    """Solve the lead times again, because the gaps between due dates or the settings have changed.

    A job's lead time depends only on the jobs from it onwards, so finishing the first needs none.
    The shop engine stores no lead time that could go stale, so its machines need nothing here.
    """
    if not (draft.machine.queue and draft.stands_alone):
        return
    take_over(draft)
    try:
        plan, _ = draft.solve(queue_problem(draft.machine, draft.settings, draft.now))
    except SolverError as error:  # what happened on the shop floor still has to be recorded
        draft.alert("replan_failed", None, f"the lead times stay as they were: {error}")
    else:
        adopt_leads(draft, zip(draft.machine.queue.values(), plan.lead, strict=True))


def take_over(draft: Draft) -> None:
    """Put any jobs that the shop engine has planned back into the order of their positions."""
    planned = [job for job in draft.machine.queue.values() if job.aim_at or job.called]
    draft.update_all((job, _BY_POSITION) for job in planned)


def put_behind(draft: Draft, job: Job, stays_ahead: Callable[[Job], bool]) -> None:
    """Give a job of the queue the place behind the last of those that stay ahead of it."""
    others = [it for it in draft.machine.queue.values() if it.job_id != job.job_id]
    place = max((k for k, it in enumerate(others, 1) if stays_ahead(it)), default=0)
    numbered = queue.numbered([*others[:place], job, *others[place:]], [job.job_id])
    draft.update_all((it, {"position": it.position}) for it in numbered.values())


def replan_later(draft: Draft) -> None:
    """After learning, the lead times follow in the background, for a few jobs at a time.

    So no completion waits for the solve, and a long queue is not written again for every model.
    """
    if draft.machine.queue and draft.stands_alone:
        draft.set(planned_to=min(job.position for job in draft.machine.queue.values()) - 1)


def needs_leads(machine: Machine) -> bool:
    """Whether a job that is soon to start has a lead time that is out of date."""
    if (planned := machine.planned_to) is None or machine.links:
        return False
    soon = islice(machine.queue.values(), _SOON)
    return any(job.state == "waiting" and job.position > planned for job in soon)


def adopt_leads(
    draft: Draft, leads: Iterable[tuple[Job, float]], planned_to: int | None = None
) -> None:
    """Give the waiting jobs their new lead times, nearest first. Promised dates stay."""
    machine, solved = draft.machine, list(leads)
    moving = (pair for pair in solved if pair[0].state == "waiting" and _moves(draft, *pair))
    moves = []
    for job, lead in islice(moving, _MOST_MOVES):
        lead = round(lead, 3)
        start_at = planned_start(draft.calendar, job.due_at, lead, draft.now)
        plan = {"planned_lead_s": lead, "start_at": start_at}
        moves.append((job, plan | versions(machine, job.operation)))
    if later := next(moving, None):
        planned_to = later[0].position - 1
    draft.update_all(moves)
    draft.set(planned_to=planned_to)
    name_models(draft, sorted({job.operation for job, _ in solved}))


def versions(machine: Machine, product: str) -> Values:
    """The models behind a job's plan, as fields of the job."""
    floor = machine.floor.version or None
    return {"model_version": machine.model(product).version, "floor_version": floor}


def name_models(draft: Draft, products: Sequence[str]) -> None:
    known = draft.machine.models  # a step of an order's own route has no stored model
    draft.inputs.models |= {name: known[name].version for name in products if name in known}
    draft.inputs.floor = draft.machine.floor.version or None


def planned_start(calendar: Calendar, due_at: float, lead: float, now: float) -> float:
    """max(now, due − lead), in working time."""
    return round(max(calendar.start(now, 0), calendar.start(due_at, -lead)), 3)


def starting_at(calendar: Calendar, job: Job, moment: float) -> Values:
    """The fields of an operation that the shop engine expects to start then."""
    lead = calendar.between(moment, job.due_at)
    return {"start_at": round(moment, 3), "planned_lead_s": round(lead, 3)}


def chance_on_time(draft: Draft, job: Job) -> float:
    """The current job's chance of meeting its date."""
    if not goes_by_forecast(job):
        return _chance_if_undisturbed(draft, job)
    forecast = job.quoted_on_time if job.expected_on_time is None else job.expected_on_time
    # A stop or a late start shows at once in the job's own times, and only later in a forecast.
    return min(forecast, _chance_if_undisturbed(draft, job)) if job.is_last else forecast


def goes_by_forecast(job: Job) -> bool:
    """Whether other work can still get in its way, which only the shop engine can allow for."""
    return not job.is_last or (job.state == "waiting" and job.aim_at is not None)


def _chance_if_undisturbed(draft: Draft, job: Job) -> float:
    """From the job's own time, if it has the machine or gets it as planned."""
    machine, calendar = draft.machine, draft.calendar
    free = max(draft.now, machine.down_until or 0, job.start_at if job.state == "waiting" else 0)
    left = calendar.between(free, job.due_at - (job.wait_after_s or 0))
    since = machine.running_since(job)
    done = time_spent(machine, draft.settings, job, draft.now)
    if 0 < (delay := (since or free) - job.start_at) < OWN_DELAY_S:
        left += delay
    work = work_in_hand(machine, job, shift_at(machine.floor.shifts, calendar, free), alone=True)
    time = with_mean_error((time_from_start if job.state == "running" else whole_time)(work))
    lasts = float(time.survival(done)) if done else 1.0
    if left < 0 or lasts <= 0:
        return 0.0
    # Times are kept to the millisecond, which must not tip a fixed duration over its date.
    chance = max(1 - float(time.survival(done + left + 0.002)) / lasts, 0.0)
    stop = open_stop(machine, draft.settings, draft.now)
    if stop := stop or (None if job.aim_at else delay_when_idle(draft.before)):
        rest = time_left(work, done, started=job.state == "running", stop=stop) or stop
        late = with_mean_error(rest).survival(calendar.between(draft.now, job.due_at))
        chance = min(chance, 1 - float(late))
    return round(chance, 4)


def _moves(draft: Draft, job: Job, lead: float) -> bool:
    if math.isclose(lead, job.planned_lead_s, rel_tol=_SAME_LEAD, abs_tol=0.001):
        return False
    if not draft.machine.capacity_price:
        return True
    # A job that is not to wait has all the time left as its lead time, and that keeps shrinking.
    return min(lead, job.planned_lead_s) < draft.calendar.between(draft.now, job.due_at) - 0.01
