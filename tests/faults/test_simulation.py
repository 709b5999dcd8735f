"""A short run of the fault simulation, and the proof that it can fail."""

from functools import partial

import pytest

from agent.mqtt.receipts import Receipts
from agent.runtime import addressing, history_lookup
from agent.runtime.cell import Cell
from agent.runtime.lanes import Lanes
from agent.scheduling import dispatch, duplicates
from agent.scheduling.handlers import started
from agent.scheduling.shop import Job
from storage import inbox, packing
from tests.faults.world import MACHINES, Fault, simulate

ROUTED = ["lathe", "mill", "spare"]
PLAIN = [name for name in MACHINES if name not in ROUTED]


@pytest.mark.parametrize(("seed", "machines"), [(0, PLAIN), (1, PLAIN), (32, ROUTED)])
def test_nothing_is_lost_or_doubled_and_no_start_is_early_or_stale(seed, machines):
    counts = simulate(seed, events=400, crashes_an_hour=1.5, machines=machines)
    assert counts["crashes"] >= 3


def acknowledges_on_arrival(patch):
    add = Receipts.add
    patch(Receipts, "add", lambda self, delivery, works: add(self, delivery, []))


def forgets_what_had_to_wait(patch):
    patch(inbox, "left_over", lambda *_: {})


def knows_no_repeat(patch):
    patch(duplicates, "screen", lambda *_: None)


def starts_early(patch):
    planned = dispatch.planned_start
    patch(dispatch, "planned_start", lambda *plan: planned(*plan) - 60)


def starts_before_the_backlog_is_read(patch):
    patch(Cell, "_may_start", True)
    patch(Lanes, "is_quiet", lambda self, machine, but: True)


def leaves_a_value_out_of_its_table(patch):
    pack = packing.pack

    def careless(entry, dialect):
        whole = pack(entry, dialect)
        for values in entry.changes.jobs.values():
            values.pop("lateness_s", None)
        return whole._replace(rows=pack(entry, dialect).rows)

    patch("storage.journal.pack", careless)


@pytest.mark.parametrize(
    ("plant", "machine", "symptom"),
    [
        (acknowledges_on_arrival, "tag", "never ends|halt|stale"),
        (forgets_what_had_to_wait, "named", "inbox|stale"),
        (knows_no_repeat, "numbered", "applied twice|halt"),
        (starts_early, "count", "before its lead time"),
        (starts_before_the_backlog_is_read, "named", "is stale"),
        (leaves_a_value_out_of_its_table, "count", "was altered"),
    ],
)
def test_a_planted_fault_is_caught_and_its_seed_named(monkeypatch, plant, machine, symptom):
    run = partial(simulate, events=120, crashes_an_hour=1, machines=[machine])
    plant(monkeypatch.setattr)
    with pytest.raises(Fault, match=rf"(?s)^seed \d+: .*({symptom})") as caught:  # noqa: PT012
        for seed in range(1, 60):
            run(seed)
    assert str(caught.value).startswith(f"seed {seed}:")
    monkeypatch.undo()
    run(seed)


def signals_before_the_part_has_come(patch):
    patch(Job, "awaited", False)


def forgets_to_look_again(patch):
    patch(dispatch, "_wake", lambda *_: None)


def forgets_that_a_step_runs(patch):
    patch(started, "_run", lambda draft, job, _: draft.update(job, state="waiting"))


def takes_a_repeat_for_the_next_step(patch):
    patch(addressing, "heard_on", lambda *_: None)
    patch(history_lookup, "heard_on", lambda *_: None)


@pytest.mark.parametrize(
    ("plant", "symptom"),
    [
        (signals_before_the_part_has_come, "without its part|cannot go out|agent failed"),
        (forgets_to_look_again, "idles|never ends"),
        (forgets_that_a_step_runs, "busy machine|is stale|without its part"),
        (takes_a_repeat_for_the_next_step, "without its part|cannot go out|idles|twice|completed"),
    ],
)
def test_so_is_one_on_a_route(monkeypatch, plant, symptom):
    plant(monkeypatch.setattr)
    with pytest.raises(Fault, match=symptom):  # noqa: PT012
        for seed in range(1, 30):
            simulate(seed, events=150, machines=ROUTED)
