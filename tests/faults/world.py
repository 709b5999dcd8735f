"""A seeded shop in which everything goes wrong, around the real agent on the runner."""

import json
import logging
import tempfile
from functools import partial
from pathlib import Path

from sqlalchemy import event

from agent.runtime.persistence import load_machines
from agent.simulation.runner import Runner
from config import Settings
from storage.integrity.verify import verify
from tests.faults import ledger
from tests.faults.plant import MACHINES, Plant

COSTS = {"holding_cost": 1, "tardiness_cost": 5}
PRODUCTS = {
    "shaft": {"processing": {"distribution": "gamma", "mean": 600, "sd": 250}, **COSTS},
    "flange": {
        "processing": {"distribution": "uniform", "min": 300, "max": 900},
        "setup": 120,
        **COSTS,
    },
}
WASHER = {"processing": {"distribution": "gamma", "mean": 60, "sd": 10}, **COSTS}
HOURS = {"two-shift": {"timezone": "UTC", "hours": {"mon-sun": ["06:00-22:00"]}}}
BEGINNING, HOUR = 1_772_438_400, 3600


class Crash(BaseException):
    """The agent's process ends here."""


class Fault(AssertionError):
    pass


class WatchedRunner(Runner):
    """An agent that spins would stop the fake clock, and with it the whole run."""

    def settle(self):
        self._steps = 0
        super().settle()

    def step(self):
        self._steps += 1
        assert self._steps < 20_000, "the agent spins"
        return super().step()


class World(Plant, logging.Handler):
    def __init__(self, seed, folder, crashes_an_hour, names):
        Plant.__init__(self, seed)
        logging.Handler.__init__(self, logging.ERROR)
        self.steps_clocks = seed % 2 == 0
        self.session, self.has_session, self.unreported_loss = 0, True, False
        self._fuse, self._clock_error, self._counted = 0, 0, None

        machines = {name: MACHINES[name].settings for name in names}
        shop = {"machines": machines, "products": dict(PRODUCTS), "calendars": HOURS}
        if "left" in names:
            shop["products"]["pin"] = PRODUCTS["shaft"] | {"machines": ["left", "right"]}
        if "press-1" in names:
            shop["products"]["washer"] = WASHER
        if "lathe" in names:
            shop |= ledger.shop(self.speed)
        self.settings = Settings.model_validate(shop)
        self.runner = WatchedRunner(
            self.settings, folder / "shop.db", BEGINNING, learning=seed % 5 == 0
        )
        self.runner.pool.takes = lambda: self.dice.choice([0, 0.1, 1, 40])
        self.file, self.now, self.after = (
            folder / "shop.db",
            self.runner.clock.now,
            self.runner.clock.after,
        )
        self.set_up(names)
        self.runner.broker.listen("duetime/+/+", self.deliver)
        self.runner.watchers.append(self._count)
        self._lay_fuse()
        self.runner.settle()
        self.every(HOUR / crashes_an_hour, self.light_fuse)
        self.every(30 * HOUR, self._lose_the_broker)
        if self.steps_clocks:
            self.every(8 * HOUR, self._step_the_clock)

    @property
    def true_time(self):
        return round(BEGINNING + self.runner.clock.steady(), 3)

    @property
    def is_connected(self):
        return any(cell.link and cell.link.alive for cell in self.runner.cells.values())

    def publish(self, topic, body):
        self.runner.broker.publish(topic, json.dumps(body).encode())

    def _count(self, event, decision):
        """An event that changes several machines has a decision for each, and counts once."""
        if event is self._counted:
            return
        self._counted = event
        self.counts["events"] += 1
        self.counts["events", event.kind if decision.status == "ok" else decision.status] += 1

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
            if self.faults or self.at_rest:
                break
            self._pass(HOUR)
        self._pass(HOUR)

    def _pass(self, seconds):
        try:
            self.runner.wait(seconds)
            if self.chance(0.02):
                self._compare_memory()
        except Crash:
            self.count_crash()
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
            self._fuse = self.dice.randint(1, self.dice.choice([10, 30, 150]))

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

    def audit(self):
        super().audit()
        self._compare_memory()
        self.faults += ["a lost session was not reported"] * self.unreported_loss
        with self.runner.database.read() as connection:
            self.faults += filter(None, [verify(connection).problem])


def simulate(seed, events, machines, crashes_an_hour=0.1):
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
