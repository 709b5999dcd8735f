"""Which models have something new to learn from, and the learning of it."""

from collections.abc import Mapping

from agent.runtime.attempts import Solver
from agent.scheduling.draft import Decision
from agent.scheduling.events import Refit
from agent.scheduling.models import worth_a_version
from agent.scheduling.shop import Machine
from config import Settings
from solver.learning import WINDOW, learn
from storage import Database
from storage.queries import recall


class Refits:
    def __init__(self, settings: Settings, database: Database, pool: Solver) -> None:
        self._settings, self._database, self._pool = settings, database, pool
        self._sampled: dict[tuple[str, str], bool] = {}  # machine and product: was one excluded?
        self._known: set[str] = set()

    def note(self, decision: Decision) -> None:
        """From the cell's thread."""
        if decision.job is None:
            return
        changed = decision.changes.jobs.get(decision.job.job_id, {})
        key = decision.machine.name, decision.job.product
        if changed.get("sample") == "excluded":
            self._sampled[key] = True
        elif changed.get("duration_s"):
            self._sampled.setdefault(key, False)

    def take_on(self, machines: Mapping[str, Machine]) -> None:
        """A machine that is new to this agent may have had a refit pending with the last."""
        for name in machines.keys() - self._known:
            self._known.add(name)
            for product in machines[name].models:
                self._sampled.setdefault((name, product), False)

    @property
    def due(self) -> str | None:
        """The machine that has waited longest."""
        return next((name for name, _ in list(self._sampled)), None)

    def run(self, name: str, machine: Machine | None) -> Refit | None:
        """Refit one of the machine's models. It is None if this agent no longer owns it."""
        key = next(key for key in list(self._sampled) if key[0] == name)
        excluded, product = self._sampled.pop(key), self._settings.products.get(key[1])
        if machine is None or product is None or not product.learn:
            return None
        model = machine.models[key[1]]
        with self._database.read() as connection:
            durations = recall.durations(connection, name, model.product, model.since, WINDOW)
        learned, _ = self._pool.submit(1, learn, product.model, durations).result()
        if excluded or worth_a_version(model.processing, learned):
            return Refit(model.product, learned, len(durations))
        return None
