"""A seeded shop in which everything goes wrong, around the real agent on the runner."""

import json
import logging
import random
import sqlite3
import tempfile
from collections import Counter
from contextlib import closing
from functools import partial
from pathlib import Path

from sqlalchemy import event

from agent.runtime.persistence import load_machines
from agent.simulation.runner import Runner
from config import Settings
from storage.integrity.verify import verify
from tests.faults import routes
from tests.faults.foreman import Shared
from tests.faults.gateways import Batching, Counting, Tagged
from tests.faults.machines import Named, Numbered, Undated

MACHINES = {
    "named": Named,
    "undated": Undated,
    "numbered": Numbered,
    "tag": Tagged,
    "count": Counting,
    "records": Batching,
    "left": Shared,  # these two go together
    "right": Shared,
    **dict.fromkeys(["lathe", "mill", "spare"], routes.Station),  # and so do these
}
COSTS = {"holding_cost": 1, "tardiness_cost": 5}
PRODUCTS = {
    "shaft": {"processing": {"distribution": "gamma", "mean": 600, "sd": 250}, **COSTS},
    "flange": {
        "processing": {"distribution": "uniform", "min": 300, "max": 900},
        "setup": 120,
        **COSTS,
    },
}
HOURS = {"two-shift": {"timezone": "UTC", "hours": {"mon-sun": ["06:00-22:00"]}}}
BEGINNING, HOUR = 1_772_438_400, 3600


class Crash(BaseException):
    """The agent's process ends here."""


class Fault(AssertionError):
    pass


