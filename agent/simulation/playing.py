"""Play a script through the agent's real decisions."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from agent.scheduling.shop import Job
from agent.simulation.machine import Floor, SimulatedMachine
from agent.simulation.outcome import Outcome
from agent.simulation.replay import Queue, afresh, as_scripted
from agent.simulation.runner import Runner
from agent.simulation.script import Order, Run, Script
from config import Settings

BEGINNING = datetime(2030, 1, 7, tzinfo=UTC).timestamp()  # fixed, so that a seed says it all
_FUTURES = 100


class SimulationError(ValueError):
    """The shop cannot be played as asked."""


def play(
    settings: Settings,
    machine: str,
    script: Script,
    *,
    may_wait: bool = True,
    on_job: Callable[[], object] = lambda: None,
) -> Outcome:
    """The agent has a database of its own, which is thrown away."""
    with (
        TemporaryDirectory(prefix="duetime-") as folder,
        Runner(settings, Path(folder, "simulation.db"), BEGINNING) as runner,
    ):
        if not may_wait:
            runner.pool.amend = partial(replace, capacity_price=math.inf)
        player = _Player(runner, machine, script, on_job)
        for order in script.orders:
            runner.wait(player.until(order.at))
            player.send(order)
        runner.wait(until=lambda: not runner.machines[machine].queue)
    if player.done < len(script.jobs):
        raise SimulationError(f"{machine} came to a halt after {player.done:,} jobs")
    for order in script.orders:
        player.outcome.note_result(order, settings.products[order.product].costs)
    return player.outcome


class _Player:
    """Feeds one machine its script, and keeps its own account of what happens."""

    def __init__(
        self, runner: Runner, machine: str, script: Script, on_job: Callable[[], object]
    ) -> None:
        self.outcome, self.done = Outcome.blank(len(script.jobs)), 0
        self._runner, self._machine, self._script, self._on_job = runner, machine, script, on_job
        self._calendar = runner.settings.calendar_of(machine)
        self._rng = np.random.default_rng([script.seed, 1])
        self._scrapped = [0] * len(script.jobs)
        self._began: float | None = None
        floor = Floor(
            cutting=lambda job: self._run_of(job).cutting,
            handling=self._take_up,
            scraps=self._put_down,
            between_stops=partial(next, iter(script.uptime.gaps[0].tolist()), math.inf),
            stop=iter(script.uptime.lengths[0].tolist()).__next__,
            reports_starts=script.truth.reports_starts,
            reports_stops=script.truth.reports_stops,
        )
        SimulatedMachine(runner, machine, floor)

    def until(self, moment: float) -> float:
        """The seconds on the clock until that moment of working time."""
        return self._calendar.finish(BEGINNING, moment) - self._runner.clock.now()

    def send(self, order: Order) -> None:
        answer = self._runner.ask(self._machine, "batch", **order.message())
        if answer.quote is None:
            raise SimulationError(f"{self._machine} refused an order: {answer.reply.error}")
        jobs = list(self._runner.machines[self._machine].queue.values())
        numbers = [int(job.job_id) for job in jobs]
        due = np.array([self._working(job.due_at) for job in jobs])
        releases = due - [job.planned_lead_s for job in jobs]
        if self._began is not None:
            releases[0] = order.at
        queue = Queue(order.at, numbers, releases, self._scrapped[numbers[0]], self._began)
        new = [numbers.index(number) for number in order.jobs]
        self.outcome.seen[order.jobs] = self.done
        self.outcome.promised[order.jobs] = [jobs[place].quoted_on_time for place in new]
        self.outcome.note_quote(
            order,
            self._runner.settings.products[order.product].costs,
            due[new],
            as_scripted(self._script, queue)[new],
            afresh(self._script, queue, self._rng, _FUTURES)[new],
        )

    def _take_up(self, job: Job) -> float:
        self._began = self._working(self._runner.clock.now())
        return self._run_of(job).handling * self._script.truth.shift_at(self._began)

    def _put_down(self, job: Job) -> bool:
        """True if the run is scrap."""
        number, self._began = int(job.job_id), None
        if self._scrapped[number] + 1 < len(self._script.jobs[number].runs):
            self._scrapped[number] += 1
            return True
        self.outcome.completed[number] = self._working(self._runner.clock.now())
        self.done += 1
        self._on_job()
        return False

    def _run_of(self, job: Job) -> Run:
        number = int(job.job_id)
        return self._script.jobs[number].runs[self._scrapped[number]]

    def _working(self, moment: float) -> float:
        return self._calendar.between(BEGINNING, moment)
