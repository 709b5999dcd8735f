"""Handles `down`: the machine has stopped. That delays starts, but moves no promised date."""

from agent.ingestion.clocks import predates, stated_time
from agent.messages.incoming import Down
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.stops import end_stop_if_due, record_stop

_LONGEST_STOP_S = 366 * 86400


def apply(draft: Draft, message: Down) -> None:
    machine, at, until = draft.machine, draft.at, message.until
    if until is not None and message.at is not None:
        # If the sender's clock is wrong, `at` is the time of receipt. Shift `until` by as much.
        until = round(until + (at - message.at), 3)
    if until is not None and not at < until < at + _LONGEST_STOP_S:
        raise Rejected(
            f"until: {draft.clock(until)} is not within a year after the stop began at "
            f"{draft.clock(at)}; correct it, or leave it out"
        )
    stated = stated_time(draft)
    if stated is not None and any(
        start == stated or (start <= stated and predates(draft, end) and (until or end) <= end)
        for start, end in machine.stops
    ):
        raise Duplicate("this stop is on record already")

    # This stop may be over already. An `up` that arrived before its `down` was recorded as a stop
    # of zero length, so the first recorded stop after this message's time marks the end.
    ended = min((start for start, _ in machine.stops if predates(draft, start)), default=until)
    if ended is not None and ended <= draft.now and (machine.down_since or at + 1) > at:
        record_stop(draft, at, min(ended, until or ended))
        draft.say(f"a past stop from {draft.clock(at)} is noted")
        return

    replayed = draft.event.retained or draft.event.redelivered
    explained = message.reason not in (None, machine.down_reason) and not replayed
    if machine.is_down and until == machine.down_until and not explained:
        raise Duplicate("the machine is down already")
    since, reason = machine.down_since or at, message.reason or machine.down_reason
    draft.set(down_since=since, down_until=until, down_reason=reason)
    draft.say(
        "down" + (f" until {draft.clock(until)}" if until else "") + f" ({reason})" * bool(reason)
    )
    end_stop_if_due(draft)
