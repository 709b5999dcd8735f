"""A short run of the fault simulation, and the proof that it can fail."""

from collections import Counter
from functools import partial

import pytest

from agent.mqtt.receipts import Receipts
from agent.runtime import addressing, history_lookup
from agent.runtime.cell import Cell
from agent.runtime.lanes import Lanes
from agent.scheduling import dispatch, duplicates
from agent.scheduling.handlers import imported, progress, split, started
from agent.scheduling.shop import Job
from storage import inbox, packing
from tests.faults.plant import SHOPS
from tests.faults.world import Fault, simulate

ROUTED = list(SHOPS["routes"])


@pytest.mark.parametrize(("seed", "shop"), [(0, "controllers"), (1, "controllers"), (2, "presses")])
def test_nothing_is_lost_or_doubled_and_no_start_is_early_or_stale(seed, shop):
    machines = list(SHOPS[shop])[: 2 if shop == "presses" else None]
    assert simulate(seed, 400, machines, crashes_an_hour=2)["crashes"] >= 2


def test_nor_with_routes_people_assemblies_splits_and_syncs():
    counts, seeds = Counter(), iter(range(2, 12))
    while not all(counts["messages", it] for it in ("assembly", "split", "sync")):
        counts += simulate(next(seeds), 120, ROUTED, crashes_an_hour=1)
    assert counts["crashes"] >= 2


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


def splits_without_taking_away(patch):
    patch(split, "_reduce", lambda *_: None)


def books_scrap_twice(patch):
    """No signal shows this, so only the last audit can."""
    note = progress.note_scrap
    patch(progress, "note_scrap", lambda draft, job, scrap: note(draft, job, 2 * scrap))


def loses_what_a_list_changes(patch):
    patch(imported, "apply_updates", lambda *_: [])


@pytest.mark.parametrize(
    ("plant", "symptom"),
    [
        (signals_before_the_part_has_come, "without its part|cannot go out|counts as done"),
        (forgets_to_look_again, "idles|never ends"),
        (forgets_that_a_step_runs, "busy machine|is stale|without its part|pieces"),
        (takes_a_repeat_for_the_next_step, "without its part|cannot go out|idles|twice|completed"),
        (splits_without_taking_away, "pieces, not|is stored as|is more than"),
        (books_scrap_twice, "is stored as"),
        (loses_what_a_list_changes, "left something undone"),
    ],
)
def test_so_is_one_on_a_route(monkeypatch, plant, symptom):
    plant(monkeypatch.setattr)
    with pytest.raises(Fault, match=symptom):  # noqa: PT012
        for seed in range(1, 30):
            simulate(seed, 100, ROUTED)
