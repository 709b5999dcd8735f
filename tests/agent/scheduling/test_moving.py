"""Jobs that change machines, and machines that leave the settings with jobs open."""

import random

import pytest
from sqlalchemy import text

from agent.audit.explain import explain
from agent.audit.history import Filters, job_records, summary
from agent.check.database import check_stranded
from agent.messages.outgoing import Alert
from config import Settings
from storage.integrity.verify import verify
from tests.support.lathe import HOUR, MINUTE, SHAFT, Shop, moment


@pytest.fixture
def shop(tmp_path):
    with Shop(tmp_path, machines={"mill": {}, "far": {"cell": "other"}}) as shop:
        yield shop
        with shop.database.read() as connection:
            assert verify(connection).problem is None
        for name, machine in shop.machines.items():
            assert shop.stored(name) == machine
            assert list(shop.stored(name).queue) == list(machine.queue)


def listed(shop, **filters):
    with shop.database.read() as connection:
        jobs = list(job_records(connection, Filters(**filters)))
        assert summary(connection, Filters(**filters)).jobs == len(jobs)
    return sorted((job.job_id, job.machine, job.due_at) for job in jobs)


def settle_as(shop, **machines):
    shop.start(Settings.model_validate({"machines": machines, "products": {"shaft": SHAFT}}))
    shop.settle()


def test_a_moved_job_is_one_job_with_one_promise(shop):
    first, second = shop.quote(2).jobs
    before = shop.now
    shop.send("down")
    shop.wait(HOUR)
    assert shop.send("move", job_id="B-1", to="mill").reply.note == "moved B-1 to mill"
    assert shop.machine.next().job_id == "B-2"
    assert (shop.machines["mill"].job_id, shop.machines["mill"].state) == ("B-1", "released")
    assert shop.send("move", job_id="B-1", to="mill").reply.status == "duplicate"
    assert "was moved to mill" in shop.send("completed", job_id="B-1").reply.error
    shop.wait(10 * MINUTE)
    shop.ask("mill", "completed", job_id="B-1")

    assert listed(shop) == [("B-1", "mill", first.due_at), ("B-2", "lathe", second.due_at)]
    assert listed(shop, as_of=before + 1) == [("B-1", "lathe", first.due_at), listed(shop)[1]]
    assert listed(shop, job="B-1", as_of=shop.now - 1) == listed(shop)[:1]
    with shop.database.read() as connection:
        assert connection.scalar(text("SELECT count(*) FROM job_outcomes")) == 2
        [story, *same] = (
            explain(connection, shop.settings, "B-1", m) for m in (None, "lathe", "mill")
        )
    assert same == [story, story]
    assert story.delays.stops_s == HOUR
    words = " ".join(line for part in story.sections for line in part.lines)
    for phrase in ("job 1 of 2 in batch B", "moved B-1 to mill", "took over B-1", "B-1 completed"):
        assert phrase in words


def test_moved_jobs_stand_by_their_dates_and_both_machines_are_replanned(shop):
    shop.ask("mill", "batch", batch_id="M", product="shaft", jobs=4)
    shop.wait(MINUTE)
    shop.quote(4)
    leads = shop.job("B-2").planned_lead_s, shop.job("M-2", "mill").planned_lead_s
    shop.send("move", job_id="B-3", to="mill")
    assert shop.job("B-2").planned_lead_s < leads[0]
    assert shop.job("M-2", "mill").planned_lead_s > leads[1]
    shop.send("move", batch_id="B", to="mill")
    dues = [job.due_at for job in shop.machines["mill"].queue.values()]
    assert (len(dues), dues, shop.machine.state) == (8, sorted(dues), "idle")
    again = shop.ask("mill", "batch", batch_id="B", product="shaft", jobs=4)
    assert again.reply.status == "duplicate"


def test_a_job_can_come_back_and_stays_held_on_the_way(shop):
    shop.quote(2)
    shop.send("hold", job_id="B-2")
    promised = listed(shop)
    shop.send("move", all=True, to="mill")
    shop.wait(MINUTE)
    shop.ask("mill", "move", batch_id="B", to="lathe")
    assert (listed(shop), list(shop.machine.held), shop.machine.state) == (
        promised,
        ["B-2"],
        "released",
    )
    with shop.database.read() as connection:
        assert explain(connection, shop.settings, "B-1", "mill").job.machine == "lathe"


