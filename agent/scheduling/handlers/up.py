"""Handles `up`: the machine is working again."""

from agent.ingestion.clocks import stated_time
from agent.messages.incoming import Up
from agent.scheduling.draft import Draft, Duplicate
from agent.scheduling.stops import end_stop, record_stop, refuse_a_plan
from agent.wording import span


def apply(draft: Draft, message: Up) -> None:
    refuse_a_plan(draft, message.at, "send `down` with `until` to say when a stop will end")
    if end_stop(draft, draft.at):
        return
    at = stated_time(draft) or draft.at
    if any(start <= at <= end for start, end in draft.machine.stops):
        raise Duplicate("this stop has ended already")
    # Record a stop of zero length. It identifies a repeat of this message, and gives the end of the
    # stop if its `down` arrives later.
    record_stop(draft, draft.at, draft.at)
    if (since := draft.machine.down_since) is None:
        draft.say("up, with no stop to end")
        return
    end_stop(draft, max(draft.event.received_at, since))
    draft.alert(
        "clock_set_back",
        None,
        f"`up` is dated {span(since - at)} before the stop began, and was taken to end it; "
        "check the sender's clock, and that the machine is up",
    )
