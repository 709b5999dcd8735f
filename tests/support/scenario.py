"""A shop that is driven only by messages, and seen only as its users see it."""

import asyncio
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial

import httpx

from agent.audit.explain import explain
from agent.audit.history import job_records, read_filters
from agent.messages.outgoing import Alert, Quote, Start
from agent.web.app import create_app
from config import Settings
from tests.support.job_shop import COSTS, MONDAY, JobShop
from tests.support.lathe import HOUR, MINUTE, forecast_of


def timed(minutes, sd=0.3, **more):
    """A product with no route."""
    time = {"distribution": "gamma", "mean": minutes * MINUTE, "sd": sd * minutes * MINUTE}
    return COSTS | {"processing": time, **more}


def fixed(name, *machines, minutes=60, **more):
    """A step whose time never varies. With no machines it is a supplier's."""
    time = {"distribution": "constant", "value": minutes * MINUTE}
    where = {"machines": list(machines)} if machines else {"outside": True}
    return {"step": name, "processing": time, **where, **more}


def moment(stamp):
    return datetime.fromisoformat(stamp).timestamp()


def route(*steps):
    return COSTS | {"route": list(steps)}


def settings_of(machines, products, **more):
    """`machines` is a list of names, or each name with its settings."""
    tables = machines if isinstance(machines, dict) else {name: {} for name in machines}
    return Settings.model_validate({"machines": tables, "products": products, **more})


class Scenario(JobShop):
    """Its records must pass `verify` at the end of its `with` block."""

    _served_by = None  # the settings and the database that its `app` was made for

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

    def refused(self, machine, kind, job_id=None, /, **fields):
        """Send a message that must be rejected and change nothing. Returns the error."""
        before = self.machines
        reply = self.ask(machine, kind, **({"job_id": job_id} if job_id else {}), **fields).reply
        assert reply.status == "rejected", reply.note
        assert self.machines == before
        return reply.error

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
        return self.request("GET", path).raise_for_status()

    def request(self, method, path, patience=60, **how):
        """A page or an answer of the HTTP API, on the fake clock and with no socket."""
        if self._served_by != (source := (id(self.settings), self.database)):
            self._served_by, self.app = source, create_app(self, self.clock)
        app = self.app
        app.state.forecasts.of_plant(self.settings, patience)
        client = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://127.0.0.1")
        return asyncio.run(client.request(method, path, **how))

    def record(self, job_id):
        """The job's row in the history."""
        with self.database.read() as connection:
            [job] = job_records(connection, read_filters(self.settings, job=job_id))
        return job

    def history(self, job_id):
        """The job's steps as the history gives them, each as (step, machine, state)."""
        return [(it.step, it.machine, it.state) for it in self.record(job_id).steps]

    def explained(self, job_id):
        with self.database.read() as connection:
            sections = explain(connection, self.settings, job_id).sections
        return "\n".join(line for section in sections for line in section.lines)


@dataclass
class Run:
    """`spells` are the times in which it was attended, each as (person, from, until)."""

    machine: str | None
    job_id: str
    step: str | None
    start: float
    end: float
    set_up: bool
    loaded_with: tuple = ()
    spells: list = field(default_factory=list)


@dataclass
class _InHand:
    """`left` is the working time that remained at `since`. At `transfer` left, pieces go on."""

    runs: list
    left: float
    since: float
    calendar: object
    person: str | None
    transfer: tuple | None
    timer: int = 0


