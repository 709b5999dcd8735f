"""Fields sent under names that the agent does not know."""

import pytest


@pytest.mark.parametrize(
    ("fields", "alerted"),
    [
        ({"jobId": "B-3"}, True),
        ({"job_id": "B-1", "scrap": True}, True),
        ({"jobId": "B-1"}, False),
        ({"job": "O1234", "scrap": 0, "batch": "night", "tool": 7}, False),
    ],
)
def test_a_report_counts_with_an_alert_if_the_field_would_have_mattered(shop, fields, alerted):
    shop.quote(3)
    assert shop.send("completed", event_id=1, **fields).reply.status == "ok"
    assert shop.job("B-1").state == "completed"
    assert shop.alerts == [("misnamed_field", "B-1")] * alerted


@pytest.mark.parametrize(
    ("kind", "fields", "error"),
    [
        ("resume", {"job": "B-2"}, 'job_id: sent as "job"'),
        ("hold", {"job_id": "B-2", "untill": "2026-03-03"}, 'until: sent as "untill"'),
        ("requote", {"job_id": "B-2", "reason": "more", "qty": 50}, 'quantity: sent as "qty"'),
    ],
)
def test_a_change_of_plan_is_rejected(shop, kind, fields, error):
    shop.quote(3)
    shop.send("hold", job_id="B-3")
    before = shop.machine
    assert shop.send(kind, **fields).reply.error.startswith(error)
    assert shop.machine == before


def test_a_batch_for_the_plant_may_name_no_machine(shop):
    answer = shop.ask("_plant", "batch", batch_id="B", product="shaft", jobs=1, machine="lathe")
    assert "send the batch to that machine" in answer.reply.error
