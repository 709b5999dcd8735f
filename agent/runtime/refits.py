"""What has something new to learn from, and the learning of it."""

from collections import Counter
from collections.abc import Mapping
from typing import Literal, NamedTuple

import solver
from agent.clock import Clock
from agent.runtime.attempts import Solver
from agent.scheduling.draft import Decision
from agent.scheduling.events import Finding, Leads, Refit, Survey
from agent.scheduling.learning.product import lot_lessons, relearn, worth_a_version
from agent.scheduling.learning.survey import survey
from agent.scheduling.planning import needs_leads
from agent.scheduling.problem import queue_problem
from agent.scheduling.shop import Machine
from config import Settings
from solver.estimate.delays import MEMORY
from solver.estimate.whole import Scrap, Work
from storage import Database
from storage.queries import lessons

_LEADS = 12  # jobs whose lead times are written at a time
_A_STOP = 3  # is as much news as this many jobs
# A task waits for one new job in so many of those that it read last time, up to a limit.
_PRODUCT_WAIT, _MACHINE_WAIT = (100, 7), (20, 40)


class Task(NamedTuple):
    machine: str
    kind: Literal["product", "machine", "leads"]
    product: str = ""


class Refits:
    """Without `learning`, it only keeps the lead times up to date."""

    def __init__(
        self,
        settings: Settings,
        database: Database,
        pool: Solver,
        clock: Clock,
        *,
        learning: bool = True,
    ) -> None:
        self._learning = learning
        self._settings, self._database, self._pool, self._clock = settings, database, pool, clock
        self._due: dict[Task, bool] = {}  # oldest first, each with: was a job excluded?
        self._news: Counter[Task] = Counter()
        self._wait: dict[Task, int] = {}
        self._known: set[str] = set()

    def note(self, decision: Decision) -> None:
        """From the cell's thread."""
        name, changes = decision.machine.name, decision.changes
        if name not in self._settings.machines:
            return
        news = len(changes.batches) + _A_STOP * ("stops" in changes.machine)
        for job_id, changed in changes.jobs.items():
            if changed.get("completed_at", 0) is None and (job := decision.machine.row(job_id)):
                self._relearn(name, job.operation)
        if job := decision.job:
            changed = changes.jobs.get(job.job_id, {})
            if changed.get("sample") == "excluded":
                self._relearn(name, job.operation)
            elif changed.get("duration_s") or changed.get("state") == "completed":
                self._hear(Task(name, "product", job.operation), 1)
                news += 1
        if news:
            self._hear(Task(name, "machine"), news)
        if changes and needs_leads(decision.machine):
            self._due.setdefault(Task(name, "leads"), False)

    def take_on(self, machines: Mapping[str, Machine]) -> None:
        """A machine that is new to this agent may have had a refit pending with the last."""
        for name in machines.keys() - self._known:
            self._known.add(name)
            for product in machines[name].models:
                self._due.setdefault(Task(name, "product", product), False)
            self._due.setdefault(Task(name, "machine"), False)
            if needs_leads(machines[name]):
                self._due.setdefault(Task(name, "leads"), False)

    @property
    def due(self) -> str | None:
        """The machine whose task is next."""
        return next((task.machine for task in self._in_turn()), None)

    def run(self, name: str, machine: Machine | None) -> Finding | None:
        """Do one of the machine's tasks. It is None if this agent no longer owns it."""
        task = next(task for task in self._in_turn() if task.machine == name)
        excluded = self._due.pop(task)
        self._news.pop(task, None)
        if machine is None or not (self._learning or task.kind == "leads"):
            return None
        if task.kind == "product":
            return self._refit(task, machine, excluded)
        return self._survey(task, machine) if task.kind == "machine" else self._leads(machine)

    def _in_turn(self) -> list[Task]:
        """The oldest first, but lead times before all: a job may be about to start."""
        return sorted(self._due.copy(), key=lambda task: task.kind != "leads")

    def _relearn(self, machine: str, operation: str) -> None:
        """A job that may have been learned from no longer counts.

        The floor goes first, so that the product's new time is never quoted with an allowance that
        only this job had called for.
        """
        self._due[Task(machine, "machine")] = self._due[Task(machine, "product", operation)] = True

    def _hear(self, task: Task, news: int) -> None:
        self._news[task] += news
        if self._news[task] > self._wait.get(task, 0):
            self._due.setdefault(task, False)

    def _refit(self, task: Task, machine: Machine, excluded: bool) -> Refit | None:
        if (product := self._settings.operations.get(task.product)) is None or not product.learn:
            return None
        model = machine.models[task.product]
        with self._database.read() as connection:
            samples = lessons.samples(
                connection,
                task.machine,
                task.product,
                model.since,
                MEMORY,
                self._settings.product_of(task.product),
            )
        self._wait[task] = min(len(samples) // _PRODUCT_WAIT[0], _PRODUCT_WAIT[1])
        product = product.made_on(task.machine)
        lots = lot_lessons(machine, self._settings, task.product, samples)
        configured = Work(product.model, machine.floor.handling, scrap=Scrap(product.scrap))
        refit, _ = self._pool.submit(1, relearn, task.product, configured, samples, lots).result()
        return refit if excluded or worth_a_version(model, refit) else None

    def _survey(self, task: Task, machine: Machine) -> Survey:
        with self._database.read() as connection:
            runs = lessons.runs(connection, task.machine, MEMORY)
            orders = lessons.arrivals(connection, task.machine, MEMORY)
        self._wait[task] = min(len(runs) // _MACHINE_WAIT[0], _MACHINE_WAIT[1])
        return survey(machine, self._settings, runs, orders, self._clock.now())

    def _leads(self, machine: Machine) -> Leads | None:
        if not needs_leads(machine):
            return None
        problem = queue_problem(machine, self._settings, self._clock.now())
        leads, _ = self._pool.submit(len(problem.jobs), solver.lead_times, problem).result()
        return Leads(machine, leads[:_LEADS])
