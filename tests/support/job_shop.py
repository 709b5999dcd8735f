"""Shorthand for tests of routes on the runner: a lathe, two mills and a grinder."""

from agent.messages.outgoing import Alert, Start
from agent.runtime import persistence
from agent.simulation.runner import Runner
from config import Settings
from storage.integrity.verify import verify
from storage.queries import recall
from tests.support.lathe import MINUTE, SHAFT, moment

MONDAY = moment("2026-03-02T08:00Z")
COSTS = {"holding_cost": 1, "tardiness_cost": 5}


def step(name, *machines, minutes=10, **more):
    time = {"distribution": "gamma", "mean": f"{minutes}min", "sd": f"{minutes * 0.3:g}min"}
    where = {"machines": machines} if machines else {"outside": True}
    return {"step": name, "processing": time, **where, **more}


PRODUCTS = {
    "gear": COSTS
    | {
        "route": [step("turn", "lathe"), step("mill", "mill-1", "mill-2"), step("grind", "grinder")]
    },
    "pinion": COSTS
    | {"route": [step("turn", "lathe"), step("harden", minutes=240), step("grind", "grinder")]},
    "spindle": COSTS
    | {
        "route": [
            step("rough", "lathe"),
            step("grind", "grinder"),
            step("face", "lathe"),
            step("thread", "lathe"),
        ]
    },
    "shaft": SHAFT,
}


def shop_settings(machines=(), products=(), **more):
    every = {name: {} for name in ("lathe", "mill-1", "mill-2", "grinder")} | dict(machines)
    return Settings.model_validate(
        {"machines": every, "products": PRODUCTS | dict(products), **more}
    )


class JobShop(Runner):
    """On leaving its `with` block, it checks that the records hold all that it does."""

    def __init__(
        self, folder, *, learning=False, reviews=False, given=None, now=MONDAY, **settings
    ):
        super().__init__(
            given or shop_settings(**settings),
            folder / "shop.db",
            now,
            learning=learning,
            reviews=reviews,
        )
        self.published = []  # (machine, message)
        self.watchers.append(self._note)
        self.settle()

    def __exit__(self, error, *more):
        if error is None:
            with self.database.read() as connection:
                assert verify(connection).problem is None
                stored = persistence.load_machines(connection, list(self.machines))
            for name, machine in self.machines.items():
                assert stored[name] == machine
                assert list(stored[name].queue) == list(machine.queue)
        super().__exit__(error, *more)

    @property
    def now(self):
        return self.clock.now()

    def order(self, job_id, product="gear", to="_plant", **terms):
        answer = self.ask(
            to, "batch", batch_id=f"B-{job_id}", product=product, jobs=[job_id], **terms
        )
        assert answer.quote, answer.reply.error
        return answer.quote

    def tell(self, machine, kind, job_id, **fields):
        """Returns the reply."""
        return self.ask(machine, kind, job_id=job_id, **fields).reply

    def steps(self, job_id):
        """By name, each as (machine, row)."""
        with self.database.read() as connection:
            rows = recall.steps_of(connection, [job_id])
        rows.sort(key=lambda row: row[1].step_no)
        return {job.step: (machine, job) for machine, job in rows if job.state != "moved"}

    def states(self, job_id):
        return [job.state for _, job in self.steps(job_id).values()]

    def signalled(self, job_id, name):
        """Wait for a step's signal. Returns its machine."""
        self.wait(86400, until=lambda: self.steps(job_id)[name][1].state != "waiting")
        machine, job = self.steps(job_id)[name]
        assert job.state == "released"
        return machine

    def run(self, job_id, *names, minutes=10):
        for name in names:
            machine = self.signalled(job_id, name)
            assert self.tell(machine, "started", job_id).status == "ok"
            self.wait(minutes * MINUTE)
            assert self.tell(machine, "completed", job_id).status == "ok"

    @property
    def starts(self):
        return [(name, it.job_id, it.step) for name, it in self.published if isinstance(it, Start)]

    def alerts(self, kind):
        return [it for _, it in self.published if isinstance(it, Alert) and it.kind == kind]

    def _note(self, event, decision):
        self.published += [(decision.machine.name, message) for message in decision.messages]
