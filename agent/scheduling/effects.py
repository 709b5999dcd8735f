"""Tells a planner what a change of plan does to promised jobs, by forecasting with and without."""

from collections.abc import Mapping
from functools import partial

from agent.scheduling.assemblies import follow_parts
from agent.scheduling.draft import Draft
from agent.scheduling.forecast import JobForecasts, forecast
from agent.scheduling.handlers.review import as_stored, note_forecasts
from agent.scheduling.planning import replan
from agent.scheduling.shop import Machine
from agent.scheduling.shop.groups import group_of
from agent.wording import count
from solver import SolverError
from solver.shop.parameters import DEFAULTS

_NAMED = 5  # jobs, those whose chances move most


def tell_effects(draft: Draft) -> None:
    """Call this last, once the handler has made its changes. The machines run on meanwhile."""
    for each in draft.touched:
        follow_parts(each)
    changed = [each.machine.name for each in draft.touched if each.changes]
    before = draft.glance() | {each.machine.name: each.before for each in draft.touched}
    try:
        was, now = draft.prepare(partial(_with_and_without, before, changed))
    except SolverError as error:  # the change stands, whether or not it can be forecast
        draft.say(f"its effect on promises is not known ({error})")
        return
    old = _chances(before, was)
    moved = {
        name: (old[name], chance)
        for name, chance in _chances(draft.glance(), now).items()
        if abs(chance - old.get(name, chance)) > DEFAULTS.grace
    }
    _say(draft, "lowers", {name: it for name, it in moved.items() if it[1] < it[0]})
    _say(draft, "raises", {name: it for name, it in moved.items() if it[1] > it[0]})
    for name, own in now.items():
        on = draft.on(name)
        rows = ((on.machine.row(job_id), it) for job_id, it in own.items())
        on.update_all((job, as_stored(it)) for job, it in rows if job and job.name in moved)
        note_forecasts(on, own)
    draft.inputs.on_time |= {name: round(chance, 4) for name, (_, chance) in moved.items()}


def _with_and_without(
    before: Mapping[str, Machine], changed: list[str], draft: Draft
) -> tuple[JobForecasts, JobForecasts]:
    """`draft` is a scratch one."""
    changed = [name for name in changed if name in draft.settings.machines]
    for name in changed:
        replan(draft.on(name))
    after = draft.glance()
    names = group_of(before, group_of(after, changed))
    return _forecast(draft, before, names), _forecast(draft, after, names)


def _forecast(draft: Draft, cell: Mapping[str, Machine], names: list[str]) -> JobForecasts:
    found = JobForecasts()
    for name in names:
        if name not in found:
            group = {each: cell[each] for each in group_of(cell, [name])}
            how = draft.settings, draft.now, draft.executor, draft.context.recent
            found |= forecast(cell, group, *how)
    return found


def _chances(cell: Mapping[str, Machine], forecasts: JobForecasts) -> dict[str, float]:
    return {
        job.name: it.chance
        for name, own in forecasts.items()
        for job_id, it in own.items()
        if (job := cell[name].row(job_id)) and job.is_last and it.chance is not None
    }


def _say(draft: Draft, verb: str, moved: Mapping[str, tuple[float, float]]) -> None:
    most = sorted(moved.items(), key=lambda it: -abs(it[1][1] - it[1][0]))[:_NAMED]
    words = [f"{name} from {was:.0%} to {now:.0%}" for name, (was, now) in most]
    if words:
        more = ", ..." * (len(moved) > _NAMED)
        draft.say(f"it {verb} the chances of {count(len(moved), 'job')}: {', '.join(words)}{more}")
