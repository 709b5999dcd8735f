"""From a machine, an event and the time to a decision."""

from collections.abc import Mapping
from dataclasses import replace

from pydantic import BaseModel

from agent.messages import incoming
from agent.messages.outgoing import Alert, Quote, Reply, Status
from agent.scheduling import (
    assemblies,
    clock_steps,
    duplicates,
    holds,
    ignored_fields,
    ovens,
    overwritten,
    setups,
    starts,
    suppliers,
    watch,
)
from agent.scheduling.dispatch import dispatch
from agent.scheduling.draft import Context, Decision, Draft, Duplicate, Occasion, Rejected, Solve
from agent.scheduling.events import Event, Past, Unreadable
from agent.scheduling.executor import Executor
from agent.scheduling.handlers import HANDLERS
from agent.scheduling.planning import replan
from agent.scheduling.reports import addressee
from agent.scheduling.shop import Machine
from agent.scheduling.stops import end_stop_if_due
from config import CalendarError, Settings
from config.topics import PLANT
from storage.records import Inputs

_SECOND_THOUGHTS = (
    *(incoming.Cancel, incoming.Hold, incoming.Resume, incoming.Reopen, incoming.Move),
    *(incoming.Amend, incoming.Hours, incoming.Split, incoming.Pin),
    *(incoming.Aside, incoming.Undo),
)


def decide(
    machine: Machine,
    event: Event,
    now: float,
    settings: Settings,
    *,
    past: Past,
    solve: Solve,
    may_start: bool = True,
    cell: Mapping[str, Machine] | None = None,
    executor: Executor | None = None,
    context: Context | None = None,
) -> Decision | None:
    """Run the event's handler, then the dispatch rule. None if there is nothing to record.

    `may_start` is false while later events might be waiting, any of which could finish or cancel
    the job that would be released. `cell` holds the other machines that a handler may change.
    """
    if isinstance(event.content, Unreadable):
        return refuse(machine, event, event.content.error)
    cell = {} if cell is None else cell
    executor, context = executor or Executor(), context or Context()
    occasion = Occasion(event, now, settings, past, solve, cell, {}, executor, context)
    try:
        return _apply(Draft(machine, occasion), may_start)
    finally:
        occasion.drafts.clear()  # a cycle, and the collector's pauses would delay start signals


def _apply(draft: Draft, may_start: bool) -> Decision | None:
    machine, event = draft.machine, draft.event
    try:
        _screen(draft)
        ignored_fields.check(draft)
        if not draft.stranded:
            end_stop_if_due(draft)
            holds.resume_if_due(draft)
        HANDLERS[type(event.content)](addressee(draft), event.content)
        for each in draft.touched:  # these may look at further machines
            assemblies.follow_parts(each)
        for each in draft.touched:
            holds.share_holds(each)
        for each in draft.touched:
            _tidy(each)
    except (Rejected, CalendarError) as error:
        return refuse(machine, event, str(error))
    except Duplicate as reason:
        return _ignore(draft, str(reason))

    clock_steps.allow_for_a_step_back(draft)
    if not draft.timed and draft.changes:
        draft.say("the sender's clock is wrong, so the time of receipt counts")
    # The machine that decides on a plant's order need not be one that gets any of it.
    at = next((it.machine for it in draft.messages if isinstance(it, Quote)), None)
    reply = _reply(event, "ok", note=_note(event, "; ".join(draft.remarks)), machine=at)
    for each in draft.touched:
        starts.void_what_cannot_stand(each)
    dispatch(draft, may_start)
    decision, others = _conclude(draft, reply), []
    for other in draft.touched[1:]:
        if other.changes or other.messages:
            other.inputs.decided_on = machine.name
            others.append(_conclude(other, []))
    overwritten.note(draft)
    if others:
        return replace(decision, others=tuple(others))
    return decision if decision.messages or decision.changes else None


def _tidy(draft: Draft) -> None:
    """Draw the consequences that any handler's changes may have for a machine."""
    holds.forget_overtaken_holds(draft)
    if draft.stranded:
        return
    if not draft.inputs.undoes:  # a run that is undone never took place
        setups.note_broken_off_run(draft)
    ovens.note_load(draft)
    # The exact solver takes over when the last job that needed the shop engine has left.
    job = draft.machine.current
    handed_over = not draft.machine.links and (draft.before.links or (job and job.aim_at))
    if draft.needs_replan or handed_over:
        replan(draft)


def refuse(machine: Machine, event: Event, error: str) -> Decision:
    return Decision(machine, "rejected", error, _reply(event, "rejected", error))


def _ignore(draft: Draft, reason: str) -> Decision:
    """A repeat changes nothing. A batch's gets its quote again."""
    sent: list[BaseModel] = []
    note = _note(draft.event, reason)
    for message in draft.messages:
        if isinstance(message, Quote):
            note = duplicates.spent_quote(draft, message)
            reason = note or reason
            sent.append(message)
        elif isinstance(message, Alert) and message.kind in ("event_id_reused", "possible_repeat"):
            note = reason = f"{reason}; alert: {message.message}"
            sent.append(message)
    sent += _reply(draft.event, "duplicate", note=note)
    inputs = Inputs(id_in_doubt=draft.inputs.id_in_doubt)
    return Decision(draft.before, "duplicate", reason, sent, inputs=inputs)


def _conclude(draft: Draft, reply: list[BaseModel]) -> Decision:
    starts.announce(draft)
    if not draft.stranded:
        watch.check_current_job(draft)
        suppliers.check_parts_away(draft)
    summary, messages = "; ".join(draft.remarks), [*draft.messages, *reply]
    return Decision(
        draft.machine, "ok", summary, messages, draft.changes, draft.inputs, draft.subject
    )


def _screen(draft: Draft) -> None:
    """Stop what has been applied before, or might have been."""
    event, message = draft.event, draft.event.content
    if not isinstance(message, incoming.Message):
        return
    if draft.past.repeated:
        duplicates.screen(draft, message)
    if not event.retained:
        return
    names_its_subject = getattr(message, "job_id", None) or getattr(message, "batch_id", None)
    can_be_undone = isinstance(message, _SECOND_THOUGHTS[1:])
    if not names_its_subject or can_be_undone or getattr(message, "scrapped", False):
        raise Rejected(
            "the broker replayed this retained message, and its age is unknown; publish events "
            "without the retain flag"
        )


def _note(event: Event, words: str) -> str | None:
    """A person who changes the plan is told what came of it."""
    return words if isinstance(event.content, _SECOND_THOUGHTS) else None


def _reply(
    event: Event,
    status: Status,
    error: str | None = None,
    note: str | None = None,
    machine: str | None = None,
) -> list[BaseModel]:
    if not event.wants_reply:
        return []
    machine = (machine or event.machine) if event.to_plant and event.machine != PLANT else None
    words = {"error": error, "note": note, "machine": machine}
    return [Reply(status=status, event=event.kind, **words, **event.ids)]
