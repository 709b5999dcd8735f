"""A job id that a gateway sends as a tag of its own."""

import pytest

from tests.agent.controllers.test_records import GOOD, PARTS, STATE, values
from tests.support.lathe import MINUTE

JOB_TAG = {"job_id": "$.values[?@.id=='Job'].v"}


def test_a_job_id_may_be_another_tag_of_the_message(wired):
    shop = wired(STATE | {"job_id": "$.values[?@.id=='Job'].v"})
    run = ("State", "ACTIVE"), ("State", "READY")
    shop.hear(values(("Job", "B-2"), *run, ("Job", "B-4"), *run), values(*run, ("Job", "B-5")))
    assert shop.completed == ["B-2", "B-4", "B-5"]


@pytest.mark.parametrize("wrap", [lambda it: it, lambda it: [it]])
@pytest.mark.parametrize("started", [["ACTIVE"], []])
def test_a_job_tag_holds_for_later_messages_and_across_a_restart(wired, started, wrap):
    shop = wired(STATE | JOB_TAG | GOOD | {"started": started})
    shop.hear(wrap(values(("Job", "B-3", 0, True))), wrap(values(("Job", "", 0, False))))
    shop.restart()
    shop.hear(*(wrap(values(("State", state, 0, True))) for state in ("ACTIVE", "READY")))
    assert (shop.completed, shop.signal_alerts) == (["B-3"], [])


def test_the_tag_of_a_job_that_is_done_does_not_swallow_the_next_run(wired):
    shop = wired(STATE | JOB_TAG)
    active, ready = values(("State", "ACTIVE")), values(("State", "READY"))
    shop.hear(values(("Job", "B-3")), active, ready, values(("Job", "B-3")))
    shop.hear(active, values(("Job", "B-1")), ready)
    assert (shop.completed, shop.signal_alerts) == (["B-1", "B-3"], [])


def test_a_new_job_tag_makes_no_change_of_a_state_that_is_sent_again(wired):
    shop = wired(STATE | JOB_TAG | {"started": []})
    ready = values(("State", "READY"))
    shop.hear(values(("Job", "B-3")), ready, values(("Job", "B-4")), ready)
    assert shop.completed == ["B-3"]


def test_a_count_is_not_of_a_job_that_was_tagged_after_it(wired):
    shop = wired(PARTS | JOB_TAG | {"time": "t"})
    shop.hear(values(("Parts", 5, shop.now), ("Job", "B-2", shop.now)))
    shop.hear(values(("Parts", 6, shop.now + 50), ("Job", "B-4", shop.now + 55)), after=MINUTE)
    assert shop.completed == ["B-2"]


def test_a_tagged_job_that_was_completed_by_hand_is_no_stranger(wired):
    shop = wired(STATE | JOB_TAG)
    shop.hear(values(("Job", "B-3")))
    shop.send("completed", job_id="B-3")
    shop.hear(values(("State", "ACTIVE")), values(("State", "READY")))
    assert (shop.completed, shop.signal_alerts) == (["B-3"], [])
