"""What may be read from times, when the agent's clock or a sender's can be set back.

Events are in the order of the log, unless their sender dates them otherwise.
"""

from agent.scheduling.draft import AHEAD_S, Draft

_LIVE_S = 5  # a report dated this near its arrival is not a late one


def stated_time(draft: Draft) -> float | None:
    """The sender's time, if it can be set against those on record."""
    stated = draft.stated
    return stated if stated is not None and (draft.timed or stated > draft.at) else None


def predates(draft: Draft, moment: float) -> bool:
    """Whether the sender dates this event before a moment on record, by the same clock."""
    stated, received = stated_time(draft), draft.event.received_at
    if stated is None or stated >= moment:
        return False
    if moment > received + AHEAD_S:  # only a step of our clock puts a record so far ahead
        return stated > received + AHEAD_S
    return not (moment > received and abs(received - stated) < _LIVE_S)


def allow_for_a_step_back(draft: Draft) -> None:
    """Times ahead of the clock were noted before it was set back, and would spoil durations."""
    machine, job, horizon = draft.machine, draft.machine.current, draft.now + AHEAD_S
    if machine.stops and machine.stops[-1][1] > horizon:
        draft.set(stops=[list(stop) for stop in machine.stops if stop[1] <= horizon])
    if job and (since := machine.running_since(job)) and since > horizon and not job.sample:
        draft.update(job, sample="untimed")
        draft.say(f"the clock was set back, so {job.job_id} teaches no duration")
