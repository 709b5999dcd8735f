"""Which queues' chances should be forecast anew, and the forecasting of them."""

import solver
from agent.clock import Clock
from agent.runtime.attempts import Solver
from agent.scheduling.events import Review
from agent.scheduling.problem import forecast_inputs
from agent.scheduling.shop import Machine
from agent.scheduling.times import cutting_mean
from agent.scheduling.watch import changed_risks
from config import Settings

_REVIEW_S = (1, 60)  # the bounds on how often an unchanged queue is reviewed


class Reviews:
    def __init__(self, settings: Settings, pool: Solver, clock: Clock) -> None:
        self._settings, self._pool, self._clock = settings, pool, clock
        self._reviewed: dict[str, tuple[int, float]] = {}  # the revision, and when to look again

    def is_due(self, machine: Machine) -> bool:
        revision, again_at = self._reviewed.get(machine.name, (-1, 0))
        changed = revision != machine.revision
        return (
            bool(machine.queue)
            and machine.is_plain
            and (changed or self._clock.steady() > again_at)
        )

    def run(self, name: str, machine: Machine | None) -> Review | None:
        if machine is None or (job := machine.current) is None:
            return None
        soonest, latest = _REVIEW_S
        pause = min(max(cutting_mean(machine, job.operation, job.quantity) / 10, soonest), latest)
        self._reviewed[name] = machine.revision, self._clock.steady() + pause

        problem, leads = forecast_inputs(machine, self._settings, self._clock.now())
        if machine.planned_to is not None:  # the stored ones will be replaced before they are used
            fresh, _ = self._pool.submit(len(leads), solver.lead_times, problem).result()
            later = (job.position > machine.planned_to for job in machine.queue.values())
            leads = [
                new if stale else old for old, new, stale in zip(leads, fresh, later, strict=True)
            ]
        forecast, _ = self._pool.submit(len(leads), solver.forecast, problem, leads).result()
        chances = dict(zip(machine.queue, (round(p, 4) for p in forecast.on_time), strict=True))
        changed = changed_risks(machine, chances)
        return Review(changed) if changed else None
