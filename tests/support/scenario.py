"""A shop that is driven only by messages, and seen only as its users see it."""

import asyncio
from functools import partial
from typing import NamedTuple

import httpx

from agent.messages.outgoing import Alert, Quote, Start
from agent.web.app import create_app
from config import Settings
from tests.support.job_shop import COSTS, MONDAY, JobShop
from tests.support.lathe import HOUR, MINUTE, forecast_of


def timed(minutes, sd=0.3, **more):
    """A product with no route."""
    time = {"distribution": "gamma", "mean": minutes * MINUTE, "sd": sd * minutes * MINUTE}
    return COSTS | {"processing": time, **more}


def route(*steps):
    return COSTS | {"route": list(steps)}


def settings_of(machines, products, **more):
    """`machines` is a list of names, or each name with its settings."""
    tables = machines if isinstance(machines, dict) else {name: {} for name in machines}
    return Settings.model_validate({"machines": tables, "products": products, **more})


class Scenario(JobShop):
    """Its records must pass `verify` at the end of its `with` block."""

    def __init__(self, folder, machines, products, *, now=MONDAY, learning=False, **more):
        super().__init__(
            folder, now=now, learning=learning, given=settings_of(machines, products, **more)
        )
        self._worked = set()  # the places in `signals` of those that `work` has acted on

    def restart(self, machines, products, **more):
        self.start(settings_of(machines, products, **more))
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
        return self.starts

    @property
    def quotes(self):
        return [it for _, it in self.published if isinstance(it, Quote)]

    def forecast(self):
        return forecast_of(self)

    def get(self, path):
        """A page or an answer of the HTTP API, with no socket."""
        transport = httpx.ASGITransport(create_app(self))
        client = httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1")
        return asyncio.run(client.get(path)).raise_for_status()

    def history(self, job_id):
        """The job's steps as the history gives them, each as (step, machine, state)."""
        [job] = (it for it in self.get("/api/history").json() if it["job_id"] == job_id)
        return [(it["step"], it["machine"], it["state"]) for it in job["steps"]]


class Run(NamedTuple):
    machine: str | None
    job_id: str
    step: str | None
    start: float
    end: float
    set_up: bool


class Floor:
    """Machines and suppliers that obey every signal at once, and report what they do.

    `time_of(machine, job_id, step, set_up)` gives the working seconds of a run. By default that is
    its mean in the settings.
    """

    def __init__(self, shop, time_of=None):
        self.runs, self._shop, self._time_of = [], shop, time_of or self._mean
        self._busy = {}  # by machine, the job that it has in hand
        shop.watchers.append(self._hear)
        for name, machine in shop.machines.items():
            if (job := machine.in_hand) is not None:
                self._begin(name, job.name, job.step, machine.setup_due(job))
            for job in (it for it in machine.coming.values() if it.state != "waiting"):
                self._begin(None, job.name, job.step, False)

    def finish_all(self, within=365 * 24 * HOUR):
        shop = self._shop
        shop.wait(within, until=lambda: not any(it.unfinished for it in shop.machines.values()))
        assert not [job.job_id for it in shop.machines.values() for job in it.unfinished]
        return self

    def order_on(self, machine):
        return [run.job_id for run in self.runs if run.machine == machine]

    def end_of(self, job_id):
        return max(run.end for run in self.runs if run.job_id == job_id)

    def _hear(self, _, decision):
        machine = decision.machine
        for message in decision.messages:
            if isinstance(message, Start):
                self._begin(machine.name, message.job_id, message.step, message.setup)
            elif isinstance(message, Alert) and message.kind == "send_out":
                [job] = (
                    it
                    for it in machine.coming.values()
                    if it.name == message.job_id and it.state == "released"
                )
                self._begin(None, job.name, job.step, False)

    def _begin(self, machine, job_id, step, set_up):
        shop, now = self._shop, self._shop.now
        assert machine not in self._busy, f"{machine} got {job_id} while it runs {self._busy}"
        seconds = self._time_of(machine, job_id, step, set_up)
        end = shop.settings.calendar_of(machine).finish(now, seconds) if machine else now + seconds
        self.runs.append(Run(machine, job_id, step, now, end, set_up))
        report = partial(shop.post, machine or "_plant", job_id=job_id, step=step)
        report("started")
        if machine:
            self._busy[machine] = job_id

        def complete():
            self._busy.pop(machine, None)
            report("completed")

        shop.clock.after(end - now, complete)

    def _mean(self, machine, job_id, step, set_up):
        rows = (job for it in self._shop.machines.values() for job in it.unfinished)
        job = next(job for job in rows if (job.name, job.step) == (job_id, step))
        made = self._shop.settings.operations[job.operation].made_on(machine or "")
        if machine and made.lots:
            return made.lots.mean(job.pieces_to_run, set_up)
        return made.model.mean * (job.pieces_to_run if machine else 1)
