"""Start signals, and the `next` message that tells a machine where it stands."""

from collections.abc import Sequence
from itertools import islice, pairwise

from agent.messages.outgoing import Start
from agent.messages.timestamps import stamp
from agent.scheduling.draft import Draft
from agent.scheduling.planning import chance_on_time
from agent.scheduling.shop import Job, Machine
from agent.wording import listed, span
from storage.records import MachineState, NextJob, Values

_GAPS_NOTED = 5  # the nearest gaps weigh most; the rest can be read from the due dates


NEW_RUN: Values = {"paused_at": None, "paused_s": None}


def signal(draft: Draft, jobs: Sequence[Job], person: str | None = None) -> None:
    """Give the machine to a job, or to an oven's load. The signal goes out with `announce`."""
    not_begun = {"started_at": None, "start_reported": False}  # it may have been displaced before
    released = {"state": "released", "released_at": draft.now, "called": None, "person": person}
    draft.update_all((job, released | not_begun | NEW_RUN) for job in jobs)
    draft.signalled = True


def withdraw(draft: Draft, why: str = "") -> None:
    """Make the jobs that have had their signal wait for a new one."""
    if jobs := draft.machine.all_in_hand:
        waiting = {"state": "waiting", "released_at": None, "alerted": None}
        draft.update_all((job, waiting) for job in jobs)
        draft.signalled = False
        if why:
            draft.say(
                f"the start signal of {listed([job.name for job in jobs])} is withdrawn {why}"
            )


def is_unbegun(machine: Machine) -> bool:
    """Whether its job has had a signal, and is known not to have begun."""
    job = machine.in_hand
    return job is not None and job.state == "released" and machine.reports_starts


def can_give_way(machine: Machine) -> bool:
    """Whether a rush or a pin may take the machine from the job that has its signal."""
    return is_unbegun(machine) and not any(job.rush or job.first for job in machine.all_in_hand)


def void_what_cannot_stand(draft: Draft) -> None:
    """Settle the doubts that a report has answered, and the signal that a stop has overtaken."""
    if doubted := draft.machine.in_doubt:
        jobs = filter(None, map(draft.machine.row, doubted))
        draft.set(in_doubt=[job.job_id for job in jobs if job.state != "running"])
    machine = draft.machine
    if is_unbegun(machine) and (machine.is_down or not draft.calendar.is_open(draft.now)):
        withdraw(draft)


def was_announced(draft: Draft, job: Job) -> bool:
    """Whether the machine's last `next` gave this plan for the job."""
    before = draft.before
    return before.state in ("waiting", "released") and _plan(before.current) == _plan(job)


def announce(draft: Draft) -> None:
    """Publish a new `next` if it would differ from the last, and any start signal."""
    before, machine, job = draft.before, draft.machine, draft.machine.current
    state = _state(machine)
    if draft.stranded:  # the record stays true, but no machine listens under this name
        draft.set(state=state, job_id=job and job.job_id)
        return
    if not draft.signalled and _standing(before, before.state) == _standing(machine, state):
        return
    draft.set(
        state=state,
        job_id=job.job_id if job else None,
        on_time_probability=chance_on_time(draft, job) if job else None,
        revision=machine.revision + 1,
    )
    draft.messages.insert(0, told := draft.machine.next())
    if job and draft.signalled:
        start = Start(
            job_id=job.name,
            step=job.step,
            start_at=stamp(job.start_at),
            quantity=job.quantity,
            setup=machine.setup_due(job),
            person=told.person,
            loaded_with=told.loaded_with,
            made_before=told.made_before,
        )
        draft.messages.insert(1, start)
        load = f" with {listed(told.loaded_with)}" if told.loaded_with else ""
        draft.say(f"start {job.job_id}{load} now" + f", by {job.person}" * bool(job.person))
    elif job and state == "waiting":
        wait = job.start_at - draft.now
        when = f"starts in {span(wait)}, at {draft.clock(job.start_at)}" if wait > 0 else "is next"
        draft.say(f"{job.job_id} {when}")
    if job and (draft.signalled or state == "waiting"):
        _note_inputs(draft, job)


def _state(machine: Machine) -> MachineState:
    if machine.is_down or (machine.in_doubt and machine.current and not machine.in_hand):
        return "down"
    match machine.current:
        case Job(state="waiting" | "released" | "running" as state):
            return state
    return "idle"


def _plan(job: Job | None) -> tuple[object, ...]:
    return (job.job_id, job.start_at, job.planned_lead_s, job.scraps) if job else ()


def _standing(machine: Machine, state: MachineState) -> tuple[object, ...]:
    """All that calls for a new `next` when it changes."""
    job = machine.current
    work = (*_plan(job), job.due_at, machine.setup_due(job)) if job else ()
    if job:
        work = *work, job.quantity, job.pieces_before
    if job and (machine.crew or machine.holds):
        work = *work, job.person, len(machine.all_in_hand)
    return state, len(machine.queue), machine.revision, *work


def _note_inputs(draft: Draft, job: Job) -> None:
    noted = 0 if draft.machine.links else _GAPS_NOTED + 1  # only the exact solver goes by gaps
    dues = [queued.due_at for queued in islice(draft.machine.queue.values(), noted)]
    gaps = [round(draft.calendar.between(a, b), 3) for a, b in pairwise(dues)]
    behind = len(draft.machine.queue) - 1
    draft.inputs.next = NextJob(
        job.job_id, job.model_version, job.planned_lead_s, behind, gaps, job.floor_version
    )
