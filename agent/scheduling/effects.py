"""Tells a planner what a change of plan does to promised jobs, by forecasting with and without."""

from collections.abc import Sequence
from functools import partial

from agent.scheduling.assemblies import follow_parts
from agent.scheduling.comparison import Comparison, JobChange, compare
from agent.scheduling.draft import Draft
from agent.scheduling.forecast import Machines
from agent.scheduling.handlers.review import as_stored, note_forecasts
from agent.scheduling.planning import replan
from agent.wording import count
from solver import SolverError
from solver.shop.parameters import DEFAULTS

_NAMED = 5  # jobs, those whose chances move most


def tell_effects(draft: Draft) -> None:
    """Call this last, once the handler has made its changes. The machines run on meanwhile."""
    if draft.context.is_trial:
        return
    for each in draft.touched:
        follow_parts(each)
    changed = [each.machine.name for each in draft.touched if each.changes]
    before = draft.glance() | {each.machine.name: each.before for each in draft.touched}
    try:
        found = draft.prepare(partial(_with_and_without, before, changed))
    except SolverError as error:  # the change stands, whether or not it can be forecast
        draft.say(f"its effect on promises is not known ({error})")
        return
    moved = {it.name: it for it in found.jobs if abs(it.gain) > DEFAULTS.grace}
    _say(draft, "lowers", [it for it in moved.values() if it.gain < 0])
    _say(draft, "raises", [it for it in moved.values() if it.gain > 0])
    for name, own in found.after.forecasts.items():
        on = draft.on(name)
        rows = ((on.machine.row(job_id), it) for job_id, it in own.items())
        on.update_all((job, as_stored(it)) for job, it in rows if job and job.name in moved)
        note_forecasts(on, own)
    draft.inputs.on_time |= {name: round(it.chances[1] or 0, 4) for name, it in moved.items()}


def _with_and_without(before: Machines, changed: list[str], draft: Draft) -> Comparison:
    """`draft` is a scratch one."""
    for name in changed:
        if name in draft.settings.machines:
            replan(draft.on(name))
    after = {**before, **{name: draft.on(name).machine for name in changed}}
    how = draft.settings, draft.now, draft.executor, draft.context.recent
    return compare(before, [after], *how, known=draft.context.snapshots)[0]


def _say(draft: Draft, verb: str, moved: Sequence[JobChange]) -> None:
    most = sorted(moved, key=lambda it: -abs(it.gain))[:_NAMED]
    words = [f"{it.name} from {it.chances[0]:.0%} to {it.chances[1]:.0%}" for it in most]
    if words:
        more = ", ..." * (len(moved) > _NAMED)
        draft.say(f"it {verb} the chances of {count(len(moved), 'job')}: {', '.join(words)}{more}")
