"""A past for the made-up shop: the real decisions on a fake clock, up to the present."""

import json
import math
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from random import Random

import numpy as np

from agent.demo.example import orders, settings_in
from agent.demo.machine import time_of
from agent.messages.outgoing import Start
from agent.mqtt.topics import Topics
from agent.simulation.machine import Floor, SimulatedMachine
from agent.simulation.runner import Runner
from config import operation_key
from config.topics import PLANT

_HOUR, _DAY = 3600, 86400
_ORDERS_A_DAY = 8
_BOOKED = 20  # orders for the coming week
_SEED = 2


def work_up_to(config: Path, database: Path, now: float, days: float = 9) -> None:
    with Runner(settings_in(config), database, now - days * _DAY) as runner:
        shop = _Shop(runner)
        while (left := now - _HOUR - runner.clock.now()) > 0.01:
            runner.wait(min(shop.dice.expovariate(_ORDERS_A_DAY / _DAY), left))
            shop.order(shop.dice.choice([None, None, 2, 3]))
        for k in range(_BOOKED):
            shop.order(2 + k // 3 if k % 4 else None)
        shop.order(None, rush=True)
        runner.wait(_HOUR / 2)
        runner.ask("lathe-5", "down", reason="Spindle bearing", until=math.ceil(now + 9 * _HOUR))
        runner.wait(now - runner.clock.now())


class _Shop:
    def __init__(self, runner: Runner) -> None:
        self.dice, self._random = Random(_SEED), np.random.default_rng(_SEED)
        self._runner, self._orders = runner, orders(self.dice, 4101)
        self._products: dict[str, str] = {}  # by job
        for name in runner.settings.machines:
            floor = Floor(
                partial(self._time_of, name),
                handling=lambda _: self.dice.expovariate(1 / 300),
                scraps=lambda _: self.dice.random() < 0.02,
                between_stops=lambda: self.dice.expovariate(1 / (40 * _HOUR)),
                stop=lambda: self.dice.expovariate(2 / _HOUR),
            )
            SimulatedMachine(runner, name, floor)
            runner.broker.listen(Topics(runner.settings).of(name, "alert"), self._send_out)

    def order(self, in_days: int | None, *, rush: bool = False) -> None:
        number, product, quantity, customer = next(self._orders)
        terms = {"product": product, "quantity": quantity, "customer": customer, "rush": rush}
        if in_days:
            day = datetime.fromtimestamp(self._runner.clock.now() + in_days * _DAY, UTC).date()
            terms["wanted_at"] = day.isoformat()
        self._products[f"{number}-1"] = product
        self._runner.ask(PLANT, "batch", batch_id=number, jobs=1, **terms)

    def _time_of(self, machine: str, start: Start) -> float:
        operation = operation_key(self._products[start.job_id], start.step)
        made = self._runner.settings.operations[operation].made_on(machine)
        return time_of(made, start.quantity, start.setup, self._random)

    def _send_out(self, _topic: str, payload: bytes) -> None:
        """The supplier takes each part that is called for."""
        if (alert := json.loads(payload))["kind"] == "send_out":
            report = partial(self._runner.post, PLANT, job_id=alert["job_id"], step="harden")
            report("started")
            self._runner.clock.after(self.dice.gauss(14, 3) * _HOUR, partial(report, "completed"))
