"""One machine on a fake clock: real decisions and a real database, but no broker or thread."""

import json
from datetime import datetime

import solver
from agent.messages.outgoing import Alert, Answer, Start
from agent.mqtt.topics import Topics
from agent.runtime import ledger
from agent.runtime.intake import read_event
from agent.runtime.worker import timed
from agent.scheduling.decide import decide
from agent.scheduling.events import Clock, Event, SettingsRead
from agent.scheduling.watch import next_wake
from config import Settings
from storage import Database, recall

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


class Shop:
    def __init__(self, folder, *, now="2026-03-02T08:00Z", **settings):
        self.now = moment(now)
        self.solves = 0
        self.published = []  # (time, message)
        self.database = Database(f"sqlite:///{folder / 'shop.db'}").open(create=True)
        self._journal = self.database.claim("main")
        self.restart(**settings)

    def restart(self, *, calendar=None, machine=(), products=(), **shaft):
        """Start again from the database, with these settings."""
        self.settings = Settings.model_validate(
            {
                "machines": {"lathe": dict(machine) | ({"calendar": "hours"} if calendar else {})},
                "products": {"shaft": SHAFT | shaft, **dict(products)},
                "calendars": {"hours": calendar} if calendar else {},
            }
        )
        with self._journal.transaction():
            self._journal.resume(["lathe"])
        self.machine = self.stored()
        self.happen(SettingsRead())

    def stored(self):
        with self.database.read() as connection:
            return ledger.load_machines(connection, ["lathe"])["lathe"]

    def job(self, job_id):
        with self.database.read() as connection:
            [row] = recall.named_jobs(connection, "lathe", [job_id])
        return ledger.job_from(row)

    def durations(self):
        with self.database.read() as connection:
            return recall.durations(connection, "lathe", "shaft", 0, 100)

    def send(self, kind, payload=None, /, *, may_start=True, flags=(), **fields):
        """Returns the Answer."""
        payload = payload or json.dumps(fields).encode()
        origin = {"source": "mqtt", **dict.fromkeys(flags, True)}
        event = read_event(self.settings, "lathe", kind, payload, self.now, **origin)
        return Answer.among(self._decide(event, may_start).messages)

    def quote(self, jobs, batch_id="B", **fields):
        answer = self.send("batch", batch_id=batch_id, product="shaft", jobs=jobs, **fields)
        assert answer.quote, answer.reply.error
        return answer.quote

    def happen(self, content, *, may_start=True):
        return self._decide(Event("lathe", type(content).__name__, content, self.now), may_start)

    def wait(self, seconds):
        """Let time pass, with each timer firing on the dot."""
        end = round(self.now + seconds, 3)
        while (wake := next_wake(self.machine, self.settings, True)) is not None and wake <= end:
            self.now = max(self.now, round(wake + 0.0005, 3))
            assert self.happen(Clock()), "a timer fired for nothing"
        self.now = max(self.now, end)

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

    def _decide(self, event, may_start):
        with self._journal.transaction() as connection:
            past = ledger.past_of(connection, self.machine, event)
            how = {"past": past, "solve": self._solve, "may_start": may_start}
            if decision := decide(self.machine, event, self.now, self.settings, **how):
                topics = Topics(self.settings)
                self._journal.append(
                    [ledger.entry_for(event, decision, self.now, self.settings, topics)]
                )
                self.machine = decision.machine
                self.published += [(self.now, message) for message in decision.messages]
        return decision

    def _solve(self, problem):
        self.solves += 1
        return timed(solver.solve, problem)
