"""The part of the shift with lots, customers' dates and changes of plan, each on one machine."""

import time

from tests.releases.release import PLANT
from tests.releases.sender import in_days


def work(shift):
    _take_orders(shift)
    _change_plans(shift)
    _stop_for_long(shift)
    _import_a_list(shift)
    shift.tell("stamper-1", "started", job_id="lot-2")
    shift.tell("stamper-1", "progress", job_id="lot-2", quantity=15)  # and left running
    shift.tell("stamper-2", "started", job_id="rush-1")


def _take_orders(shift):
    def order(machine, batch_id, product="bracket", **terms):
        shift.tell(machine, "batch", batch_id=batch_id, product=product, **terms)

    order("stamper-1", "lot", quantity=40, jobs=6, customer="Pump Works")
    shift.tell("stamper-1", "started", job_id="lot-1")
    shift.tell("stamper-1", "progress", job_id="lot-1", quantity=25)
    shift.tell("stamper-1", "completed", job_id="lot-1")
    order("stamper-1", "wanted", "clip", quantity=200, wanted_at=in_days(9)[:10])
    order("stamper-2", "firm", quantity=60, wanted_at=in_days(2), firm=True)
    order("stamper-2", "rush", "clip", quantity=30, rush=True)
    order(PLANT, "anywhere", jobs=["any-a", {"job_id": "any-b", "product": "clip", "quantity": 90}])


def _change_plans(shift):
    shift.replan("hold", "lot-3", reason="no sheet")
    shift.replan("hold", "lot-4", until=in_days(30))
    shift.tell("stamper-1", "hold", job_id="lot-5")
    shift.tell("stamper-1", "resume", job_id="lot-5")
    shift.tell("stamper-1", "move", job_id="lot-6", to="stamper-2", reason="the die is there")
    shift.replan("requote", "wanted-1", reason="more pieces", quantity=250, wanted_at=in_days(12))
    shift.tell("stamper-2", "started", job_id="firm-1")
    shift.tell("stamper-2", "completed", job_id="firm-1")
    shift.tell("stamper-2", "reopen", job_id="firm-1", reason="the wrong button")


def _stop_for_long(shift):
    shift.tell("stamper-1", "down", until=time.time() + 8 * 3600, reason="a broken ram")
    shift.wait_for("advice", "stamper-1")
    shift.tell("stamper-1", "up")


def _import_a_list(shift):
    rows = [
        {"order": "00417", "product": "bracket", "quantity": 80, "wanted": in_days(5)[:10]},
        {"order": "00418", "product": "clip", "quantity": 50, "machine": "stamper-2"},
        {"order": "00419", "product": "clip", "quantity": 9, "wanted": in_days(3), "firm": True},
    ]
    shift.enter("sheet metal.csv", rows)
