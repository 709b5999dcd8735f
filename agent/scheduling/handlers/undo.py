"""Handles `undo`: puts back the values that a report overwrote, as a new entry of the log.

It knows nothing of what any kind of report does. It only tells three kinds of field apart. The
*plan* and the *signals* are the agent's own work, which it may have revised since and can work out
again. Everything else is a *fact*, which a person or a machine has stated. A report has been
overtaken once a later fact builds on it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from agent.messages.incoming import Undo
from agent.messages.payload import shown
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.shop import Job
from agent.scheduling.steps import Step, all_steps
from agent.scheduling.transfers import transfer
from config.topics import REPORTS
from storage.records import Changes, Inputs, Order, StoredEvent, Values

_PLAN = {
    *("position", "called", "reason", "advance_s", "planned_lead_s", "start_at", "aim_at"),
    *("model_version", "floor_version", "route", "moved_to"),
    *("expected_start_at", "expected_end_at", "expected_on_time", "at_risk"),
}
_UNSIGNALLED: Values = {"state": "waiting", "released_at": None, "person": None, "alerted": None}
_SIGNALS = {*_UNSIGNALLED, "paused_at", "paused_s", "loaded_with"}
_IN_HAND = ("released", "running")
# A later entry that sets one of these, on any job, tells what the machine has done since.
_WORK = ("started_at", "made_at", "scrap", "scrapped_at", "completed_at")
_OF_THE_ORDER = Order.__dataclass_fields__.keys() - _PLAN - {"awaits"}
_OF_THE_MACHINE = {"stops", "down_since", "down_until", "down_reason", "family", "cancelled_run"}


class _Later(NamedTuple):
    entry: StoredEvent
    changes: Changes


class _Overwritten(NamedTuple):
    """An operation: where the report found it, its values then, and its rows on any machine."""

    home: Draft
    was: Values
    rows: list[Step]

    @property
    def now(self) -> Step:
        """Its present row. That is unknown only after a planner's move, which overtakes it."""
        rows = [Step(on, on.latest(job)) for on, job in self.rows]
        return next((row for row in rows if not row.job.moved_to), rows[0])

    @property
    def has_facts(self) -> bool:
        """Whether the report changed any fact about it."""
        return bool(self.was.keys() - _PLAN - _SIGNALS) or self.was.get("state") == "running"


def apply(draft: Draft, message: Undo) -> None:
    report, standing = _report(draft, message), _standing(draft, message)
    before = {draft.on(it.machine): Inputs.read(it.inputs).before for it in draft.past.to_undo}
    found = [
        _Overwritten(on, was, _rows(on, job_id))
        for on, values in before.items()
        for job_id, was in values.get("jobs", {}).items()
    ]
    if later := next(_overtaking(draft, found, standing), None):
        raise Rejected(
            f"undoes: that report has been overtaken on {later.machine}, at "
            f"{draft.clock(later.recorded_at)} ({_gist(later)}); undo that first, or have a "
            "planner correct the record"
        )

    # A job that the report only affected in passing keeps whatever has become of it since.
    found = [it for it in found if not any(_states_a_fact(later, it) for later in standing)]
    _withdraw_later_signals(draft, found)
    _restore(draft, [it for it in found if not _has_a_newer_plan(it, standing)])
    for on, values in before.items():
        on.say(f"undone: {_gist(report)}")
        on.set(**values.get("machine", {}), revision=on.machine.revision + 1)
        on.inputs.undoes = [entry.id for entry in draft.past.to_undo]
        since = (it.changes for it in standing if it.entry.machine == on.machine.name)
        on.needs_replan = any(map(_outdates_the_plan, since))
    named = (it.now.job for it in found if it.now.job.name == report.job_id)
    draft.subject = next(named, None)
    if any(values.get("alerted") for values in before.values()):
        draft.alert(
            "undone",
            report.job_id,
            f"the report of {draft.clock(report.recorded_at)} ({_gist(report)}) was a mistake and "
            "is undone, so the alerts that it raised no longer hold",
        )


def _report(draft: Draft, message: Undo) -> StoredEvent:
    entries, name = draft.past.to_undo, shown(message.undoes)
    if not entries:
        raise Rejected(
            f"undoes: {name} is not the event_id of a recent report of {draft.machine.name}; check "
            "the id, or use `reopen`"
        )
    if entries[0].kind not in REPORTS:
        raise Rejected(
            f'undoes: {name} is a "{entries[0].kind}" message; name one of {", ".join(REPORTS)}'
        )
    if not any(Inputs.read(it.inputs).before for it in entries):
        raise Rejected(f"undoes: {name} left no earlier values on record; use `reopen`")
    if gone := {it.machine for it in (*entries, *draft.past.since)}.difference(draft.cell):
        raise Rejected(
            f"undoes: {name} concerns {min(gone)}, which has left the cell; use `reopen`"
        )
    return entries[0]


def _standing(draft: Draft, message: Undo) -> list[_Later]:
    """The entries since the report, without the reports that are undone and their undoing."""
    undoes = {it.id: Inputs.read(it.inputs).undoes for it in draft.past.since}
    undone = {entry for entries in undoes.values() for entry in entries}
    if draft.past.to_undo[0].id in undone:
        raise Duplicate(f"{shown(message.undoes)} is undone already")
    standing = (it for it in draft.past.since if not (it.id in undone or undoes[it.id]))
    return [_Later(it, Changes.read(it.changes)) for it in standing]


