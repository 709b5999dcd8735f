"""The part of the shift that leaves a routed job in every state. Each is named after its state.

In the end every machine runs a step or has only one to choose from, so that what it should do
next does not depend on how much later the records are opened.
"""

import time

from tests.releases.release import PLANT
from tests.releases.sender import in_days

GEAR = ("cut", "turn", "harden", "deburr", "polish")


class Routed:
    """A job, with the machine that its quote gave each step. The plant speaks for a supplier."""

    def __init__(self, shift, name, to=PLANT, *, product="gear", quantity=6, **terms):
        self.shift, self.name = shift, name
        terms |= {"product": product, "quantity": quantity, "jobs": [name]}
        [job] = shift.tell(to, "batch", batch_id=f"order-{name}", **terms)["jobs"]
        self.machines = {each["step"]: each["machine"] or PLANT for each in job["steps"]}

    def report(self, kind, step, **fields):
        self.shift.tell(self.machines[step], kind, job_id=self.name, step=step, **fields)

    def do(self, *steps, seconds=0):
        for step in steps:
            self.report("started", step)
            time.sleep(seconds)
            self.report("completed", step)
        return self

    def change(self, kind, **fields):
        self.shift.replan(kind, self.name, **fields)
        return self


def work(shift):
    _make_pins(shift)
    _signal_later_steps(shift)
    _finish_and_undo(shift)
    _change_plans(shift)
    _leave_under_way(shift)
    shift.wait_for("outlook")


def _make_pins(shift):
    """They take as long as the settings say, so that steps have something to learn from."""
    for number, quantity in enumerate((4, 8, 6, 5), 1):
        pin = Routed(shift, f"pin-{number}", product="pin", quantity=quantity)
        pin.do("cut", "polish", seconds=0.06 * quantity)
    shift.wait_for("refit", "cutter")
    pin.report("exclude", "cut", reason="a blunt blade")


def _signal_later_steps(shift):
    """Only while the shop is empty are they planned for the next few seconds."""
    Routed(shift, "released", product="pin", rush=True).do("cut")
    shift.wait_for_release("polisher")
    Routed(shift, "to-send", product="bolt", rush=True).do("cut")
    shift.controller.expect("cutter", "alert", kind="send_out")


def _finish_and_undo(shift):
    Routed(shift, "completed", customer="Gearbox & Co").do(*GEAR)
    Routed(shift, "cancelled").do("cut").change("cancel")
    Routed(shift, "revived").do("cut").change("cancel").change("reopen", reason="wanted after all")
    Routed(shift, "reopened").do("cut", "turn").report("reopen", "turn", reason="not all turned")
    scrapped = Routed(shift, "scrapped").do("cut", "turn", "harden")
    scrapped.report("started", "deburr")
    scrapped.report("completed", "deburr", scrapped=True, from_step="turn")


def _change_plans(shift):
    Routed(shift, "held").do("cut").change("hold", reason="a query on the drawing")
    Routed(shift, "held-until").do("cut").change("hold", until=in_days(30))
    Routed(shift, "resumed").change("hold").change("resume")
    Routed(shift, "moved", "turner-1").do("cut").change("move", step="turn", to="turner-2")
    requoted = Routed(shift, "requoted", wanted_at=in_days(4)).do("cut")
    requoted.change("requote", reason="more, and later", quantity=9, wanted_at=in_days(10))


def _leave_under_way(shift):
    Routed(shift, "waiting", wanted_at=in_days(6), firm=True).do("cut")
    Routed(shift, "at-supplier").do("cut", "turn").report("started", "harden")
    rows = [{"order": "imported", "product": "gear", "quantity": 12, "wanted": in_days(8)[:10]}]
    shift.enter("gears.csv", [*rows, {"order": "imported-too", "product": "pin", "quantity": 500}])
    shift.tell("turner-2", "batch", batch_id="among-routes", product="housing", jobs=2)

    running = Routed(shift, "running", "turner-1").do("cut")
    back = Routed(shift, "second-visit").do("cut", "turn", "harden")
    running.report("started", "turn")
    running.report("progress", "turn", quantity=2)
    back.report("started", "deburr")
    shift.tell("turner-2", "started", job_id="among-routes-1")
    shift.wait_for_release("polisher")