@pytest.mark.parametrize(
    ("job", "to", "words"),
    [
        ("B-2", "lathe", "name another"),
        ("B-2", "mil", "such as mill"),
        ("B-2", "far", "same cell"),
        ("B-2", "mill", "of its own"),
        ("B-1", "mill", "is running"),
    ],
)
def test_a_move_that_cannot_be_made_says_why(shop, job, to, words):
    shop.quote(2)
    shop.send("started", job_id="B-1")
    shop.ask("mill", "batch", batch_id="M", product="shaft", jobs=["B-2"])
    assert words in shop.send("move", job_id=job, to=to).reply.error


def test_a_renamed_machines_jobs_are_named_and_carried_over_as_they_stand(shop):
    dues = [moment(job.due_at) for job in shop.quote(3).jobs]
    shop.send("started", job_id="B-1")
    assert "duetime/lathe/next" in shop.broker.retained
    settle_as(shop, turning={})
    assert not shop.broker.retained.get("duetime/lathe/next")
    [alert] = [each for _, each in shop.published if isinstance(each, Alert)]
    [finding] = check_stranded(shop.database, shop.settings)
    assert (alert.kind, alert.message) == ("stranded_jobs", finding.detail)
    assert "(B-1, B-2, B-3)" in alert.message
    assert "moved to another machine" in shop.ask("lathe", "up").reply.error

    shop.post("lathe", "move", all=True, to="turning")
    shop.wait(9 * MINUTE)
    turning = shop.machines["turning"]
    assert ([job.due_at for job in turning.queue.values()], turning.state) == (dues, "running")
    shop.ask("turning", "completed", job_id="B-1")
    assert (shop.job("B-1", "turning").duration_s, len(shop.starts)) == (9 * MINUTE, 1)
    settle_as(shop, turning={})
    assert (len(shop.alerts), check_stranded(shop.database, shop.settings)) == (1, [])
    assert not shop.broker.retained.get("duetime/lathe/next")


def test_a_removed_machines_jobs_are_cancelled_under_its_old_name_in_its_old_cell(shop):
    shop.ask("far", "batch", batch_id="F", product="shaft", jobs=3)
    settle_as(shop, lathe={}, near={"cell": "other"})
    assert [cell.stranded for cell in shop.cells.values()] == [["mill"], ["far"]]
    shop.post("far", "cancel", job_id="F-1")
    shop.wait(HOUR)
    assert shop.ask("far", "cancel", all=True).reply.note == "cancelled 2 jobs of F"
    assert {shop.job(f"F-{n}", "far").state for n in (1, 2, 3)} == {"cancelled"}
    assert not shop.broker.retained.get("duetime/far/next")


def test_a_machine_that_comes_back_takes_up_what_is_left(shop):
    shop.quote(2)
    settle_as(shop, mill={})
    shop.ask("lathe", "cancel", job_id="B-1")
    shop.restart()
    shop.wait(HOUR)
    assert (shop.starts[-1][1], shop.machine.next().job_id) == ("B-2", "B-2")


@pytest.mark.parametrize("seed", [6, 10, 17])
def test_any_muddle_of_second_thoughts_keeps_one_record_and_one_promise_a_job(shop, seed):
    chance = random.Random(seed)
    promised = {job.job_id: job.due_at for job in shop.quote(4).jobs}
    kinds = [
        "hold",
        "resume",
        "reopen",
        "move",
        "move",
        "cancel",
        "started",
        "completed",
        "down",
        "up",
    ]
    for _ in range(50):
        job_id, machine, _ = chance.choice(listed(shop))
        kind, other = chance.choice(kinds), {"lathe": "mill", "mill": "lathe"}[machine]
        whole = kind in ("hold", "resume", "move") and chance.random() < 0.3
        fields = {"batch_id": "B"} if whole else {"job_id": job_id}
        fields |= {"to": other, "reason": "why not", "scrapped": chance.random() < 0.3}
        until = chance.choice([None, shop.now + 5 * MINUTE])
        reply = shop.ask(machine, kind, until=until, **fields).reply
        assert "failed" not in (reply.error or "")
        shop.wait(chance.choice([0, MINUTE, 20 * MINUTE]))
        assert [(job, due) for job, _, due in listed(shop)] == list(promised.items())
        for name, each in shop.machines.items():
            assert shop.stored(name) == each
            assert {job.state for job in each.unfinished[1:]} <= {"waiting"}
            assert each.next().job_id == each.job_id not in each.held
    with shop.database.read() as connection:
        for job_id in promised:
            assert explain(connection, shop.settings, job_id).job.due_at == promised[job_id]
