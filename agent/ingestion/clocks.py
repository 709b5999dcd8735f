"""Decides what an event's stated time proves, given that any clock can be wrong or be set back.

Events are taken to have happened in the order of the log, unless their sender dates them otherwise.
"""

from typing import Protocol

from agent.ingestion.delivery import Delivery

AHEAD_S = 300  # how far a sender's clock may run fast
UNSET_S = 365 * 86400  # an older time comes from a clock that was never set
ZONE_AHEAD_S = 14 * 3600 + AHEAD_S  # how far ahead a clock can seem that has the wrong time zone
_LIVE_S = 5  # a report dated within this of its arrival is live, not a late one


class Dated(Protocol):
    """An event with its times. The scheduler's `Draft` is one."""

    stated: float | None  # the time that the sender gave, if any
    timed: bool  # false if that time is implausible
    at: float  # the stated time if it is plausible, and otherwise the time of receipt

    @property
    def event(self) -> Delivery: ...


def is_plausible(stated: float, received: float) -> bool:
    """Whether a sender whose clock is about right could have stated this time."""
    return -UNSET_S < stated - received < AHEAD_S


def stated_time(dated: Dated) -> float | None:
    """The sender's time, unless it gave none or its clock was never set.

    A time from a fast clock is returned, because it can still be compared with recorded times.
    """
    stated = dated.stated
    return stated if stated is not None and (dated.timed or stated > dated.at) else None


def predates(dated: Dated, moment: float) -> bool:
    """Whether the sender dates this event before `moment`, a time that is on record.

    An event that looks earlier only because the clocks have since been set back does not count.
    """
    stated, received = stated_time(dated), dated.event.received_at
    if stated is None or stated >= moment:
        return False
    # A record can be this far in the future only if the agent's clock was set back. The two times
    # are then comparable only if the stated one is as far ahead.
    if moment > received + AHEAD_S:
        return stated > received + AHEAD_S
    return not (moment > received and abs(received - stated) < _LIVE_S)
