"""The machine works again."""

from agent.messages.incoming import Up
from agent.scheduling.clocks import stated_time
from agent.scheduling.draft import Draft, Duplicate
from agent.scheduling.stops import end_stop, record_stop


def apply(draft: Draft, _: Up) -> None:
    if end_stop(draft, draft.at):
        return
    at = stated_time(draft) or draft.at
    if any(start <= at <= end for start, end in draft.machine.stops):
        raise Duplicate("this stop has ended already")
    record_stop(draft, draft.at, draft.at)
    draft.say("up, with no stop to end")
