"""Looking ahead on snapshots of machines that routes join. Nothing here is on an event's path."""

from agent.scheduling.events import Outlook, StepOutlook
from agent.scheduling.routes.problem import Network
from solver import routes


def outlooks(
    network: Network, plan: routes.Plan, now: float, *, replanned: bool
) -> dict[str, Outlook]:
    """A plan of the promised jobs, by machine."""
    steps: dict[str, dict[str, StepOutlook]] = {name: {} for name in network.machines}
    for route, found in zip(network.promised, plan.jobs, strict=True):
        for (name, job), step in zip(route, found.steps, strict=True):
            steps[name][job.job_id] = StepOutlook(
                job.due_at,
                round(now + step.mean_start, 3),
                round(now + step.mean_end, 3),
                round(found.on_time, 4) if route[-1].job.is_last else job.quoted_on_time,
                network.lead(name, job, step.start) if replanned else None,
            )
    return {name: Outlook(own, replanned) for name, own in steps.items()}
