"""Raises an alert for trouble that was found outside the handlers, such as a silent controller."""

from agent.scheduling.draft import Draft
from agent.scheduling.events import Notice


def apply(draft: Draft, notice: Notice) -> None:
    draft.alert(notice.kind, None, notice.message)
