"""After every event: what starts now, on which machine, and when to look again.

The shop engine's rule decides that, except on a machine that stands alone. There the first job in
the queue starts at the time that the exact solver has planned.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from agent.messages.incoming import Progress, Started
from agent.scheduling import holds, ovens, people, starts, suppliers
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.events import Clock
from agent.scheduling.planning import planned_start, starting_at
from agent.scheduling.shop import Job, Machine, Row
from agent.scheduling.shop.groups import stands_alone
from agent.scheduling.snapshot import Snapshot, without_keys
from agent.scheduling.steps import Step
from agent.scheduling.transfers import transfer
from solver import shop

_SAME_START_S = 1.0  # a start that moves by less is not announced again


def dispatch(draft: Draft, may_start: bool) -> None:
    """Apply the rule to the machines that the decision has changed, and to those linked to them.

    `may_start` is for the event's own machine, and the context knows about the others.
    """

    def is_quiet(name: str) -> bool:
        return may_start if name == draft.machine.name else draft.context.is_quiet(name)

    done = set[str]()
    for each in draft.touched:
        if each.machine.name in done or not (each is draft or each.changes):
            continue
        group = each.group()
        done.update(group)
        if not stands_alone(group):
            if not _changes_no_choice(draft):
                _by_the_rule(each, all(map(is_quiet, group)))
        elif not each.stranded:
            _in_turn(each, is_quiet(each.machine.name))


def _in_turn(draft: Draft, may_start: bool) -> None:
    if (job := draft.machine.current) is None or not draft.machine.is_free:
        return
    start_at = planned_start(draft.calendar, job.due_at, job.planned_lead_s, draft.now)
    # Once an announced time has come, the signal should name that time and not the present.
    if not (starts.was_announced(draft, job) and job.start_at <= start_at <= draft.now):
        job = draft.update(job, start_at=start_at)
    if may_start and job.start_at <= draft.now:
        starts.signal(draft, [job])
    else:
        _wake(draft, draft.machine.name, job.start_at)


def _changes_no_choice(draft: Draft) -> bool:
    """The rule counts on a job from its signal on, and sets no timer for a machine at work.

    That is not so if the machine needs a person, who comes free when a set-up or a shift ends.
    """
    if draft.machine.crew or any(each.changes for each in draft.touched[1:]):
        return False
    if isinstance(draft.event.content, Clock):
        return not (draft.changes or draft.machine.is_free or draft.machine.outside)
    was, job = draft.before.in_hand, draft.machine.in_hand
    return (
        isinstance(draft.event.content, Started | Progress)
        and bool(was and job and was.job_id == job.job_id)
        and len(draft.machine.queue) == len(draft.before.queue)
        and draft.machine.outside is draft.before.outside
    )


def _by_the_rule(draft: Draft, may_start: bool) -> None:
    for machine in draft.group().values():
        if machine.held:
            holds.resume_if_due(draft.on(machine.name))
    while _follow_the_rule(draft, may_start):
        pass
    if may_start and _make_way_for_rushes(draft):
        _follow_the_rule(draft, may_start)


def _follow_the_rule(draft: Draft, may_start: bool) -> bool:
    """True if that has withdrawn a signal, so that the rule has to be asked again."""
    if not _has_a_choice(group := draft.group()):
        return False
    snapshot, decided = _ask_the_rule(draft, group)
    paused = dict.fromkeys(wait.machine for wait in decided.waits if wait.paused)
    freed = [people.pause(draft.on(name)) for name in paused if name and may_start]
    if any(freed):
        return True
    for name, same in groupby(decided.starts, lambda start: start.machine):
        load = [(_step(draft, snapshot, start), start) for start in same]
        if name is not None:
            _start(draft.on(name), load, may_start)
            continue
        for step, _ in load:
            _send_out(step, draft.now, may_start)
    for wait in decided.waits:
        step = _step(draft, snapshot, wait)
        if wait.machine is None and wait.until:
            _send_out(step, wait.until, may_start=False)
        elif wait.machine and draft.on(wait.machine).machine.is_free:
            _announce_wait(step, draft.on(wait.machine), wait)
    if again := draft.now if paused and not may_start else decided.look_again:
        _look_again(draft, group, again)
    return False


def _start(target: Draft, load: Sequence[tuple[Step, shop.Start]], may_start: bool) -> None:
    """Have a machine begin an operation, or a load of them, or go on with what it has in hand."""
    (step, start), now = load[0], target.now
    if may_start and start.resumes:
        people.hand_over(target, start.person)
        return
    listed = [(_list_on(it, target), own) for it, own in load] if may_start else []
    if jobs := [_expect(target, job, now, without_keys(own.reason)) for job, own in listed if job]:
        starts.signal(target, jobs, start.person)
        ovens.note_load(target)
        return
    if step.on is target and not start.resumes:
        _expect(target, step.job, now, without_keys(start.reason))
    _wake(target, target.machine.name, now)


def _look_again(draft: Draft, group: Iterable[str], moment: float) -> None:
    """For what no message tells of: material that is due, a wait or a set-up that ends, a shift."""
    machines = (draft.on(name).machine for name in group if name in draft.settings.machines)
    # These are the machines on which a clock event is not passed over.
    able = [it.name for it in machines if it.crew or it.is_free or it.outside]
    if able and min(draft.context.wakes.get(it, math.inf) for it in able) > moment + 0.001:
        _wake(draft, able[0], moment)


def _has_a_choice(group: Mapping[str, Machine]) -> bool:
    """Whether any free machine has work that is ready, or any part could go to its supplier.

    A run that needs a person may also have to be given another.
    """
    if any(it.in_hand and it.crew for it in group.values()):
        return True
    free = {name for name, machine in group.items() if machine.is_free}
    return any(group[name].queue for name in free) or any(
        job.state == "waiting"
        and not (job.awaited or job.awaits)
        and (job.outside or free & {*(job.choices or ())})
        for machine in group.values()
        for job in (*machine.queue.values(), *machine.outside.values())
    )


def _ask_the_rule(draft: Draft, group: Mapping[str, Machine]) -> tuple[Snapshot, shop.Dispatch]:
    draft.executor.load_engine()
    snapshot = draft.snapshot(group)
    if not snapshot.orders:
        return snapshot, shop.Dispatch((), (), None)
    return snapshot, shop.dispatch(snapshot.to_dispatch(), draft.now)


def _step(draft: Draft, snapshot: Snapshot, named: shop.Start | shop.Wait) -> Step:
    """The operation that the rule means. An earlier part of this dispatch may have moved it."""
    name, job = snapshot.entries[named.order].row_of(named.operation)
    while (job := draft.on(name).latest(job)).moved_to:
        name, job = next(
            Row(job.moved_to, it)
            for it in draft.on(job.moved_to).machine.queue.values()
            if (it.name, it.step_no) == (job.name, job.step_no)
        )
    return Step(draft.on(name), job)


def _list_on(step: Step, target: Draft) -> Job | None:
    """The operation as a row of the machine that is to take it. None if that has to wait."""
    if step.on is target:
        return step.job
    if (look_up := target.context.rows_named) is None:
        return None
    try:
        return transfer(step, target, look_up(step.job.name, target.machine.name))
    except Rejected as clash:  # that machine has had a job of its own under the same id
        step.on.update(step.job, choices=None)
        step.on.say(f"{step.job.name} stays on {step.on.machine.name} ({clash})")
        _wake(target, target.machine.name, target.now)
        return None


def _announce_wait(step: Step, target: Draft, wait: shop.Wait) -> None:
    """Have a free machine's `next` name the operation that it is holding back."""
    if wait.until:
        _wake(target, target.machine.name, wait.until)
    if wait.unstaffed and step.on is target:  # nobody knows just when a person will come free
        _expect(
            target, step.job, max(step.job.start_at, step.job.not_before), without_keys(wait.reason)
        )
    if wait.unstaffed or wait.until is None:
        return
    # If both machines are free, moving it would only have to be undone for the other's `next`.
    if (step.on is target or not step.on.machine.is_free) and (job := _list_on(step, target)):
        _expect(target, job, wait.until, without_keys(wait.reason))


