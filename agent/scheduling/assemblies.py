"""Jobs that need other jobs. An assembly waits until its parts are complete."""

from collections.abc import Iterable

from agent.scheduling.draft import Draft
from agent.scheduling.holds import NOT_HELD, unsignalled
from agent.scheduling.shop import Job
from agent.scheduling.steps import Step, open_job
from agent.wording import listed
from storage.records import Values


def follow_parts(draft: Draft) -> None:
    """Draw the consequences if this decision has ended, reopened or begun a part or an assembly."""
    names = set[str]()
    for job_id in [
        name for name, it in draft.changes.jobs.items() if it.keys() & {"state", "made"}
    ]:
        if (job := draft.machine.row(job_id) or draft.before.row(job_id)) is None:
            continue
        job = draft.latest(job)
        names.update(job.part_of or (), [job.name] if job.needs else ())
        if job.part_of and job.state == "completed" and job.is_last and job.wait_after_s:
            _allow_for_cooling(draft, job.part_of, (job.completed_at or 0) + job.wait_after_s)
    renew(draft, names)


def renew(draft: Draft, names: Iterable[str]) -> None:
    """Work out anew which of their parts these assemblies are waiting for."""
    for steps in filter(None, (open_job(draft, name) for name in sorted(names))):
        (on, first), was = steps[0], steps[0].job.awaits or []
        awaits = [name for name in first.needs or () if open_job(draft, name)]
        if awaits and _has_begun(steps):
            if was:
                on.alert(
                    "part_missing",
                    first.job_id,
                    f"{first.name} is reported before {listed(awaits)}, which it needs. It goes "
                    "on, so complete or cancel what is no longer to be made",
                )
            awaits = []
        if awaits != was:
            _update(steps, {"awaits": awaits or None})
            if not awaits and first.state == "waiting":
                on.update(first, start_at=max(first.start_at, on.latest(first).not_before, on.now))
                on.say(f"{first.name} waits for no more parts")
            elif first.state == "released":
                on.update(first, **unsignalled(first))


def components_of(draft: Draft, job: Job) -> list[list[Step]]:
    """The open steps of each job that was added for its product's `components`."""
    parts = (open_job(draft, name) for name in job.awaits or ())
    return [steps for steps in parts if steps and steps[0].job.per_piece]


def ask_about_the_others(draft: Draft, cancelled: Iterable[Job]) -> None:
    """An assembly cannot be built without a part, and a component is of no use by itself.

    So these are put on hold until a planner has decided. A part goes on if it was ordered in its
    own right, or if another job needs it, such as a lot that was split off the assembly.
    """
    for job in {job.name: job for job in cancelled}.values():
        assemblies = [it for name in job.part_of or () if (it := open_job(draft, name))]
        for steps in (it for it in assemblies if job.name in (it[0].job.awaits or ())):
            _hold(steps)
            _ask(
                draft,
                steps[0].job,
                f"needs {job.name}, which is cancelled, so it is on hold. Cancel it too, or "
                "resume it if the part will come from elsewhere",
            )
        for steps in filter(None, (open_job(draft, name) for name in job.awaits or ())):
            fate = "goes on. Cancel it too if it is no longer needed"
            if others := [it for it in steps[0].job.part_of or () if open_job(draft, it)]:
                fate = f"goes on for {listed(others)}. Amend its quantity if fewer are needed"
            elif steps[0].job.per_piece:
                _hold_with_components(steps)
                fate = "is on hold. Cancel it too, or resume it to make it for stock"
            _ask(draft, steps[0].job, f"was a part of the cancelled {job.name}, and {fate}")


def _ask(draft: Draft, job: Job, words: str) -> None:
    draft.alert("linked_job", job.name, f"{job.name} {words}")


def _has_begun(steps: list[Step]) -> bool:
    first = steps[0].job
    return bool(first.made or first.arrived_at) or any(job.state == "running" for _, job in steps)


def _hold(steps: list[Step]) -> None:
    for on, job in steps:
        if job.state != "running":
            held = NOT_HELD | {"held_at": job.held_at or on.now, "called": None}
            on.update(job, **unsignalled(job), **held)


def _hold_with_components(steps: list[Step]) -> None:
    _hold(steps)
    for own in components_of(*steps[0]):
        _hold_with_components(own)


def _allow_for_cooling(draft: Draft, assemblies: Iterable[str], until: float) -> None:
    for on, job in (steps[0] for name in assemblies if (steps := open_job(draft, name))):
        on.update(job, earliest_at=max(job.earliest_at or 0, round(until, 3)))


def _update(steps: list[Step], values: Values) -> None:
    for on, job in steps:
        on.update(job, **values)