class World(logging.Handler):
    def __init__(self, seed, folder, crashes_an_hour, names=tuple(MACHINES)):
        super().__init__(logging.ERROR)
        self.seed, self.dice = seed, random.Random(seed)
        self.steps_clocks, self.closing = seed % 2 == 0, False
        self.messages, self.faults, self.alerts, self.counts = [], [], Counter(), Counter()
        self.session, self.link, self.has_session = 0, 0, True
        self._fuse = self._clock_error = 0
        self.unreported_loss, self.foreman, self.expediter = False, None, None

        machines = {name: MACHINES[name].settings for name in names}
        shared = {"pin": PRODUCTS["shaft"] | {"machines": ["left", "right"]}}
        products = PRODUCTS | (shared if "left" in names else {})
        if "lathe" in names:
            products |= routes.products({"processing": PRODUCTS["shaft"]["processing"]}, COSTS)
        shop = {"machines": machines, "products": products, "calendars": HOURS}
        self.settings = Settings.model_validate(shop)
        self.runner = Runner(self.settings, folder / "shop.db", BEGINNING, learning=seed % 5 == 0)
        self.runner.pool.takes = lambda: self.dice.choice([0, 0.1, 1, 40])
        self.machines = {name: MACHINES[name](self, name) for name in names}
        self.runner.broker.listen("duetime/+/+", self._deliver)
        self.runner.watchers.append(lambda *_: self.counts.update(["events"]))
        self._lay_fuse()
        self.runner.settle()
        self.every(HOUR / crashes_an_hour, self.light_fuse)
        self.every(30 * HOUR, self._lose_the_broker)
        if self.steps_clocks:
            self.every(8 * HOUR, self._step_the_clock)

    @property
    def true_time(self):
        return round(BEGINNING + self.runner.clock.steady(), 3)

    def chance(self, share):
        return self.dice.random() < share

    def after(self, seconds, task):
        self.runner.clock.after(seconds, task)

    def every(self, mean, task):
        self.after(self.dice.expovariate(1 / mean), lambda: (task(), self.every(mean, task)))

    def publish(self, topic, body):
        self.runner.broker.publish(topic, json.dumps(body).encode())

    def check(self, holds, machine, fault):
        if not holds:
            self.faults.append(f"{machine.name}: {fault}")

    def emit(self, record):
        if record.exc_info:  # the agent runs on after a bug, and only logs it
            self.faults.append(self.format(record))

    def play(self, events):
        while self.counts["events"] < events and not self.faults:
            self._pass(HOUR)
            self.faults += ["the shop has come to a halt"] * (
                self.true_time > BEGINNING + events * HOUR
            )
        self.closing, self._fuse = True, 0
        self._step_the_clock()
        for _ in range(3 * 24):
            if self.faults or all(machine.at_rest for machine in self.machines.values()):
                break
            self._pass(HOUR)
        self._pass(HOUR)

    def _pass(self, seconds):
        try:
            self.runner.wait(seconds)
            if self.chance(0.02):
                self._compare_memory()
        except Crash:
            self.counts["crashes"] += 1
            self._send_some()
            # A broker says only once that it has lost a session. Then only the crash tells.
            if self.has_session and self.unreported_loss:
                self.unreported_loss = False
                for machine in self.machines.values():
                    machine.catch_up()
            self.runner.kill()
            self._be_away()
            self.runner.start(self.settings)
            self.link += 1
            self.has_session = True
            self._lay_fuse()

    def _compare_memory(self):
        fuse, self._fuse = self._fuse, 0
        with self.runner.database.read() as connection:
            stored = load_machines(connection, self.machines)
        for name, machine in self.runner.machines.items():
            same = machine == stored[name] and list(machine.queue) == list(stored[name].queue)
            self.check(same, machine, "it is not stored as it is in memory")
        self._fuse = fuse

    def light_fuse(self):
        if self.runner.cells and self._fuse <= 0 and not self.closing:
            self._fuse = self.dice.randint(1, 30)

    def _lay_fuse(self):
        """It burns down with each statement, and just before and just after each commit."""

        def burn(*_):
            self._fuse -= 1
            if self._fuse == 0:
                raise Crash

        for point in ("before_cursor_execute", "commit"):
            event.listen(self.runner.database.engine, point, burn)
        self.runner.watchers[1:] = [burn]

    def _send_some(self):
        """Part of what was written to the socket still arrives."""
        if (
            link := self.runner.broker.sessions.get("main")
            and self.runner.broker.sessions["main"].link
        ):
            for _ in range(self.dice.randint(0, len(link.on_its_way))):
                link.on_its_way.popleft()()

    def _be_away(self):
        if self.chance(0.2):
            self._forget()
        self.runner.wait(self.dice.choice([0, 5, 5, 600, HOUR]))

    def _forget(self):
        self.counts["lost sessions"] += 1
        self.runner.broker.forget("main")
        self.session, self.has_session, self.unreported_loss = self.session + 1, False, True

    def _lose_the_broker(self):
        if self.runner.cells and not self.closing:
            self.runner.broker.cut("main")
            if self.chance(0.3):
                self._forget()
            self.after(self.dice.choice([1, 600, HOUR]), partial(self._reconnect, self.link))

    def _reconnect(self, link):
        if self.runner.cells and link == self.link:
            self.runner.connect("main")
            self.link, self.has_session = link + 1, True

    def _step_the_clock(self):
        error = 0 if self.closing or self._clock_error else self.dice.choice([-HOUR, -90, 90, HOUR])
        self.runner.clock.step(error - self._clock_error)
        self.counts["clock steps"] += error != self._clock_error
        self._clock_error = error

    def _deliver(self, topic, payload):
        _, name, kind = topic.split("/")
        for each in ("left", "lathe") if name == "_plant" else [name]:  # these send to the plant
            if hear := getattr(self.machines.get(each), f"hear_{kind}", None):
                hear(json.loads(payload))

    def audit(self):
        """Hold the agent's records against the machines' own books."""
        with closing(sqlite3.connect(self.runner.database.file)) as records:
            jobs = records.execute(
                "SELECT machine, job_id, state, due_at, scraps FROM job_outcomes"
                " WHERE machine NOT IN ('lathe', 'mill', 'spare')"
            )
            stored = {(machine, job_id): rest for machine, job_id, *rest in jobs}
            sql = (
                "SELECT topic, kind, payload FROM events WHERE status = 'ok' AND source = 'mqtt'"
                " AND payload IS NOT NULL"  # a move has an entry on its other machine too
            )
            applied = Counter((to.split("/")[1], *sent) for to, *sent in records.execute(sql))
            [(left,)] = records.execute("SELECT count(*) FROM inbox")
            [(self.counts["stored events"],)] = records.execute("SELECT count(*) FROM events")
        if self.foreman:
            self.foreman.find_unstarted(stored)
        for name, machine in self.machines.items():
            self.check(machine.at_rest, machine, f"its work never ends: {machine.next}")
            self.check(machine.refused <= machine.cancelled, machine, "a completion was refused")
            for job_id, books in machine.books().items():
                found = stored.pop((name, job_id), None)
                self.check(found == books, machine, f"{job_id} is stored as {found}, not {books}")
        self._compare_memory()
        self.faults += ["a lost session was not reported"] * self.unreported_loss
        self.faults += [f"{job} was never ordered" for job in stored]
        self.faults += [f"applied twice: {each}" for each in applied - Counter(self.messages)]
        self.faults += [f"{left} events were left in the inbox"] * bool(left)
        with self.runner.database.read() as connection:
            self.faults += filter(None, [verify(connection).problem])
            if self.expediter:
                self.expediter.audit(connection)


def simulate(seed, events, crashes_an_hour=0.1, machines=tuple(MACHINES)):
    """What happened, counted. Raises Fault, which names the seed."""
    with tempfile.TemporaryDirectory() as folder:
        world, log = (
            World(seed, Path(folder), crashes_an_hour, machines),
            logging.getLogger("agent"),
        )
        log.addHandler(world)
        try:
            with world.runner:
                world.play(events)
                if not world.faults:
                    world.audit()
        except Exception as error:
            raise Fault(f"seed {seed}: " + "\n".join([*world.faults[:4], repr(error)])) from error
        finally:
            log.removeHandler(world)
    if world.faults:
        raise Fault(f"seed {seed}: " + "\n".join(world.faults[:5]))
    return world.counts
