"""A simulated machine with its controller: it hears start signals, and reports what it does."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from agent.messages.outgoing import Next, Start
from agent.mqtt.topics import Topics
from agent.simulation.runner import Runner


@dataclass(frozen=True)
class Floor:
    """How the machine really behaves, which the agent is not told. Each call is a fresh draw.

    Times are working seconds. The machine can stop whether it is cutting or waiting.
    """

    cutting: Callable[[Start], float]
    handling: Callable[[Start], float] = lambda _: 0.0
    scraps: Callable[[Start], bool] = lambda _: False
    between_stops: Callable[[], float] = lambda: math.inf
    stop: Callable[[], float] = lambda: 0.0
    reports_starts: bool = True
    reports_stops: bool = True


class SimulatedMachine:
    """It knows only what the agent publishes. A job can be withdrawn until its handling ends."""

    def __init__(self, runner: Runner, name: str, floor: Floor) -> None:
        self._runner, self._name, self._floor = runner, name, floor
        self._calendar = runner.settings.calendar_of(name)
        self._handling: Start | None = None  # the signal that it has taken up but not yet begun
        self._then: Callable[[], None] | None = None  # what follows the present handling or cutting
        self._left = self._since = 0.0
        self._halted = set[str]()  # why it stands still: a stop, or the want of a person
        self._needs_a_person = name in runner.settings.crews
        self._timer = 0  # the clock cannot cancel a task, so only the one of this number counts
        topics = Topics(runner.settings)
        runner.broker.listen(topics.of(name, "start"), self._hear_start)
        runner.broker.listen(topics.of(name, "next"), self._hear_next)
        self._after(floor.between_stops(), self._stop)

    def _hear_start(self, _topic: str, payload: bytes) -> None:
        if self._then is None:
            self._handling = start = Start.model_validate_json(payload)
            self._spend(self._floor.handling(start), partial(self._begin, start))

    def _hear_next(self, _topic: str, payload: bytes) -> None:
        """Put down a job that has not begun, if the agent names another one or makes it wait.

        At a stop or at closing time the machine keeps its job, and finishes the handling later.
        """
        if not (self._handling or self._needs_a_person):
            return
        told, now = Next.model_validate_json(payload), self._runner.clock.now()
        if start := self._handling:
            postponed = told.state == "waiting" and self._calendar.is_open(now)
            if postponed or (told.job_id, told.step) != (start.job_id, start.step):
                self._handling = self._then = None
                self._timer += 1
        if self._needs_a_person and told.state in ("released", "running") and not told.person:
            self._halt("person")
        elif told.state != "down":
            self._resume("person")

    def _begin(self, start: Start) -> None:
        self._handling = None
        if self._floor.reports_starts:
            self._runner.post(self._name, "started", job_id=start.job_id, step=start.step)
        self._spend(self._floor.cutting(start), partial(self._finish, start))

    def _finish(self, start: Start) -> None:
        self._then, now = None, self._runner.clock.now()
        # Without its time, the agent would take a second scrap for a repeat of the first.
        scrap = {"scrapped": True, "at": now} if self._floor.scraps(start) else {}
        self._runner.post(self._name, "completed", job_id=start.job_id, step=start.step, **scrap)

    def _spend(self, seconds: float, then: Callable[[], None]) -> None:
        self._left, self._then = seconds, then
        if not self._halted:
            self._since, timer = self._runner.clock.now(), self._timer
            self._after(seconds, lambda: then() if timer == self._timer else None)

    def _stop(self) -> None:
        self._halt("stop")
        if self._floor.reports_stops:
            self._runner.post(self._name, "down")
        self._after(max(self._floor.stop(), 0.001), self._go_on)

    def _go_on(self) -> None:
        if self._floor.reports_stops:
            self._runner.post(self._name, "up")
        self._resume("stop")
        self._after(max(self._floor.between_stops(), 0.001), self._stop)

    def _halt(self, reason: str) -> None:
        if not self._halted:
            self._left -= self._calendar.between(self._since, self._runner.clock.now())
            self._timer += 1
        self._halted.add(reason)

    def _resume(self, reason: str) -> None:
        if reason in self._halted:
            self._halted.remove(reason)
            if self._then:
                self._spend(max(self._left, 0), self._then)

    def _after(self, working_seconds: float, task: Callable[[], None]) -> None:
        if working_seconds < math.inf:
            now = self._runner.clock.now()
            self._runner.clock.after(self._calendar.finish(now, working_seconds) - now, task)
