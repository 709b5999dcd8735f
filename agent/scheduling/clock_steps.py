"""Repairs a machine's records after the agent's own clock has been set back."""

from agent.ingestion.clocks import AHEAD_S
from agent.scheduling.draft import Draft


def allow_for_a_step_back(draft: Draft) -> None:
    """Drop stops that now lie in the future, and do not time a run that began in the future.

    Such times were recorded before the clock was set back, and would distort learned durations.
    """
    machine, job, horizon = draft.machine, draft.machine.current, draft.now + AHEAD_S
    if machine.stops and machine.stops[-1][1] > horizon:
        draft.set(stops=[list(stop) for stop in machine.stops if stop[1] <= horizon])
    if job and (since := machine.running_since(job)) and since > horizon and not job.sample:
        draft.update(job, sample="untimed")
        draft.say(f"the clock was set back, so {job.job_id} teaches no duration")
