"""One handler for each kind of event. To add one, write a file here and a row in this table."""

from collections.abc import Callable
from typing import Any

from agent.ingestion.signals.readings import Readings
from agent.messages import incoming
from agent.scheduling import events
from agent.scheduling.draft import Draft
from agent.scheduling.handlers import (
    advice,
    batch,
    cancel,
    completed,
    database_behind,
    down,
    exclude,
    hold,
    imported,
    leads,
    move,
    notice,
    outlook,
    progress,
    reading,
    refit,
    reopen,
    requote,
    resume,
    review,
    settings_read,
    signal_lost,
    started,
    stranded,
    survey,
    up,
)

HANDLERS: dict[type, Callable[[Draft, Any], None]] = {
    incoming.Batch: batch.apply,
    incoming.Started: started.apply,
    incoming.Progress: progress.apply,
    incoming.Completed: completed.apply,
    incoming.Down: down.apply,
    incoming.Up: up.apply,
    incoming.Cancel: cancel.apply,
    incoming.Hold: hold.apply,
    incoming.Reopen: reopen.apply,
    incoming.Move: move.apply,
    incoming.Resume: resume.apply,
    incoming.Requote: requote.apply,
    incoming.Exclude: exclude.apply,
    incoming.Import: imported.apply,
    events.SettingsRead: settings_read.apply,
    events.Stranded: stranded.apply,
    events.Refit: refit.apply,
    events.Survey: survey.apply,
    events.Leads: leads.apply,
    events.Review: review.apply,
    events.Outlook: outlook.apply,
    events.Advice: advice.apply,
    Readings: reading.apply,
    events.Notice: notice.apply,
    events.SignalLost: signal_lost.apply,
    events.DatabaseBehind: database_behind.apply,
    events.Clock: lambda draft, _: None,  # what time brings is settled after every event
}