class Floor:
    """Machines and suppliers that obey every signal at once, and report what they do.

    `time_of(machine, job_id, step, set_up)` gives the working seconds of a run. By default that is
    its mean in the settings. A run that needs a person stands still while `next` names nobody.
    """

    def __init__(self, shop, time_of=None):
        self.runs, self._shop, self._time_of = [], shop, time_of or self._mean
        self._busy = {}  # by machine
        shop.watchers.append(self._hear)
        for machine in shop.machines.values():
            if (job := machine.in_hand) is not None:
                load = [it.name for it in machine.loaded_with(job)]
                self._begin(machine, job.name, job.step, machine.setup_due(job), load, job.person)
            for job in (it for it in machine.outside.values() if it.state != "waiting"):
                self._send_out(job)

    def finish_all(self, within=365 * 24 * HOUR):
        shop = self._shop
        shop.wait(within, until=lambda: not any(it.unfinished for it in shop.machines.values()))
        assert not [job for it in shop.machines.values() for job in it.unfinished]
        return self

    def order_on(self, machine):
        return [run.job_id for run in self.runs if run.machine == machine]

    def runs_of(self, job_id):
        return [run for run in self.runs if run.job_id == job_id]

    def start_of(self, job_id):
        return min(run.start for run in self.runs_of(job_id))

    def end_of(self, job_id):
        return max(run.end for run in self.runs_of(job_id))

    def _hear(self, _, decision):
        machine = decision.machine
        if machine.name in self._busy and decision.status == "ok":
            self._go_on(machine, machine.in_hand and machine.in_hand.person)
        for message in decision.messages:
            if isinstance(message, Start):
                work = message.job_id, message.step, message.setup, message.loaded_with
                self._begin(machine, *work, message.person)
            elif isinstance(message, Alert) and message.kind == "send_out":
                away = (it for it in machine.outside.values() if it.state == "released")
                self._send_out(next(it for it in away if it.name == message.job_id))

    def _send_out(self, job):
        shop, seconds = self._shop, self._time_of(None, job.name, job.step, False)
        self.runs.append(Run(None, job.name, job.step, shop.now, shop.now + seconds, False))
        report = partial(shop.post, "_plant", job_id=job.name, step=job.step)
        report("started")
        shop.clock.after(seconds, partial(report, "completed"))

    def _begin(self, machine, job_id, step, set_up, load, person):
        shop, name, now = self._shop, machine.name, self._shop.now
        assert name not in self._busy, f"{name} got {job_id} while it runs {self._busy[name]}"
        steps = {job.name: job for job in machine.all_in_hand}
        runs = [
            Run(name, it, steps[it].step, now, now, set_up, tuple({job_id, *load} - {it}))
            for it in (job_id, *load)
        ]
        seconds = max(self._time_of(name, run.job_id, run.step, set_up) for run in runs)
        job, transfer = steps[job_id], None
        if job.transfer and job.transfer < job.pieces_to_run and not machine.holds:
            cutting = self._time_of(name, job_id, step, False)
            made = job.pieces_before + job.transfer
            transfer = cutting * (1 - job.transfer / job.pieces_to_run), made
        self.runs += runs
        calendar = machine.calendar_in(shop.settings)
        self._busy[name] = _InHand(runs, seconds, now, calendar, person, transfer)
        shop.post(name, "started", job_id=job_id, step=step)
        self._set_timer(name)

    def _go_on(self, machine, person):
        work, calendar = self._busy[machine.name], machine.calendar_in(self._shop.settings)
        if (calendar, person) != (work.calendar, work.person):
            self._account(machine.name)
            work.calendar, work.person = calendar, person
            self._set_timer(machine.name)

    def _account(self, name):
        work, now = self._busy[name], self._shop.now
        if not self._stands(name):
            work.left -= work.calendar.between(work.since, now)
            work.runs[0].spells.append((work.person, work.since, now))
        work.since = now

    def _stands(self, name):
        return name in self._shop.settings.crews and self._busy[name].person is None

    def _set_timer(self, name):
        work, shop = self._busy[name], self._shop
        timer = work.timer = work.timer + 1
        if not self._stands(name):
            seconds = max(work.left - (work.transfer[0] if work.transfer else 0), 0)
            wait = work.calendar.finish(shop.now, seconds) - shop.now
            shop.clock.after(wait, lambda: timer == work.timer and self._report(name))

    def _report(self, name):
        self._account(name)
        work, shop = self._busy[name], self._shop
        report = partial(shop.post, name, job_id=work.runs[0].job_id, step=work.runs[0].step)
        if work.transfer:
            report("progress", quantity=work.transfer[1])
            work.transfer = None
            self._set_timer(name)
            return
        for run in self._busy.pop(name).runs:
            run.end = shop.now
        report("completed", **self._pieces_if_starved(work.runs[0]))

    def _pieces_if_starved(self, run):
        """A run cannot make pieces that the step before has not passed on."""
        rows = [job for it in self._shop.machines.values() for job in it.steps_of(run.job_id)]
        own = next((job for job in rows if job.step == run.step), None)
        before = [job for job in rows if own and own.step_no and job.step_no < own.step_no]
        return (
            {"quantity": max(min(it.made or 0 for it in before), own.made_before or 0)}
            if before
            else {}
        )

    def _mean(self, machine, job_id, step, set_up):
        shop = self._shop
        rows = (job for it in shop.machines.values() for job in it.unfinished)
        job = next(job for job in rows if (job.name, job.step) == (job_id, step))
        made = shop.settings.operation(job.operation).made_on(machine or "")
        whole = not machine or shop.settings.machines[machine].holds
        pieces = 1 if whole else job.pieces_to_run
        return made.lots.mean(pieces, set_up) if machine and made.lots else made.model.mean * pieces
