"""Trouble that was found outside the handlers, to pass on as an alert."""

from agent.scheduling.draft import Draft
from agent.scheduling.events import Notice


def apply(draft: Draft, notice: Notice) -> None:
    draft.alert(notice.kind, None, notice.message)
