"""A simulated machine with its controller: it hears start signals, and reports what it does."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from agent.mqtt.topics import Topics
from agent.scheduling.shop import Job
from agent.simulation.runner import Runner


@dataclass(frozen=True)
class Floor:
    """How the machine really behaves, which the agent is not told. Each call is a fresh draw.

    Times are working seconds. Stops come by the working clock, whether it is cutting or waiting.
    """

    cutting: Callable[[Job], float]
    handling: Callable[[Job], float] = lambda _: 0.0
    scraps: Callable[[Job], bool] = lambda _: False
    between_stops: Callable[[], float] = lambda: math.inf
    stop: Callable[[], float] = lambda: 0.0
    reports_starts: bool = True
    reports_stops: bool = True


class SimulatedMachine:
    def __init__(self, runner: Runner, name: str, floor: Floor) -> None:
        self._runner, self._name, self._floor = runner, name, floor
        self._calendar = runner.settings.calendar_of(name)
        self._job: Job | None = None
        self._then: Callable[[], None] | None = None  # when the present part of the job is over
        self._left = self._since = 0.0
        self._stopped = False
        self._stint = 0  # a stop makes the end that was set for the part void
        runner.broker.listen(Topics(runner.settings).of(name, "start"), self._hear_start)
        self._after(floor.between_stops(), self._stop)

    def _hear_start(self, _topic: str, payload: bytes) -> None:
        queue, name = self._runner.machines[self._name].queue, json.loads(payload)["job_id"]
        if self._job is None and (job := next((j for j in queue.values() if j.name == name), None)):
            self._job = job
            self._spend(self._floor.handling(job), partial(self._begin, job))

    def _begin(self, job: Job) -> None:
        if self._floor.reports_starts:
            self._runner.post(self._name, "started", job_id=job.name)
        self._spend(self._floor.cutting(job), partial(self._finish, job))

    def _finish(self, job: Job) -> None:
        self._job = self._then = None
        # Only its time tells a second scrap from a repeat of the first.
        scrap = (
            {"scrapped": True, "at": self._runner.clock.now()} if self._floor.scraps(job) else {}
        )
        self._runner.post(self._name, "completed", job_id=job.name, **scrap)

    def _spend(self, seconds: float, then: Callable[[], None]) -> None:
        self._left, self._then = seconds, then
        if not self._stopped:
            self._since, stint = self._runner.clock.now(), self._stint
            self._after(seconds, lambda: then() if stint == self._stint else None)

    def _stop(self) -> None:
        self._left -= self._calendar.between(self._since, self._runner.clock.now())
        self._stopped, self._stint = True, self._stint + 1
        if self._floor.reports_stops:
            self._runner.post(self._name, "down")
        self._after(max(self._floor.stop(), 0.001), self._go_on)

    def _go_on(self) -> None:
        self._stopped = False
        if self._floor.reports_stops:
            self._runner.post(self._name, "up")
        if self._then:
            self._spend(max(self._left, 0), self._then)
        self._after(max(self._floor.between_stops(), 0.001), self._stop)

    def _after(self, working_seconds: float, task: Callable[[], None]) -> None:
        if working_seconds < math.inf:
            now = self._runner.clock.now()
            self._runner.clock.after(self._calendar.finish(now, working_seconds) - now, task)
