"""Work that must not delay a decision: refitting models, and reviewing the jobs' chances.

It reads snapshots, and what it finds comes back to the machine as an event like any other.
"""

import logging
import threading
import time
from collections.abc import Callable, Mapping

import solver
from agent.runtime.intake import now
from agent.runtime.solves import Solves
from agent.scheduling.draft import Decision
from agent.scheduling.events import Event, Refit, Review
from agent.scheduling.models import worth_a_version
from agent.scheduling.planning import forecast_inputs
from agent.scheduling.state import Machine
from agent.scheduling.watch import changed_risks
from config import Settings
from solver.learning import WINDOW, learn
from storage import Database, Unavailable, recall

log = logging.getLogger(__name__)

_PAUSE_S = 0.1
_REST = 9  # times as long as a piece of work took, so upkeep takes a tenth of a core at most
_REVIEW_S = (1, 60)  # the bounds on how often an unchanged queue is reviewed


class Upkeep(threading.Thread):
    def __init__(
        self,
        settings: Settings,
        database: Database,
        solves: Solves,
        machines: Callable[[], Mapping[str, Machine]],
        submit: Callable[[Event], None],
    ) -> None:
        super().__init__(name="upkeep", daemon=True)
        self._settings, self._database, self._solves = settings, database, solves
        self._machines, self._submit = machines, submit
        self._sampled: dict[tuple[str, str], bool] = {}  # machine and product: was one excluded?
        self._reviewed: dict[str, tuple[int, float]] = {}  # the revision, and when to look again
        self._stopping = threading.Event()

    def note(self, decision: Decision) -> None:
        if decision.job is None:
            return
        changed = decision.changes.get("jobs", {}).get(decision.job.job_id, {})
        key = decision.machine.name, decision.job.product
        if changed.get("sample") == "excluded":
            self._sampled[key] = True
        elif changed.get("duration_s"):
            self._sampled.setdefault(key, False)

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> None:
        while not self._stopping.wait(_PAUSE_S):
            self._refit_one()
            for name, machine in self._machines().items():
                if name not in self._reviewed:  # a refit may have been pending at the last stop
                    self._reviewed[name] = -1, 0
                    for product in machine.models:
                        self._sampled.setdefault((name, product), False)
                if self._review_is_due(machine):
                    self._gently(self._review, name)
                    self._refit_one()

    def _gently(self, work: Callable[..., None], machine: str, *more: object) -> None:
        began = time.monotonic()
        try:
            if not self._stopping.is_set() and (snapshot := self._machines().get(machine)):
                work(snapshot, *more)
        except Exception as error:
            if not self._stopping.is_set():
                log.error(
                    "%s: upkeep failed: %s",
                    machine,
                    error,
                    exc_info=not isinstance(error, Unavailable),
                )
        self._stopping.wait(min((time.monotonic() - began) * _REST, 2))

    def _refit_one(self) -> None:
        for key in list(self._sampled)[:1]:
            self._gently(self._refit, *key, self._sampled.pop(key))

    def _refit(self, machine: Machine, name: str, excluded: bool) -> None:
        product, model = self._settings.products.get(name), machine.models[name]
        if product is None or not product.learn:
            return
        with self._database.read() as connection:
            durations = recall.durations(connection, machine.name, name, model.since, WINDOW)
        learned, _ = self._solves.submit(1, learn, product.model, durations).result()
        if excluded or worth_a_version(model.processing, learned):
            self._submit(Event(machine.name, "refit", Refit(name, learned, len(durations)), now()))

    def _review_is_due(self, machine: Machine) -> bool:
        revision, again_at = self._reviewed[machine.name]
        return bool(machine.queue) and (revision != machine.revision or time.monotonic() > again_at)

    def _review(self, machine: Machine) -> None:
        if (job := machine.current) is None:
            return
        name, (soonest, latest) = machine.name, _REVIEW_S
        pause = min(max(machine.models[job.product].processing.mean / 10, soonest), latest)
        self._reviewed[name] = machine.revision, time.monotonic() + pause

        problem, leads = forecast_inputs(machine, self._settings, now())
        forecast, _ = self._solves.submit(len(leads), solver.forecast, problem, leads).result()
        chances = dict(zip(machine.queue, (round(p, 4) for p in forecast.on_time), strict=True))
        if changed := changed_risks(machine, chances):
            self._submit(Event(name, "review", Review(changed), now()))
