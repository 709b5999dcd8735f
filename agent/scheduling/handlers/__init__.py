"""One handler for each kind of event. To add one, write a file here and a row in this table.

A handler's `apply(draft, content)` writes the event's changes into the draft. It raises `Rejected`
if the event makes no sense, and `Duplicate` if it says nothing new; the draft's changes are then
discarded. After the handler, `decide` replans if `draft.needs_replan` is set, and applies the
dispatch rule.
"""

from collections.abc import Callable
from typing import Any

from agent.ingestion.signals.readings import Readings
from agent.messages import incoming
from agent.scheduling import events
from agent.scheduling.draft import Draft
from agent.scheduling.handlers import (
    advice,
    amend,
    aside,
    batch,
    cancel,
    completed,
    database_behind,
    down,
    exclude,
    hold,
    hours,
    imported,
    leads,
    move,
    notice,
    pin,
    progress,
    reading,
    refit,
    reopen,
    requote,
    resume,
    review,
    settings_read,
    signal_lost,
    split,
    started,
    stranded,
    survey,
    undo,
    up,
)

HANDLERS: dict[type, Callable[[Draft, Any], None]] = {
    incoming.Batch: batch.apply,
    incoming.Started: started.apply,
    incoming.Progress: progress.apply,
    incoming.Completed: completed.apply,
    incoming.Down: down.apply,
    incoming.Up: up.apply,
    incoming.Aside: aside.apply,
    incoming.Undo: undo.apply,
    incoming.Cancel: cancel.apply,
    incoming.Hold: hold.apply,
    incoming.Reopen: reopen.apply,
    incoming.Move: move.apply,
    incoming.Resume: resume.apply,
    incoming.Requote: requote.apply,
    incoming.Exclude: exclude.apply,
    incoming.Amend: amend.apply,
    incoming.Hours: hours.apply,
    incoming.Split: split.apply,
    incoming.Pin: pin.apply,
    incoming.Import: imported.apply,
    events.SettingsRead: settings_read.apply,
    events.Stranded: stranded.apply,
    events.Refit: refit.apply,
    events.Survey: survey.apply,
    events.Leads: leads.apply,
    events.Review: review.apply,
    events.Advice: advice.apply,
    Readings: reading.apply,
    events.Notice: notice.apply,
    events.SignalLost: signal_lost.apply,
    events.DatabaseBehind: database_behind.apply,
    # A clock event needs no handler: `decide` checks what has fallen due after every event.
    events.Clock: lambda draft, _: None,
}
