"""A shop that is driven only by messages, and seen only as its users see it."""

import asyncio

import httpx

from agent.messages.outgoing import Alert, Quote, Start
from agent.simulation.runner import Runner
from agent.web.app import create_app
from config import Settings
from storage.integrity.verify import verify
from tests.support.job_shop import COSTS
from tests.support.lathe import HOUR, MINUTE, moment

MONDAY = moment("2026-03-02T08:00Z")


def route(*steps):
    return COSTS | {"route": list(steps)}


def settings_of(machines, products):
    """`machines` is a list of names, or each name with its settings."""
    tables = machines if isinstance(machines, dict) else {name: {} for name in machines}
    return Settings.model_validate({"machines": tables, "products": products})


class Scenario(Runner):
    """Its records must pass `verify` at the end of its `with` block."""

    def __init__(self, folder, machines, products, *, now=MONDAY, learning=False):
        super().__init__(
            settings_of(machines, products), folder / "shop.db", now, learning=learning
        )
        self._published = []  # (machine, message)
        self._worked = set()  # the places in `signals` of those that `work` has acted on
        self.watchers.append(self._note)
        self.settle()

    def __exit__(self, error, *more):
        if error is None:
            with self.database.read() as connection:
                assert verify(connection).problem is None
        super().__exit__(error, *more)

    @property
    def now(self):
        return self.clock.now()

    def restart(self, machines, products):
        self.start(settings_of(machines, products))
        self.settle()

    def order(self, job_id, product, to="_plant", **terms):
        """Returns the job as it was quoted."""
        answer = self.ask(
            to, "batch", batch_id=f"B-{job_id}", product=product, jobs=[job_id], **terms
        )
        assert answer.quote, answer.reply.error
        self.settle()
        return answer.quote.jobs[0]

    def send(self, machine, kind, job_id=None, /, **fields):
        """Send a message that must be accepted. Returns the reply."""
        reply = self.ask(machine, kind, **({"job_id": job_id} if job_id else {}), **fields).reply
        assert reply.status == "ok", reply.error or reply.note
        self.settle()
        return reply

    def await_signal(self, machine, job_id, within=24 * HOUR):
        """Wait for a start signal that has not been acted on, and count it as acted on."""

        def fresh():
            own = (k for k, it in enumerate(self.signals) if it[:2] == (machine, job_id))
            return set(own) - self._worked

        self.wait(within, until=fresh)
        assert fresh(), f"{machine} got no signal for {job_id}; the signals were {self.signals}"
        self._worked |= fresh()

    def work(self, job_id, *machines, minutes=10):
        """Each machine in turn waits for its signal, and reports the start and the completion."""
        for machine in machines:
            self.await_signal(machine, job_id)
            self.work_on(machine, job_id, minutes=minutes)

    def work_on(self, machine, job_id, minutes=10):
        """The machine does its step now, with or without a signal."""
        self.send(machine, "started", job_id)
        self.wait(minutes * MINUTE)
        self.send(machine, "completed", job_id)

    @property
    def signals(self):
        """Every start signal so far, as (machine, job, step)."""
        return [(name, it.job_id, it.step) for name, it in self._published if isinstance(it, Start)]

    @property
    def quotes(self):
        return [it for _, it in self._published if isinstance(it, Quote)]

    def alerts(self, kind):
        return [it for _, it in self._published if isinstance(it, Alert) and it.kind == kind]

    def get(self, path):
        """A page or an answer of the HTTP API, with no socket."""
        transport = httpx.ASGITransport(create_app(self))
        client = httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1")
        return asyncio.run(client.get(path)).raise_for_status()

    def history(self, job_id):
        """The job's steps as the history gives them, each as (step, machine, state)."""
        [job] = (it for it in self.get("/api/history").json() if it["job_id"] == job_id)
        return [(it["step"], it["machine"], it["state"]) for it in job["steps"]]

    def _note(self, event, decision):
        self._published += [(decision.machine.name, message) for message in decision.messages]
