"""After every event: which job is next, when it should start, and whether that is now."""

from itertools import islice, pairwise

from agent.messages.outgoing import Start
from agent.messages.timestamps import stamp
from agent.scheduling.draft import Draft
from agent.scheduling.planning import chance_on_time, planned_start
from agent.scheduling.problem import never_waits
from agent.scheduling.routes import outside
from agent.scheduling.routes.turns import call_next
from agent.scheduling.shop import Job, Machine
from agent.wording import span
from storage.records import MachineState, NextJob

_GAPS_NOTED = 5  # the nearest gaps weigh most; the rest can be read from the due dates


def settle(draft: Draft, may_start: bool) -> None:
    _settle_doubts(draft)
    outside.settle(draft)
    before, job, start = draft.before, draft.machine.current, None
    if job and job.state == "released" and _cannot_begin(draft):
        job = draft.update(job, state="waiting", released_at=None, alerted=None)
    if job and job.state == "waiting" and not draft.machine.is_plain:
        if never_waits(draft.machine, draft.settings):
            _drop_waits(draft)
        job = call_next(draft)
    elif job and job.state == "waiting" and job.called:  # it kept its signal as the last step left
        draft.update(job, called=None)
        job = draft.machine.current
    if job and job.state == "waiting" and not draft.machine.starts_held:
        job = _schedule(draft, job, before)
        if may_start and job.start_at <= draft.now:
            not_begun = {"started_at": None, "start_reported": False}  # it may have been displaced
            job = draft.update(job, state="released", released_at=draft.now, **not_begun)
            start = Start(
                job_id=job.name,
                step=job.step,
                start_at=stamp(job.start_at),
                quantity=job.quantity,
                setup=draft.machine.setup_due(job),
            )

    state = _state(draft.machine)
    was = before.state, len(before.queue), _work(before), before.revision
    if not start and was == (
        state,
        len(draft.machine.queue),
        _work(draft.machine),
        draft.machine.revision,
    ):
        return
    draft.set(
        state=state,
        job_id=job.job_id if job else None,
        on_time_probability=chance_on_time(draft, job) if job else None,
        revision=draft.machine.revision + 1,
    )
    draft.messages.insert(0, draft.machine.next())
    if start:
        draft.messages.insert(1, start)
        draft.say(f"start {draft.machine.job_id} now")
    elif job and state == "waiting":
        wait = job.start_at - draft.now
        when = (
            f" starts in {span(wait)}, at {draft.clock(job.start_at)}" if wait > 0 else " is next"
        )
        draft.say(job.job_id + when)
    if job and (start or state == "waiting"):
        _note_inputs(draft, job)


def settle_stranded(draft: Draft) -> None:
    """Keep the record true, and say nothing: no machine listens under this name."""
    _settle_doubts(draft)
    job = draft.machine.current
    draft.set(state=_state(draft.machine), job_id=job and job.job_id)


def _settle_doubts(draft: Draft) -> None:
    """A job that is finished, or is reported to be running, is no longer in doubt."""
    if doubted := draft.machine.in_doubt:
        jobs = filter(None, map(draft.machine.row, doubted))
        draft.set(in_doubt=[job.job_id for job in jobs if job.state != "running"])


def _cannot_begin(draft: Draft) -> bool:
    """Whether a released job is known not to have begun, and now has to wait for a new signal."""
    machine = draft.machine
    return machine.reports_starts and (machine.is_down or not draft.calendar.is_open(draft.now))


def _drop_waits(draft: Draft) -> None:
    """Make every queued job due to start, whichever machine or load it was planned for."""
    opens, between = round(draft.calendar.start(draft.now, 0), 3), draft.calendar.between
    draft.update_all(
        (job, {"planned_lead_s": round(between(opens, job.due_at), 3), "start_at": opens})
        for job in draft.machine.queue.values()
        if job.start_at > opens
    )


def _schedule(draft: Draft, job: Job, before: Machine) -> Job:
    start_at = planned_start(draft.calendar, job.due_at, job.planned_lead_s, draft.now)
    announced = before.state in ("waiting", "released") and _plan(before.current) == _plan(job)
    if announced and job.start_at <= start_at <= draft.now:
        return job  # its time has come, and the signal should name the time that was announced
    return draft.update(job, start_at=start_at)


def _state(machine: Machine) -> MachineState:
    if machine.is_down or (
        machine.in_doubt and machine.current and machine.current.state == "waiting"
    ):
        return "down"
    match machine.current:
        case Job(state="waiting" | "released" | "running" as state):
            return state
    return "idle"


def _plan(job: Job | None) -> tuple[object, ...]:
    return (job.job_id, job.start_at, job.planned_lead_s, job.scraps) if job else ()


def _work(machine: Machine) -> tuple[object, ...]:
    job = machine.current
    return (*_plan(job), job.quantity, machine.setup_due(job)) if job else ()


def _note_inputs(draft: Draft, job: Job) -> None:
    noted = _GAPS_NOTED + 1 if draft.machine.is_plain else 0  # a route's starts go by more
    dues = [queued.due_at for queued in islice(draft.machine.queue.values(), noted)]
    gaps = [round(draft.calendar.between(a, b), 3) for a, b in pairwise(dues)]
    behind = len(draft.machine.queue) - 1
    draft.inputs.next = NextJob(
        job.job_id, job.model_version, job.planned_lead_s, behind, gaps, job.floor_version
    )
