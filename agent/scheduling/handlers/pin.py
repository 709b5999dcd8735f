"""Handles `pin`: a planner names a step's machine, or has it go next, until that is taken off."""

from agent.messages.incoming import Pin
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.effects import tell_effects
from agent.scheduling.handlers.move import draft_of, move
from agent.scheduling.selection import selected_steps
from agent.scheduling.steps import Step, can_do, named
from agent.scheduling.transfers import take_on


def apply(draft: Draft, message: Pin) -> None:
    steps = selected_steps(draft, message.job_id, None)
    if message.step:
        steps = [named(steps, message.step)]
    if message.off:
        _take_off(draft, steps)
    else:
        target = draft_of(draft, message.machine, "machine") if message.machine else None
        step = _to_pin(steps, target)
        if (target is None or (step.on is target and not step.job.choices)) and (
            step.job.first or not message.next
        ):
            raise Duplicate(f"{step.job.name} is pinned like that already")
        step = _to_machine(step, target) if target else step
        if message.next:
            _to_the_front(draft, step)
        how = f"to go next, for {step}" if message.next else f"for {step}"
        draft.say(f"pinned {step.job.name} {how}" + f" ({message.reason})" * bool(message.reason))
    tell_effects(draft)


def _to_pin(steps: list[Step], target: Draft | None) -> Step:
    """The first step that has not begun, and that the machine can do if one is named."""
    name = steps[0].job.name
    if not (waiting := [it for it in steps if it.job.state != "running" and not it.job.outside]):
        raise Rejected(f'job_id: "{name}" is running or at a supplier; name a step that is to come')
    if target is None:
        return waiting[0]
    if able := [step for step in waiting if can_do(target, step.job)]:
        return able[0]
    raise Rejected(
        f'machine: {target.machine.name} cannot do {" or ".join(map(str, waiting))} for "{name}"; '
        "name another machine or step"
    )


def _to_machine(step: Step, target: Draft) -> Step:
    if step.job.choices:
        step = Step(step.on, step.on.update(step.job, pinned=True))
    move([step], target)
    rows = (target.machine.row(step.job.name), *target.machine.steps_of(step.job.name))
    return next(Step(target, it) for it in rows if it and it.step_no == step.job.step_no)


def _to_the_front(draft: Draft, step: Step) -> None:
    on, job = step
    for other in on.machine.unfinished:
        if other.first and other.job_id != job.job_id and other.state != "running":
            on.update(other, first=None)
            draft.say(f"{other.name} is no longer pinned to go next")
    on.update(job, first=True)


def _take_off(draft: Draft, steps: list[Step]) -> None:
    if not (pinned := [step for step in steps if step.job.pinned or step.job.first]):
        raise Duplicate(f"{steps[0].job.name} is not pinned")
    for on, job in pinned:
        made, choices = draft.settings.operation(job.operation), job.choices
        if job.pinned and made:
            able = made.machines or draft.settings.machines
            choices = [name for name in able if name in draft.cell]
            for name in choices:
                take_on(draft.on(name), job.operation)
        on.update(job, pinned=None, first=None, choices=choices)
        on.needs_replan = True
    draft.say(f"the dispatch rule decides on {steps[0].job.name} again")