def _rows(home: Draft, job_id: str) -> list[Step]:
    """The operation's rows. A local job's id may stand for other jobs on other machines."""
    stored = [(name, job) for name, job in home.past.steps if name in home.cell]
    own = next(job for name, job in stored if (name, job.job_id) == (home.machine.name, job_id))
    same = ((name, job) for name, job in stored if (job.name, job.step) == (own.name, own.step))
    return [
        Step(home.on(name), job)
        for name, job in same
        if job is own or not (own.is_local or job.is_local)
    ]


def _overtaking(
    draft: Draft, found: Sequence[_Overwritten], standing: Sequence[_Later]
) -> Iterator[StoredEvent]:
    """The later entries that build on the report, the latest first."""
    occupied = {draft, *(it.home for it in found if it.was.get("state") in _IN_HAND)}
    machines = {on.machine.name for on in occupied}
    for later in reversed(standing):
        entry, changes = later
        worked = any(map(_tells_of_work, changes.jobs.values()))
        went_on = entry.machine in machines and (worked or changes.machine.keys() & _OF_THE_MACHINE)
        if went_on or any(it.has_facts and _builds_on(later, it) for it in found):
            yield entry


def _builds_on(later: _Later, operation: _Overwritten) -> bool:
    """A finished step's row misses what happens to its order, so the other steps speak for it."""
    on, job = operation.now
    others = all_steps(on, job.name) if job.state == "completed" and job.route else []
    here = (it.job_id for there, it in others if there.machine.name == later.entry.machine)
    return _states_a_fact(later, operation) or any(
        changed.get("state") in ("completed", "cancelled") or changed.keys() & _OF_THE_ORDER
        for changed in (later.changes.jobs.get(job_id, {}) for job_id in here)
        if "moved_to" not in changed
    )


def _tells_of_work(changed: Values) -> bool:
    reported = "moved_to" not in changed and any(changed.get(name) for name in _WORK)
    return reported or changed.get("state") in ("running", "completed")


def _changes_to(later: _Later, operation: _Overwritten) -> Values:
    own = (job for on, job in operation.rows if on.machine.name == later.entry.machine)
    return next((later.changes.jobs.get(job.job_id, {}) for job in own), {})


def _states_a_fact(later: _Later, operation: _Overwritten) -> bool:
    changed, entry = _changes_to(later, operation), later.entry
    if changed.get("state") not in (None, "waiting", "released", "moved"):
        return True
    if "moved_to" in changed:  # the row's other values only came with it, or stayed behind
        return entry.kind in ("move", "pin") or entry.job_id == operation.rows[0].job.name
    # What an assembly awaits is worked out anew from its parts after every decision.
    return bool(changed.keys() - _PLAN - _SIGNALS - {"awaits"})


def _has_a_newer_plan(operation: _Overwritten, standing: Sequence[_Later]) -> bool:
    """Whether the report changed only the operation's plan, which has been revised since."""
    revised = any(_changes_to(later, operation).keys() & _PLAN for later in standing)
    return operation.was.keys() <= _PLAN and (revised or _had_a_signal_since(operation.now))


def _outdates_the_plan(changes: Changes) -> bool:
    """The lead times that are put back still hold if the agent has only given signals since."""
    revised = any(it.keys() - _SIGNALS - {"start_at"} for it in changes.jobs.values())
    return revised or bool(changes.new_jobs or changes.models or changes.floors)


def _had_a_signal_since(step: Step) -> bool:
    on, job = step
    return job.state == "released" and any(
        Changes.read(it.changes).jobs.get(job.job_id, {}).get("released_at")
        for it in on.past.since
        if it.machine == on.machine.name and abs(it.recorded_at - (job.released_at or 0)) < 0.001
    )


def _withdraw_later_signals(draft: Draft, restored: Sequence[_Overwritten]) -> None:
    """The dispatch rule gives them again if they did not come from the mistake."""
    occupied = dict.fromkeys(it.home for it in restored if it.was.get("state") in _IN_HAND)
    in_hand = [Step(on, job) for on in (draft, *occupied) for job in on.machine.all_in_hand]
    for step in (*in_hand, *(it.now for it in restored if it.has_facts)):
        if _had_a_signal_since(step):
            step.on.update(step.job, **_UNSIGNALLED)


def _restore(draft: Draft, restored: Sequence[_Overwritten]) -> None:
    for it in restored:
        on, job = it.now
        on.update(job, **it.was | _kept_up_on_open_steps(on, job))
    for it in restored:
        if (step := it.now).on is not it.home:
            kept = {name: step.job[name] for name in step.job.keys() - _PLAN - {"job_id", "step"}}
            transfer(step, it.home, draft.past.steps, **kept | it.was)


def _kept_up_on_open_steps(draft: Draft, job: Job) -> Values:
    """A finished step's row has missed any changes to its order's plan."""
    last = all_steps(draft, job.name)[-1].job if job.route else job
    return {"route": last.route, "aim_at": last.aim_at} if last.step != job.step else {}


def _gist(entry: StoredEvent) -> str:
    """A summary's first remark tells what happened, and the rest what the agent made of it."""
    return entry.summary.partition("; ")[0].removeprefix("alert: ") or entry.kind