def _expect(draft: Draft, job: Job, moment: float, reason: str) -> Job:
    """Put the operation first on its machine, to start at that moment."""
    if abs(moment - job.start_at) >= _SAME_START_S or job.start_at > moment:
        job = draft.update(job, **starting_at(draft.calendar, job, moment))
    others = (it for it in draft.machine.queue.values() if it.called and it.job_id != job.job_id)
    draft.update_all([(it, {"called": None}) for it in others])
    first = draft.machine.current
    passes = first is not None and first.job_id != job.job_id
    return draft.update(job, reason=reason, called=job.called or passes or None)


def _send_out(step: Step, moment: float, may_start: bool) -> None:
    on, job = step
    if abs(moment - job.start_at) >= _SAME_START_S:
        job = on.update(job, **starting_at(on.calendar, job, moment))
    if may_start:
        suppliers.call_for(on, job)
    else:
        _wake(on, on.machine.name, moment)


def _make_way_for_rushes(draft: Draft) -> bool:
    """Withdraw a signal that has not been acted on, if the rule would then start a rush there.

    A step that is pinned to go next counts as one.
    """
    group = draft.group()
    if not any(starts.can_give_way(machine) for machine in group.values()):
        return False
    names = {
        name
        for machine in group.values()
        for job in machine.queue.values()
        if _goes_first(job) and job.state == "waiting"
        for name in job.choices or [machine.name]
        if name in group and starts.can_give_way(group[name])
    }
    if not names:
        return False
    trial = draft.scratch()
    for name in names:
        starts.withdraw(trial.on(name))
    snapshot, decided = _ask_the_rule(trial, {name: trial.on(name).machine for name in group})
    rushed = [
        start.machine
        for start in decided.starts
        if start.machine
        and start.machine in names
        and _goes_first(snapshot.entries[start.order].row_of(start.operation).job)
    ]
    for name in rushed:
        starts.withdraw(draft.on(name), "for a pin" if draft.event.kind == "pin" else "for a rush")
    return bool(rushed)


def _goes_first(job: Job) -> bool:
    return job.rush or bool(job.first)


def _wake(draft: Draft, machine: str, moment: float) -> None:
    """The clock is read to the millisecond, and must not be found just short of the moment."""
    draft.context.wakes[machine] = min(
        math.ceil(round(moment * 1000, 3)) / 1000, draft.context.wakes.get(machine, math.inf)
    )
