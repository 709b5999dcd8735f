"""Decisions that span machines or take several solves, through the real dispatcher."""

from dataclasses import dataclass

import pytest
from sqlalchemy import event as sql_event

from agent.runtime.lanes import Work
from agent.scheduling.draft import Rejected
from agent.scheduling.events import Event
from agent.scheduling.handlers import HANDLERS
from agent.scheduling.planning import replan
from agent.scheduling.problem import queue_problem
from storage.integrity.verify import verify
from storage.queries import recall
from storage.queries.history import Filters, find_events

MACHINES = {"mill": {}, "saw": {}}


@dataclass(frozen=True)
class CancelBoth:
    """The first job of this machine and of the mill."""

    then_fail: bool = False


def cancel_both(draft, event):
    for each in (draft, draft.on("mill")):
        each.update(each.machine.current, state="cancelled")
        each.say("cancelled together")
        replan(each)
    if event.then_fail:
        raise Rejected("second thoughts")


class Crash(BaseException):
    pass


@pytest.fixture
def shop(new_shop, monkeypatch):
    monkeypatch.setitem(HANDLERS, CancelBoth, cancel_both)
    shop = new_shop(machines=MACHINES)
    for name, jobs in (("lathe", 3), ("mill", 4), ("saw", 2)):
        shop.ask(name, "batch", batch_id="B", product="shaft", jobs=jobs)
    return shop


def current_jobs(shop):
    assert all(shop.stored(name) == machine for name, machine in shop.machines.items())
    with shop.database.read() as connection:
        assert verify(connection).problem is None
    return [machine.job_id for machine in shop.machines.values()]


def submit(shop, content):
    shop.cells["main"].submit(Work(Event.found("lathe", content, shop.now)))


def test_one_decision_changes_two_machines_and_is_in_the_history_of_each(shop):
    shop.happen(CancelBoth())
    assert current_jobs(shop) == ["B-2", "B-2", "B-1"]
    with shop.database.read() as connection:
        here, there = (e for e in find_events(connection, Filters()) if e.kind == "cancel_both")
    assert (here.machine, there.machine, there.seq) == ("lathe", "mill", here.seq + 1)
    assert '"decided_on":"lathe"' in there.inputs
    assert b'"B-2"' in shop.broker.retained["duetime/mill/next"]
    shop.wait(3600)
    assert shop.machines["mill"].state == "released"


def test_a_rejection_changes_neither_machine(shop):
    assert shop.happen(CancelBoth(then_fail=True)).status == "rejected"
    assert current_jobs(shop) == ["B-1", "B-1", "B-1"]


def test_a_crash_at_any_statement_leaves_both_machines_changed_or_neither(shop):
    outcomes, left = [], [0]

    def count_down(*_):
        left[0] -= 1
        if left[0] == 0:
            raise Crash

    while not outcomes or outcomes[-1][0] == "B-1":
        for step in ("before_cursor_execute", "commit"):
            sql_event.listen(shop.database.engine, step, count_down)
        left[0] = len(outcomes) + 1
        try:
            shop.happen(CancelBoth())
        except Crash:
            left[0] = 0
            shop.restart(machines=MACHINES)
        left[0] = 0
        outcomes.append(current_jobs(shop)[:2])
    assert outcomes[-1] == ["B-2", "B-2"]
    assert outcomes[:-1] == [["B-1", "B-1"]] * (len(outcomes) - 1)
    assert len(outcomes) > 5


def test_each_solve_gets_its_own_answer_while_other_machines_carry_on(shop, monkeypatch):
    sizes = []

    def solve_both(draft, _):
        drafts = draft, draft.on("mill")
        plans = [draft.solve(queue_problem(d.machine, d.settings, d.now))[0] for d in drafts]
        sizes.append([len(plan.due) for plan in plans])

    monkeypatch.setitem(HANDLERS, CancelBoth, solve_both)
    shop.pool.takes, solves = lambda: 20, shop.pool.solves
    submit(shop, CancelBoth())
    shop.wait(5)
    for name in ("mill", "saw"):
        shop.post(name, "completed", job_id="B-1")
    shop.wait(14)
    assert current_jobs(shop) == ["B-1", "B-1", "B-2"]
    shop.wait(1)
    assert (sizes, current_jobs(shop)) == ([[3, 4]], ["B-1", "B-2", "B-2"])
    assert shop.pool.solves == solves + 2


