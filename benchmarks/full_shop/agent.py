"""The real agent as a policy. It gets a settings file and messages, and answers with signals."""

import json
from collections import deque
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from agent.simulation.runner import Runner
from benchmarks.full_shop import shop as facts
from benchmarks.full_shop.floor import Floor, Job, Operation
from benchmarks.full_shop.shop import Order, Shop, Step
from benchmarks.job_shops.agent import BEGINS, HOUR
from config import Settings

REVIEWS_S = 24 * HOUR  # a live agent reviews every minute, which would take days to play


def settings_for(shop: Shop) -> Settings:
    """Every mean is 15% off, and nothing is said of scrap."""
    calendars = {
        name: {"timezone": "UTC", "hours": {"mon-fri": f"{begins}:00-{ends}:00"}}
        for name, (begins, ends) in (facts.SHIFTS | {"open": facts.OPEN}).items()
    }
    machines: dict[str, Any] = {name: {"calendar": "open"} for name in facts.MACHINES}
    if shop.is_limited:
        machines["oven"]["holds"] = {"lots": facts.OVEN_LOTS}
        for centre, share in facts.ATTENTION.items():
            for name in facts.CENTRES[centre]:
                machines[name]["attention"] = share
    people = {
        name: {"machines": own, "calendar": name.partition("-")[0]}
        for name, own in shop.people.items()
    }
    products = {
        name: {
            "route": [_step(shop, step, product.family) for step in product.route],
            "components": dict.fromkeys(product.components, 1),
            "holding_cost": facts.EARLINESS,
            "tardiness_cost": facts.TARDINESS,
            "quote_cost": {"linear": facts.QUOTING},
        }
        for name, product in shop.products.items()
    }
    tables = {"calendars": calendars, "machines": machines, "people": people, "products": products}
    return Settings.model_validate(tables)


def batch_for(shop: Shop, order: Order) -> dict[str, Any]:
    product = shop.products[order.product]
    fields: dict[str, Any] = {"batch_id": f"B-{order.name}", "jobs": [order.name]}
    fields |= {"product": order.product, "quantity": order.pieces, "ready_at": _stamp(order.ready)}
    fields |= {"wanted_at": _stamp(order.firm), "firm": bool(order.firm)}
    if order.own_route:
        fields["route"] = [_step(shop, step, product.family) for step in order.own_route]
    return fields | {"at_step": product.route[order.at_step].centre if order.at_step else None}


def _step(shop: Shop, step: Step, family: str) -> dict[str, Any]:
    mean = round(step.stated * HOUR, 3)
    time = {"distribution": "gamma", "mean": mean, "sd": facts.SPREAD * mean}
    table = {"step": step.centre, "processing": time, "wait_after": step.wait_after * HOUR}
    if not step.machines:
        return table | {"outside": True}
    if step.centre == "harden" and shop.is_limited:
        return table | {"machines": step.machines, "family": "steel"}
    table |= {"machines": step.machines, "family": family, "setup": facts.SETUP * HOUR}
    return table | {
        "lot_spread": facts.SPREAD,
        **({"transfer": step.transfer} if step.transfer else {}),
    }


def _stamp(hours: float | None) -> float | None:
    return hours and round(BEGINS + hours * HOUR, 3)


class Agent:
    def __init__(self, shop: Shop) -> None:
        self._folder = TemporaryDirectory(prefix="duetime-")
        file = Path(self._folder.name, "shop.db")
        self.runner = Runner(settings_for(shop), file, BEGINS, reviews=REVIEWS_S)
        self._heard: deque[tuple[str, str, dict[str, Any]]] = deque()
        for kind in ("start", "next", "alert"):
            self.runner.broker.listen(f"duetime/+/{kind}", self._listen)

    def quote(self, floor: Floor, job: Job) -> None:
        quoted = self._ask(floor, "batch", **batch_for(floor.shop, job.order)).quote.jobs[0]
        job.due = (datetime.fromisoformat(quoted.due_at).timestamp() - BEGINS) / HOUR
        job.chance = quoted.on_time_probability

    def hear(self, floor: Floor, kind: str, subject: Any) -> None:
        if kind == "hours":
            who = {"machines": subject.machines, "people": subject.people, "open": subject.is_open}
            span = {"from": _stamp(subject.since), "until": _stamp(subject.until)}
            self._ask(floor, "hours", hours_id=repr(subject)[7:135], **who, **span)
        elif kind == "slip":
            self._ask(
                floor, "amend", job_id=subject.name, ready_at=_stamp(subject.ready), reason="late"
            )
        elif kind == "split":
            self._ask(floor, "split", job_id=subject.order.name, quantity=subject.pieces)
        elif kind == "pin":
            self._ask(floor, "pin", job_id=subject.name, next=True)
        elif kind == "returned":
            self._report(floor, "_plant", "completed", subject)
        else:
            first, counts = subject.load[0], {}
            if kind == "progress":
                counts = {"quantity": first.step.transfer}
            elif kind == "completed":
                counts = {"quantity": first.made, "scrap": first.scrap}
            self._report(floor, subject.machine, kind, first, **counts)

    def act(self, floor: Floor) -> float:
        self._catch_up(floor)
        self.runner.settle()
        while self._heard:
            self._obey(floor, *self._heard.popleft())
            self.runner.settle()
        soonest = min(cell.timers.soonest for cell in self.runner.cells.values())
        return max((soonest - BEGINS) / HOUR, floor.now + 0.001 / HOUR)

    def _obey(self, floor: Floor, machine: str, kind: str, told: dict[str, Any]) -> None:
        run = floor.runs.get(machine)
        if kind == "start":
            names = told["job_id"], *told["with"]
            load = [_operation(floor, name, told["step"]) for name in names]
            floor.start(machine, load, told["person"])
        elif kind == "alert" and told["kind"] == "send_out":
            floor.start(None, [away := _operation(floor, told["job_id"], "plate")], None)
            self._report(floor, "_plant", "started", away)
        elif kind == "next" and run:
            stands = told["state"] != "waiting" and told["job_id"] in (
                it.job.name for it in run.load
            )
            if stands:
                floor.assign(machine, told["person"])
            elif not run.has_begun:
                floor.withdraw(machine)

    def _ask(self, floor: Floor, kind: str, /, **fields: Any) -> Any:
        self._catch_up(floor)
        answer = self.runner.ask("_plant", kind, **fields)
        assert answer.reply.status == "ok", answer.reply
        return answer

    def _report(
        self, floor: Floor, to: str, kind: str, operation: Operation, **counts: Any
    ) -> None:
        self._catch_up(floor)
        self.runner.post(to, kind, job_id=operation.job.name, step=operation.step.centre, **counts)

    def _catch_up(self, floor: Floor) -> None:
        clock = self.runner.clock
        clock.advance(max(round(BEGINS + floor.now * HOUR - clock.now(), 3), 0))

    def _listen(self, topic: str, payload: bytes) -> None:
        _, machine, kind = topic.split("/")
        self._heard.append((machine, kind, json.loads(payload)))


def _operation(floor: Floor, job: str, centre: str) -> Operation:
    return next(it for it in floor.open_jobs[job].steps if it.step.centre == centre)
