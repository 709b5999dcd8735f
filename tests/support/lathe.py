"""Shorthand for tests of one lathe on the runner."""

import json
from datetime import datetime

from agent.messages.outgoing import Alert, Answer, Start
from agent.runtime import persistence
from agent.runtime.parsing import read_event
from agent.scheduling.events import Event
from agent.scheduling.executor import Executor
from agent.scheduling.forecast import forecast
from agent.scheduling.shop.groups import group_of
from agent.simulation.runner import Runner
from config import Settings
from storage.queries import lessons, recall

MINUTE, HOUR = 60, 3600
SHAFT = {
    "processing": {"distribution": "gamma", "mean": "10min", "sd": "3min"},
    "holding_cost": 1,
    "tardiness_cost": 5,
    "acceptable": "40min",
    "quote_cost": {"linear": 0.5},
}


def moment(text):
    return datetime.fromisoformat(text).timestamp()


def lathe_settings(*, calendar=None, machine=(), machines=(), products=(), **shaft):
    lathe = dict(machine) | ({"calendar": "hours"} if calendar else {})
    return Settings.model_validate(
        {
            "machines": {"lathe": lathe, **dict(machines)},
            "products": {"shaft": SHAFT | shaft, **dict(products)},
            "calendars": {"hours": calendar} if calendar else {},
        }
    )


def forecast_of(runner):
    """A fresh forecast of every open job's last step, by name."""
    cell, found = runner.machines, {}
    for name, machine in cell.items():
        group = {each: cell[each] for each in group_of(cell, [name])}
        own = forecast(cell, group, runner.settings, runner.clock.now(), Executor(), runner.recent)
        rows = ((machine.row(job_id), it) for job_id, it in own[name].items())
        found |= {job.name: it for job, it in rows if job.is_last}
    return found


class Shop(Runner):
    def __init__(self, folder, *, now="2026-03-02T08:00Z", learning=False, **settings):
        file = folder / "shop.db"
        super().__init__(lathe_settings(**settings), file, moment(now), learning=learning)
        self.published = []  # (time, message)
        self.watchers.append(self._note)
        self.settle()

    def restart(self, **settings):
        """Start again from the database, with these settings."""
        self.start(lathe_settings(**settings))
        self.settle()

    @property
    def now(self):
        return self.clock.now()

    @now.setter
    def now(self, later):
        """Time passes while the agent gets no turn."""
        self.clock.advance(later - self.now)

    @property
    def machine(self):
        return self.machines["lathe"]

    def stored(self, name="lathe"):
        with self.database.read() as connection:
            return persistence.load_machines(connection, [name])[name]

    def job(self, job_id, machine="lathe"):
        with self.database.read() as connection:
            [job] = recall.named_jobs(connection, machine, [job_id])
        return job

    def forecast(self):
        return forecast_of(self)

    def durations(self):
        with self.database.read() as connection:
            samples = lessons.samples(connection, "lathe", "shaft", 0, 100)
        return [sample.duration_s for sample in samples if sample.duration_s]

    def send(self, kind, payload=None, /, *, flags=(), **fields):
        """Returns the Answer."""
        payload = payload or json.dumps(fields).encode()
        origin = {"source": "mqtt", **dict.fromkeys(flags, True)}
        event = read_event(self.settings, "lathe", kind, payload, self.now, **origin)
        return Answer.among(self.decide(event).messages)

    def quote(self, jobs, batch_id="B", **fields):
        answer = self.send("batch", batch_id=batch_id, product="shaft", jobs=jobs, **fields)
        assert answer.quote, answer.reply.error
        return answer.quote

    def happen(self, finding):
        return self.decide(Event.found("lathe", finding, self.now))

    def wait_until(self, text):
        self.wait(moment(text) - self.now)

    def run(self, job_id, seconds):
        """Wait for the job's signal, then report its start and, later, its completion."""
        self.wait(max(self.job(job_id).start_at - self.now, 0))
        self.send("started", job_id=job_id)
        self.wait(seconds)
        return self.send("completed", job_id=job_id)

    @property
    def starts(self):
        return [(at, each.job_id) for at, each in self.published if isinstance(each, Start)]

    @property
    def alerts(self):
        return [(each.kind, each.job_id) for _, each in self.published if isinstance(each, Alert)]

    def _note(self, event, decision):
        self.published += [(self.now, message) for message in decision.messages]


def hear_the_plant(shop):
    """A list that gains what is published on the plant's own topics, as (kind, message)."""
    heard = []
    for kind in ("reply", "quote"):
        shop.broker.listen(
            f"duetime/_plant/{kind}", lambda _, sent, k=kind: heard.append((k, json.loads(sent)))
        )
    return heard