def test_another_machine_is_served_while_a_long_batch_is_cancelled(new_shop):
    shop = new_shop(machines=MACHINES)
    shop.ask("lathe", "batch", batch_id="B", product="shaft", jobs=101)
    shop.ask("saw", "batch", batch_id="B", product="shaft", jobs=2)
    shop.pool.takes = lambda: 10
    shop.post("lathe", "cancel", batch_id="B")
    assert shop.ask("saw", "cancel", batch_id="B").reply.status == "ok"
    assert len(shop.machines["lathe"].queue) == 101
    shop.wait(11)
    assert not shop.machines["lathe"].queue


def test_a_solve_is_made_again_if_another_decision_changes_its_machine(shop):
    shop.pool.takes = lambda: 10
    shop.post("mill", "batch", batch_id="C", product="shaft", jobs=1)
    shop.wait(1)
    shop.pool.takes = lambda: 0
    shop.happen(CancelBoth())
    shop.wait(10)
    assert list(shop.machines["mill"].queue) == ["B-2", "B-3", "B-4", "C-1"]
    with shop.database.read() as connection:
        [quoting] = find_events(connection, Filters(machine="mill", batch="C"))
    assert '"jobs_ahead":3' in quoting.inputs


def test_two_decisions_of_one_turn_never_share_a_machine(shop):
    shop.post("mill", "completed", job_id="B-1")
    submit(shop, CancelBoth())
    shop.settle()
    states = [shop.job(f"B-{number}", "mill").state for number in (1, 2)]
    assert states in (["cancelled", "waiting"], ["completed", "cancelled"])
    assert current_jobs(shop)[0] == "B-2"


def count_the_mills_jobs(draft, still_good):
    def count(scratch):
        mill = scratch.on("mill")
        mill.update(mill.machine.current, state="cancelled")  # which comes to nothing
        return scratch.executor.run(1, len, list(mill.before.queue))[0]

    draft.alert("count", None, f"{draft.prepare(count, still_good)} jobs")


def counts(shop):
    return [it.message for _, it in shop.published if getattr(it, "kind", "") == "count"]


def test_no_other_machine_waits_while_a_decision_is_prepared(shop, monkeypatch):
    monkeypatch.setitem(HANDLERS, CancelBoth, lambda draft, _: count_the_mills_jobs(draft, bool))
    shop.pool.takes = lambda: 10
    submit(shop, CancelBoth())
    shop.wait(1)
    shop.post("mill", "completed", job_id="B-1")
    shop.wait(1)
    assert (counts(shop), current_jobs(shop)) == ([], ["B-1", "B-2", "B-1"])
    shop.wait(8)
    assert (counts(shop), current_jobs(shop)) == (["4 jobs"], ["B-1", "B-2", "B-1"])


def test_what_is_overtaken_time_and_again_is_done_while_its_machines_wait(shop, monkeypatch):
    def handler(draft, _):
        count_the_mills_jobs(draft, lambda jobs: jobs == len(draft.on("mill").machine.queue))

    monkeypatch.setitem(HANDLERS, CancelBoth, handler)
    shop.pool.takes = lambda: 10
    submit(shop, CancelBoth())
    for number in (1, 2, 3, 4):
        shop.wait(5)
        shop.post("mill", "completed", job_id=f"B-{number}")
        shop.wait(5)
    assert (counts(shop), current_jobs(shop)[1]) == (["1 jobs"], None)


def test_a_plain_batch_does_not_read_the_jobs_that_other_machines_have_under_its_ids(
    new_shop, monkeypatch
):
    shop, read, jobs_in = new_shop(machines=MACHINES), [], recall.jobs_in

    def noting(*arguments, **values):
        read.extend(rows := jobs_in(*arguments, **values))
        return rows

    monkeypatch.setattr(recall, "jobs_in", noting)
    for name in ("lathe", "mill", "saw"):
        assert shop.ask(name, "batch", batch_id="B", product="shaft", jobs=3).quote
    assert not read
