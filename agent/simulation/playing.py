"""Play a script through the agent's real decisions, by messages alone."""

import json
import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from agent.messages.outgoing import Start
from agent.mqtt.topics import Topics
from agent.simulation.machine import Floor, SimulatedMachine
from agent.simulation.outcome import Outcome, outcome_of
from agent.simulation.runner import Runner
from agent.simulation.script import Arrival, Script, Task
from agent.simulation.traces import Trace
from agent.simulation.truth import Place
from config import Settings
from config.topics import PLANT


class SimulationError(ValueError):
    """The shop cannot be played as asked."""


def play(
    settings: Settings,
    script: Script,
    on_job: Callable[[], object] = lambda: None,
    *,
    may_wait: bool = True,
) -> Outcome:
    """`settings` are what the agent is told. It has a database of its own, which is thrown away.

    Unless it `may_wait`, the one-machine solver is made to start every job at once.
    """
    with (
        TemporaryDirectory(prefix="duetime-") as folder,
        Runner(settings, Path(folder, "simulation.db"), script.begins) as runner,
    ):
        if not may_wait:
            runner.pool.amend = partial(replace, capacity_price=math.inf)
        return Player(runner, script, on_job).play()


class Player:
    """Acts as the customers, the machines and the suppliers, and records what happens."""

    def __init__(
        self, runner: Runner, script: Script, on_job: Callable[[], object] = lambda: None
    ) -> None:
        self._runner, self._script, self._on_job = runner, script, on_job
        self._traces = [*map(Trace, script.ordered_at())]
        self._jobs = _by_id(script)
        self._scrapped = [0] * len(script.jobs)  # the runs lost so far at each job's present step
        self._done = 0
        self._family: dict[str, str] = {}  # what each machine is set up for
        for name in runner.settings.machines:
            SimulatedMachine(runner, name, self._floor(name))
            runner.broker.listen(Topics(runner.settings).of(name, "alert"), self._hear_alert)

    def play(self) -> Outcome:
        runner, script = self._runner, self._script
        due, leads, promised = np.zeros((3, script.ordered))
        for order in script.orders:
            runner.wait(order.at - runner.clock.now())
            answer = runner.ask(script.plant.only_machine or PLANT, "batch", **_message(order))
            if answer.quote is None:
                raise SimulationError(f"an order was refused: {answer.reply.error}")
            for quoted in answer.quote.jobs[: len(order.jobs)]:  # any components come last
                job = int(quoted.job_id)
                due[job] = datetime.fromisoformat(quoted.due_at).timestamp()
                leads[job], promised[job] = quoted.planned_lead_s, quoted.on_time_probability
        runner.wait(until=lambda: self._done == len(script.jobs))
        if self._done < len(script.jobs):
            raise SimulationError(f"work came to a halt after {self._done:,} jobs")
        dated = zip(self._traces, due.tolist(), strict=False)
        quotes = np.array([trace.between(script.plant, trace.ordered, at) for trace, at in dated])
        return replace(outcome_of(script, self._traces, quotes, leads), promised=promised)

    def _floor(self, name: str) -> Floor:
        script, plant = self._script, self._script.plant

        def load(start: Start) -> list[int]:
            return [self._jobs[it] for it in (start.job_id, *start.loaded_with)]

        def handling(start: Start) -> float:
            for job in reversed(load(start)):
                self._begin(job, name)
            shift = plant.shift_at(script.working_time(name, self._traces[job].begun[-1]))
            return shift * self._task(job).draws[name].handling[self._run(job, name)]

        def cutting(start: Start) -> float:
            task = self._task(self._jobs[start.job_id])
            setup = task.draws[name].setup * (self._family.get(name) != task.family)
            self._family[name] = task.family
            runs = (self._task(it).draws[name].cutting[self._run(it, name)] for it in load(start))
            return setup + max(runs)

        def scraps(start: Start) -> bool:
            """The machine reports the job that it was told to start, and this any others."""
            for job_id in start.loaded_with:
                step = self._task(job := self._jobs[job_id]).step
                if self._end_run(job, name):
                    scrap = {"step": step, "scrapped": True, "at": self._runner.clock.now()}
                    self._runner.post(name, "completed", job_id=job_id, **scrap)
            return self._end_run(self._jobs[start.job_id], name)

        uptime = script.uptimes.get(name)
        return Floor(
            cutting,
            handling,
            scraps,
            between_stops=partial(next, iter(uptime.gaps[0].tolist() if uptime else []), math.inf),
            stop=iter(uptime.lengths[0].tolist() if uptime else []).__next__,
            reports_starts=plant.reports_starts,
            reports_stops=plant.reports_stops,
        )

    def _hear_alert(self, _topic: str, payload: bytes) -> None:
        """A supplier takes each part as soon as the agent asks for it to be sent out."""
        if (alert := json.loads(payload))["kind"] != "send_out":
            return
        task, clock = self._task(job := self._jobs[alert["job_id"]]), self._runner.clock

        def report(kind: str, **more: object) -> None:
            which = {"job_id": alert["job_id"], "step": task.step}
            self._runner.post(PLANT, kind, at=clock.now(), **which, **more)

        self._begin(job, None)
        report("started")
        away = task.draws[None].cutting[self._run(job, None)]
        clock.after(away, lambda: report("completed", scrapped=self._end_run(job, None)))

    def _begin(self, job: int, place: Place) -> None:
        """A later signal for the same step replaces this one, which was then withdrawn."""
        trace = self._traces[job]
        trace.places[len(trace.ended) :] = [place]
        if not self._scrapped[job]:
            trace.begun[len(trace.ended) :] = [self._runner.clock.now()]

    def _end_run(self, job: int, place: Place) -> bool:
        """True if the run is scrap."""
        if self._scrapped[job] + 1 < len(self._task(job).draws[place].cutting):
            self._scrapped[job] += 1
            return True
        self._scrapped[job], ended = 0, self._traces[job].ended
        ended.append(self._runner.clock.now())
        if len(ended) == len(self._script.jobs[job]):
            self._traces[job].done = ended[-1] + self._script.jobs[job][-1].wait_after
            self._done += 1
            if job < self._script.ordered:
                self._on_job()
        return False

    def _task(self, job: int) -> Task:
        return self._script.jobs[job][len(self._traces[job].ended)]

    def _run(self, job: int, place: Place) -> int:
        """A scrapped step may be made again on another machine, for which fewer runs were drawn."""
        return min(self._scrapped[job], len(self._task(job).draws[place].cutting) - 1)


def _by_id(script: Script) -> dict[str, int]:
    """Each job's place in the script, by the id that the agent knows it by."""
    ids = {job: str(job) for job in range(script.ordered)}
    for job in sorted(script.parts):
        ids |= {part.job: f"{ids[job]}/{part.product}" for part in script.parts[job]}
    return {job_id: job for job, job_id in ids.items()}


def _message(order: Arrival) -> dict[str, object]:
    ids = [str(job) for job in order.jobs]
    date = {"wanted_at": order.wanted_at, "firm": order.firm} if order.wanted_at else {}
    terms = {"product": order.product, "quantity": order.quantity, **date}
    return {"batch_id": f"order-{ids[0]}", "jobs": ids, **terms}
