"""Handles `amend`: a job's quantity, material date, customer or rush changes. Its promise stays."""

from collections import defaultdict
from itertools import groupby

from agent.messages.fields import MAX_QUANTITY
from agent.messages.incoming import Amend
from agent.scheduling import starts
from agent.scheduling.assemblies import components_of
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.effects import tell_effects
from agent.scheduling.holds import unsignalled
from agent.scheduling.lots import check_size
from agent.scheduling.planning import put_behind
from agent.scheduling.selection import selected_steps, tell
from agent.scheduling.shop import Job
from agent.scheduling.steps import Step
from agent.scheduling.wanted import ready_time
from agent.wording import count, listed
from storage.records import Values


def apply(draft: Draft, message: Amend) -> None:
    steps = selected_steps(draft, message.job_id, message.batch_id)
    ready_at = ready_time(message.ready_at, draft.calendar, draft.now)
    stated = {name: getattr(message, name) for name in ("quantity", "customer", "rush")}
    terms = {name: v for name, v in (stated | {"ready_at": ready_at}).items() if v is not None}
    draft.executor.expect(len(steps))
    jobs = [list(same) for _, same in groupby(steps, lambda step: step.job.name)]
    named = {own[0].job.name for own in jobs}
    # A component follows its assembly, unless it is amended without that.
    jobs = [it for it in jobs if not (it[0].job.per_piece and named & {*(it[0].job.part_of or ())})]
    if "quantity" in terms and len(products := {own[0].job.product for own in jobs}) > 1:
        raise Rejected(
            f'quantity: "{message.batch_id}" has jobs for {listed(sorted(products))}; name the job '
            "that is meant"
        )
    if not [own for own in jobs if amend(draft, own, terms)]:
        raise Duplicate("it has those terms already")
    tell(draft, steps, "amended", f": {_in_words(draft, terms)} ({message.reason})")
    if terms.keys() != {"customer"}:
        tell_effects(draft)


def amend(draft: Draft, steps: list[Step], terms: Values) -> bool:
    """True if that changes the job or any of its components."""
    first = steps[0].job
    if pieces := terms.get("quantity"):
        if pieces > MAX_QUANTITY:
            raise Rejected(f'quantity: "{first.name}" would be over {MAX_QUANTITY:,}; send fewer')
        check_size(steps, pieces)
        _warn_of_what_is_done(draft, first, pieces)
    changed = [(on, job) for on, job in steps if any(job[k] != v for k, v in terms.items())]
    for on, job in changed:
        _update(on, job, terms)
    components = components_of(draft, first)
    sizes = _sizes(components, pieces - first.quantity) if pieces else {}
    followed = [
        amend(draft, own, terms | ({"quantity": sizes[own[0].job.name]} if pieces else {}))
        for own in components
    ]
    return bool(changed) or any(followed)


def _sizes(components: list[list[Step]], more: int) -> dict[str, int]:
    """By job, the pieces of an assembly's components once it has `more`, or fewer.

    Only the difference is passed on, since a component may be in several lots, or also be for a
    lot that was split off the assembly. A component's first lot takes as much of it as it can.
    """
    lots = defaultdict[str, list[list[Step]]](list)
    for own in components:
        lots[own[0].job.product].append(own)
    sizes = {}
    for same in lots.values():
        left = more * (same[0][0].job.per_piece or 1)
        for own in same:
            job, made = own[0].job, max(step.job.made or 0 for step in own)
            # The last lot gets all the rest, so that it is refused if more than that are made.
            sizes[job.name] = max(job.quantity + left, 1, 0 if own is same[-1] else made)
            left -= sizes[job.name] - job.quantity
    return sizes


def _update(draft: Draft, was: Job, terms: Values) -> None:
    job = draft.update(was, **terms)
    draft.needs_replan = True
    unbegun = job.state == "released" and (job.outside or starts.is_unbegun(draft.machine))
    if job.not_before > draft.now and unbegun:
        job = draft.update(job, **unsignalled(job))
        draft.say(f"the start signal of {job.name} is withdrawn")
    if job.state == "waiting" and job.not_before > job.start_at:
        job = draft.update(job, start_at=job.not_before, called=None)
    if job.rush and not was.rush and draft.stands_alone and job.job_id in draft.machine.queue:
        _to_the_front(draft, job)


def _to_the_front(draft: Draft, job: Job) -> None:
    """The exact solver keeps the order of the queue, so a new rush has to be moved up in that."""
    if job.state != "waiting":
        return
    if starts.can_give_way(draft.machine):
        starts.withdraw(draft, "for a rush")
    put_behind(draft, job, lambda it: it.state != "waiting" or it.rush)


def _warn_of_what_is_done(draft: Draft, job: Job, pieces: int) -> None:
    done = [name for name in job.needs or () if name not in (job.awaits or ())]
    if pieces > job.quantity and (done or (job.step_no or 1) > 1):
        what = listed(done) if done else f"the steps before {job.step}"
        draft.say(f"{what} made pieces for only {job.quantity:,}, and will not be run again")


def _in_words(draft: Draft, terms: Values) -> str:
    words = [
        "quantity" in terms and count(terms["quantity"], "piece"),
        "ready_at" in terms and f"ready at {draft.clock(terms['ready_at'])}",
        "customer" in terms and f"for {terms['customer']}",
        "rush" in terms and ("a rush" if terms["rush"] else "no rush"),
    ]
    return ", ".join(it for it in words if it)
