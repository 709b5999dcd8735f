"""Handles `down`: the machine has stopped. That delays starts, but moves no promised date."""

from agent.ingestion.clocks import predates, stated_time
from agent.messages.incoming import Down
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.stops import end_stop_if_due, record_stop, refuse_a_plan

_LONGEST_STOP_S = 366 * 86400


def apply(draft: Draft, message: Down) -> None:
    refuse_a_plan(draft, message.at, "send `hours` to plan a stop")
    machine, at, until = draft.machine, draft.at, message.until
    if until is not None and message.at is not None:
        # If the sender's clock is wrong, `at` is the time of receipt. Shift `until` by as much.
        until = round(until + (at - message.at), 3)
    if until is not None and not at < until < at + _LONGEST_STOP_S:
        raise Rejected(
            f"until: {draft.clock(until)} is not within a year after the stop began at "
            f"{draft.clock(at)}; correct it, or leave it out"
        )
    # A mere estimate says nothing of when a stop has ended.
    sure_end, stated = None if message.estimate else until, stated_time(draft)
    if stated is not None and any(
        start == stated or (start <= stated and predates(draft, end) and (sure_end or end) <= end)
        for start, end in machine.stops
    ):
        raise Duplicate("this stop is on record already")

    # This stop may be over already. An `up` that arrived before its `down` was recorded as a stop
    # of zero length, so the first recorded stop after this message's time marks the end.
    ended = min((start for start, _ in machine.stops if predates(draft, start)), default=sure_end)
    if ended is not None and ended <= draft.now and (machine.down_since or at + 1) > at:
        record_stop(draft, at, min(ended, sure_end or ended))
        draft.say(f"a past stop from {draft.clock(at)} is noted")
        return
    _begin_or_correct(draft, message, until)
    end_stop_if_due(draft)


def _begin_or_correct(draft: Draft, message: Down, until: float | None) -> None:
    machine, estimate = draft.machine, message.estimate and until is not None
    if estimate and until and until <= draft.now and not draft.event.redelivered:
        raise Rejected(
            f"until: {draft.clock(until)} has passed; send a later expected end, or `up`"
        )
    # A controller that reports the stop too knows nothing of the end that a person expects.
    if machine.down_estimate and until is None and not message.estimate:
        until, estimate = machine.down_until, True
    replayed = draft.event.retained or draft.event.redelivered
    explained = message.reason not in (None, machine.down_reason) and not replayed
    same_end = (until, estimate) == (machine.down_until, machine.down_estimate)
    if machine.is_down and same_end and not explained:
        raise Duplicate("the machine is down already")
    since, reason = machine.down_since or draft.at, message.reason or machine.down_reason
    draft.set(down_since=since, down_until=until, down_estimate=estimate, down_reason=reason)
    end = f"{', expected back at' if estimate else ' until'} {draft.clock(until)}" if until else ""
    draft.say(f"down{end}" + f" ({reason})" * bool(reason))
