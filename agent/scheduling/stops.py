"""A machine's stops: the present one, and the latest that have ended."""

from agent.ingestion.clocks import AHEAD_S, UNSET_S, ZONE_AHEAD_S, predates
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.lost_time import outside_of
from agent.wording import span

STOPS_KEPT = 50  # enough for the jobs whose reports may still come
_STOPS_A_JOB = 20


def end_stop(draft: Draft, at: float) -> bool:
    """End the present stop, unless the sender dates this event before its beginning."""
    since = draft.machine.down_since
    if since is None or (at < since and predates(draft, since)):
        return False
    record_stop(draft, min(since, at), at)
    draft.set(down_since=None, down_until=None, down_estimate=False, down_reason=None)
    draft.say("up again")
    return True


def end_stop_if_due(draft: Draft) -> None:
    until = draft.machine.down_until
    if until is None or until > draft.now:
        return
    if not draft.machine.down_estimate:
        end_stop(draft, until)
        return
    draft.set(down_until=None, down_estimate=False)
    draft.alert(
        "stop_overdue",
        None,
        f"{draft.machine.name} was expected back at {draft.clock(until)}, and is still down; "
        "give the stop a new expected end",
    )


def refuse_a_plan(draft: Draft, at: float | None, fix: str) -> None:
    """Reject a `down` or an `up` that is dated ahead, unless a wrong clock is the likelier cause.

    Taking a plan for a report would stop or start the machine now. But a controller may never read
    a refusal, so it has the benefit of the doubt for as far as a wrong time zone could reach.
    """
    ahead = 0 if at is None else at - draft.event.received_at
    explained = draft.past.clock_is_fast or at == draft.machine.down_since
    if at is None or explained or not AHEAD_S <= ahead < UNSET_S:
        return
    if draft.event.source != "mqtt" or ahead > ZONE_AHEAD_S:
        raise Rejected(
            f"at: {draft.clock(at)} is still to come; {fix}. If it has happened, leave `at` out or "
            "correct the sender's clock"
        )
    draft.alert(
        "clock_ahead",
        None,
        f"`{draft.event.kind}` is dated {span(ahead)} ahead, and was taken to have happened now; "
        f"check the sender's clock and time zone, or {fix}",
    )


def record_stop(draft: Draft, start: float, end: float) -> None:
    _charge_to_job(draft, start, end)
    apart = []
    for stop in draft.machine.stops:
        if stop[1] < start or stop[0] > end:
            apart.append(list(stop))
        else:
            start, end = min(start, stop[0]), max(end, stop[1])
    draft.set(stops=sorted([*apart, [start, end]])[-STOPS_KEPT:])


def _charge_to_job(draft: Draft, start: float, end: float) -> None:
    """Note for how long a stop held the current job up, which is what later quotes allow for.

    A stop that its quote knew of does not count, nor one that is inside some other measured time.
    """
    machine, job = draft.machine, draft.machine.current
    if job is None or start < job.quoted_at:
        return
    since = machine.running_since(job)
    if since is None and job.state == "released":
        return  # reported afterwards, so it is part of the handling
    start = max(start, since or job.start_at)
    if start < end and (length := outside_of(machine.stops, draft.calendar, start, end)):
        stops = [*(job.stops_s or ()), length]
        if len(stops) > _STOPS_A_JOB:
            stops.sort(reverse=True)
            stops[-2:] = [round(sum(stops[-2:]), 3)]
        draft.update(job, stops_s=stops)
