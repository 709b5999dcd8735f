"""Play a plant's script through the agent's real decisions."""

import json
import math
from collections import Counter
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from agent.mqtt.topics import Topics
from agent.scheduling.shop import Job
from agent.simulation.machine import Floor, SimulatedMachine
from agent.simulation.outcome import Outcome
from agent.simulation.playing import SimulationError
from agent.simulation.routed.journeys import Journey, outcome_of
from agent.simulation.routed.script import Place, Script, Task
from agent.simulation.runner import Runner
from agent.simulation.script import Order, Run
from config import Settings
from config.topics import PLANT


def play(
    settings: Settings, script: Script, on_job: Callable[[], object] = lambda: None
) -> Outcome:
    """`settings` are what the agent is told. It has a database of its own, which is thrown away."""
    with (
        TemporaryDirectory(prefix="duetime-") as folder,
        Runner(settings, Path(folder, "simulation.db"), script.begins) as runner,
    ):
        return Player(runner, script, on_job).play()


class Player:
    """The machines, the suppliers and the customers. It keeps its own account of what happens.

    alerts: how many of each kind the agent raised.
    """

    def __init__(
        self, runner: Runner, script: Script, on_job: Callable[[], object] = lambda: None
    ) -> None:
        self._runner, self._script, self._on_job = runner, script, on_job
        self.journeys = [Journey(order.at) for order in script.orders for _ in order.jobs]
        self.alerts = Counter[str]()
        self._due, self._promised = np.zeros((2, len(script.jobs)))
        self._scrapped, self._done = [0] * len(script.jobs), 0
        self._family: dict[Place, str] = {}
        for name in runner.settings.machines:
            SimulatedMachine(runner, name, self._floor(name))
            runner.broker.listen(Topics(runner.settings).of(name, "alert"), self._hear_alert)

    def play(self) -> Outcome:
        runner, script = self._runner, self._script
        for order in script.orders:
            runner.wait(order.at - runner.clock.now())
            self._send(order)
        runner.wait(until=lambda: self._done == len(script.jobs))
        if self._done < len(script.jobs):
            raise SimulationError(f"the plant came to a halt after {self._done:,} jobs")
        quotes = [
            script.calendar(journey.places[-1]).between(journey.ordered, due)
            for journey, due in zip(self.journeys, self._due.tolist(), strict=True)
        ]
        outcome = outcome_of(script, self.journeys, np.array(quotes))
        outcome.promised[:] = self._promised
        return outcome

    def _send(self, order: Order) -> None:
        quantity = self._script.jobs[order.jobs[0]].quantity
        answer = self._runner.ask(PLANT, "batch", **order.message(), quantity=quantity)
        if answer.quote is None:
            raise SimulationError(f"the plant refused an order: {answer.reply.error}")
        for job in answer.quote.jobs:
            self._due[int(job.job_id)] = datetime.fromisoformat(job.due_at).timestamp()
            self._promised[int(job.job_id)] = job.on_time_probability

    def _floor(self, name: str) -> Floor:
        def handling(job: Job) -> float:
            return self._take_up(int(job.name), name).handling

        def cutting(job: Job) -> float:
            task = self._task(number := int(job.name))
            setup = task.ways[name].setup * (self._family.get(name) != task.family)
            self._family[name] = task.family
            return setup + self._run(number, name).cutting

        uptime = self._script.uptimes.get(name)
        gaps, lengths = (
            (uptime.gaps[0].tolist(), uptime.lengths[0].tolist()) if uptime else ([], [])
        )
        return Floor(
            cutting,
            handling,
            scraps=lambda job: self._put_down(int(job.name), name),
            between_stops=partial(next, iter(gaps), math.inf),
            stop=iter(lengths).__next__,
            reports_starts=self._script.reports,
            reports_stops=self._script.reports,
        )

    def _hear_alert(self, _topic: str, payload: bytes) -> None:
        alert = json.loads(payload)
        self.alerts[alert["kind"]] += 1
        if alert["kind"] == "send_out":
            number = int(alert["job_id"])
            report = partial(self._report, number, self._task(number).step)
            report("started")
            self._runner.clock.after(
                self._take_up(number, None).cutting,
                lambda: report("completed", scrapped=self._put_down(number, None)),
            )

    def _report(self, number: int, step: str | None, kind: str, **more: object) -> None:
        now = self._runner.clock.now()
        self._runner.post(PLANT, kind, job_id=str(number), step=step, at=now, **more)

    def _take_up(self, number: int, place: Place) -> Run:
        if not self._scrapped[number]:
            self.journeys[number].places.append(place)
            self.journeys[number].begun.append(self._runner.clock.now())
        return self._run(number, place)

    def _put_down(self, number: int, place: Place) -> bool:
        """True if the run is scrap."""
        if self._scrapped[number] + 1 < len(self._task(number).ways[place].runs):
            self._scrapped[number] += 1
            return True
        self._scrapped[number], ended = 0, self.journeys[number].ended
        ended.append(self._runner.clock.now())
        if len(ended) == len(self._script.jobs[number].tasks):
            self._done += 1
            self._on_job()
        return False

    def _task(self, number: int) -> Task:
        return self._script.jobs[number].tasks[len(self.journeys[number].ended)]

    def _run(self, number: int, place: Place) -> Run:
        return self._task(number).ways[place].runs[self._scrapped[number]]
