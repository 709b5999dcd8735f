"""Acknowledgements, seen from the broker's side."""

import pytest
from sqlalchemy import func, select

from agent.simulation.broker import MemoryLink
from storage.tables import inbox

STATE = {"topic": "plant/lathe", "started": ["RUN"], "completed": ["DONE"]}
SETTINGS = {"machines": {"mill": {}}, "machine": {"signals": [STATE]}}


@pytest.fixture
def solving(new_shop):
    """The lathe has three jobs, and is ten seconds from the quote of a fourth."""
    shop = new_shop(**SETTINGS)
    shop.quote(3)
    shop.pool.takes = lambda: 10
    shop.post("lathe", "batch", batch_id="C", product="shaft", jobs=1)
    return shop


def stored(shop):
    with shop.database.read() as connection:
        return connection.scalar(select(func.count()).select_from(inbox))


def run_twice(shop):
    for value in (b"RUN", b"DONE") * 2:
        shop.broker.publish("plant/lathe", value)


def test_a_solve_holds_back_no_acknowledgement_and_no_other_machine(solving, monkeypatch):
    order, acknowledge = [], MemoryLink.acknowledge
    monkeypatch.setattr(
        MemoryLink, "acknowledge", lambda *both: (order.append(both[1].packet), acknowledge(*both))
    )
    run_twice(solving)
    for number in range(40):  # twice the broker's window
        solving.post("lathe", "started", job_id="nowhere")
        solving.post("mill", "down" if number % 2 else "up", event_id=number)
    solving.wait(1)
    assert solving.machines["mill"].is_down
    assert (len(order), order, stored(solving)) == (85, sorted(order), 45)

    solving.wait(10)
    assert (list(solving.machine.queue), stored(solving)) == (["B-3", "C-1"], 0)


@pytest.mark.parametrize("steps", range(1, 12))
def test_what_waited_is_decided_once_after_a_kill_at_any_step(solving, steps):
    run_twice(solving)
    for _ in range(steps):
        solving.step()
    solving.pool.takes = lambda: 0
    solving.restart(**SETTINGS)
    assert (list(solving.machine.queue), stored(solving)) == (["B-3", "C-1"], 0)
