"""The agent takes a machine over, perhaps with edited hours or distributions."""

from agent.scheduling.draft import Draft
from agent.scheduling.events import SettingsRead
from agent.scheduling.models import ensure_model
from agent.scheduling.planning import replan


def apply(draft: Draft, _: SettingsRead) -> None:
    known = draft.machine.calendar
    for name in sorted(draft.machine.models.keys() & draft.settings.products.keys()):
        ensure_model(draft, name)
    draft.set(calendar=draft.calendar.fingerprint)
    if draft.changes:
        draft.say("its settings have changed" if known else "enrolled")
        replan(draft)
