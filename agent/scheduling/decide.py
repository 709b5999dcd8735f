"""From a machine, an event and the time to a decision."""

from collections.abc import Callable
from typing import Any

from pydantic import BaseModel

from agent.messages import incoming
from agent.messages.outgoing import Quote, Reply, Status
from agent.scheduling import disruptions, events, models, progress, quoting, signals, starts, watch
from agent.scheduling.draft import Decision, Draft, Duplicate, Rejected, Solve
from agent.scheduling.events import Event, Past
from agent.scheduling.state import Machine
from config import CalendarError, Settings

_RULES: dict[type, Callable[[Draft, Any], None]] = {
    incoming.Batch: quoting.quote,
    incoming.Started: progress.started,
    incoming.Completed: progress.completed,
    incoming.Down: disruptions.down,
    incoming.Up: disruptions.up,
    incoming.Cancel: disruptions.cancel,
    incoming.Exclude: models.exclude,
    events.SettingsRead: models.follow_settings,
    events.Refit: models.refit,
    events.Review: watch.review,
    events.Reading: signals.read,
    events.Notice: lambda draft, notice: draft.alert(notice.kind, None, notice.message),
    events.SignalLost: starts.signal_again,
    events.Clock: lambda draft, _: None,
}


def decide(
    machine: Machine,
    event: Event,
    now: float,
    settings: Settings,
    *,
    past: Past,
    solve: Solve,
    may_start: bool = True,
) -> Decision | None:
    """Apply the event's rule, then settle what is next. None if there is nothing to record.

    `may_start` is false while later events might be waiting, any of which could finish or cancel
    the job that would be released.
    """
    if isinstance(event.content, events.Unreadable):
        return refuse(machine, event, event.content.error)
    draft = Draft(machine, event, now, settings, past, solve)
    try:
        _screen(event, past)
        disruptions.end_stop_if_due(draft)
        _RULES[type(event.content)](draft, event.content)
    except (Rejected, CalendarError) as error:
        return refuse(machine, event, str(error))
    except Duplicate as reason:
        again = [message for message in draft.messages if isinstance(message, Quote)]
        return Decision(machine, "duplicate", str(reason), [*again, *_reply(event, "duplicate")])

    if not draft.timed and draft.changes:
        draft.say("the sender's clock is wrong, so the time of receipt counts")
    starts.settle(draft, machine, may_start)
    watch.check_current_job(draft)
    messages = [*draft.messages, *_reply(event, "ok")]
    if not (draft.changes or messages):
        return None
    summary = "; ".join(draft.remarks)
    return Decision(
        draft.machine, "ok", summary, messages, draft.changes, draft.inputs, draft.subject
    )


def refuse(machine: Machine, event: Event, error: str) -> Decision:
    return Decision(machine, "rejected", error, _reply(event, "rejected", error))


def _screen(event: Event, past: Past) -> None:
    """Stop what has been applied before, or might have been."""
    message = event.content
    if past.repeated:
        raise Duplicate("this event_id has been applied already")
    if not (event.retained and isinstance(message, incoming.Message)):
        return
    names_its_subject = getattr(message, "job_id", None) or getattr(message, "batch_id", None)
    if not names_its_subject or getattr(message, "scrapped", False):
        raise Rejected(
            "the broker replayed this retained message, and its age is unknown; publish events "
            "without the retain flag"
        )


def _reply(event: Event, status: Status, error: str | None = None) -> list[BaseModel]:
    if not event.wants_reply:
        return []
    return [Reply(status=status, event=event.kind, error=error, **event.ids)]
