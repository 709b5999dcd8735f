"""Scrap and second thoughts, for jobs that have routes."""

import pytest

from config import Settings
from tests.support.job_shop import COSTS, PRODUCTS, JobShop, step
from tests.support.lathe import HOUR, MINUTE


@pytest.fixture
def shop(tmp_path):
    with JobShop(tmp_path) as shop:
        shop.order("G", to="mill-1")
        shop.run("G", "turn")
        yield shop


def test_a_scrapped_step_is_run_again_where_it_is(shop):
    shop.signalled("G", "mill")
    shop.wait(10 * MINUTE)
    shop.tell("mill-1", "completed", "G", scrapped=True)
    shop.run("G", "mill", "grind")
    assert [name for _, _, name in shop.starts] == ["turn", "mill", "mill", "grind"]


def test_a_scrapped_part_may_start_again_from_an_earlier_step(shop):
    shop.run("G", "mill")
    shop.signalled("G", "grind")
    assert (
        "is not a step"
        in shop.tell("grinder", "completed", "G", scrapped=True, from_step="saw").error
    )
    assert shop.tell("grinder", "completed", "G", scrapped=True, from_step="turn").status == "ok"
    assert shop.states("G") == ["released", "waiting", "waiting"]
    assert shop.tell("grinder", "started", "G").status == "duplicate"
    shop.run("G", "turn", "mill", "grind")
    assert [row.scraps for _, row in shop.steps("G").values()] == [0, 0, 1]


@pytest.mark.parametrize("to", ["_plant", "lathe", "grinder"])
@pytest.mark.parametrize("ids", [{"job_id": "G"}, {"batch_id": "B-G"}])
def test_a_cancellation_reaches_every_step_from_any_machine_and_can_be_undone(shop, to, ids):
    assert shop.ask(to, "cancel", **ids).reply.note == "cancelled G"
    assert shop.states("G") == ["completed", "cancelled", "cancelled"]
    assert shop.ask(to, "cancel", **ids).reply.status == "duplicate"
    assert shop.tell("_plant", "reopen", "G", reason="wrong order").status == "ok"
    shop.run("G", "mill", "grind")


def test_a_hold_lets_the_running_step_end_and_keeps_the_next_back(shop):
    shop.signalled("G", "mill")
    shop.tell("mill-1", "started", "G")
    assert "goes on" in shop.tell("_plant", "hold", "G").note
    shop.wait(HOUR)
    shop.tell("mill-1", "completed", "G")
    shop.wait(HOUR)
    assert shop.states("G") == ["completed", "completed", "waiting"]
    shop.tell("lathe", "resume", "G")
    assert shop.starts[-1] == ("grinder", "G", "grind")


@pytest.mark.parametrize("to", ["_plant", "lathe"])
def test_reopening_a_step_withdraws_the_signal_of_the_next(shop, to):
    shop.signalled("G", "mill")
    assert shop.tell(to, "reopen", "G", reason="wrong tap").status == "ok"
    assert (shop.machines["mill-1"].state, shop.states("G")[0]) == ("idle", "released")
    shop.run("G", "turn", "mill")
    assert "gone on to mill on mill-1" in shop.tell("lathe", "reopen", "G", reason="late").error


@pytest.mark.parametrize("running", [False, True])
def test_a_requote_gives_every_open_step_the_new_date_and_keeps_the_first(shop, running):
    first = shop.steps("G")["grind"][1].due_at
    if running:
        shop.tell(shop.signalled("G", "mill"), "started", "G")
    wanted = shop.now + 6 * HOUR
    [job] = shop.ask("_plant", "requote", job_id="G", wanted_at=wanted, reason="asked").quote.jobs
    assert [it.step for it in job.steps] == ["mill", "grind"]
    _, mill, grind = (row for _, row in shop.steps("G").values())
    assert (mill.due_at, grind.due_at, grind.first_due_at) == (wanted, wanted, first)
    assert grind.start_at > shop.now + 5 * HOUR
    assert mill.state == "running" or not running


@pytest.mark.parametrize("wanted", [None, 4 * HOUR])
def test_a_requoted_job_owes_the_others_only_what_they_have_with_it_ahead(tmp_path, wanted):
    with JobShop(tmp_path) as shop:
        shop.order("A", quantity=6, wanted_at=shop.now + HOUR, firm=True)
        [tight] = shop.order("B", quantity=6, wanted_at=shop.now + 4.2 * HOUR, firm=True).jobs
        assert 0.2 < tight.on_time_probability < 0.8
        shop.wait(5 * MINUTE)
        # Its steps take three hours if they go first, and four behind the other job's.
        dated = {"wanted_at": shop.now + wanted} if wanted else {}
        quote = shop.ask("_plant", "requote", job_id="A", reason="late", **dated).quote
        assert quote.jobs[0].due_in_s <= (wanted or 3.6 * HOUR)
        assert (quote.affects, quote.warnings) == ([], [])


def test_every_machine_that_knows_a_cancelled_batch_says_so_when_it_comes_again(tmp_path):
    bush = PRODUCTS["shaft"] | {"machines": ["mill-1", "mill-2"]}
    with JobShop(tmp_path, products={"bush": bush}) as shop:
        shop.order("BUSY", to="mill-1", quantity=100)
        shop.order("LONG", "bush", to="mill-1", quantity=100)
        first = shop.ask("_plant", "batch", batch_id="B-X", product="bush", jobs=["X"])
        assert first.quote.machine == first.reply.machine == "mill-2"
        shop.ask("_plant", "cancel", batch_id="B-X")
        for address in ("_plant", "mill-1"):
            again = shop.ask(address, "batch", batch_id="B-X", product="bush", jobs=["X"])
            assert "(1 cancelled)" in again.reply.note


def test_a_step_moves_there_and_back_with_its_date(shop):
    due = shop.steps("G")["mill"][1].due_at
    shop.signalled("G", "mill")
    assert "not made on grinder" in shop.tell("mill-1", "move", "G", to="grinder").error
    assert shop.tell("_plant", "move", "G", to="mill-2").note == "moved G (mill) to mill-2"
    assert shop.tell("_plant", "move", "G", to="mill-2").status == "duplicate"
    assert (shop.machines["mill-1"].state, shop.starts[-1]) == ("idle", ("mill-2", "G", "mill"))
    assert shop.tell("mill-2", "move", "G", to="mill-1").status == "ok"
    shop.run("G", "mill", "grind")
    assert [(name, row.due_at) for name, row in shop.steps("G").values()][1] == ("mill-1", due)


def test_a_later_step_is_moved_before_its_part_comes(shop):
    shop.order("H", to="mill-1")
    assert shop.tell("_plant", "move", "H", to="mill-2", step="mill").status == "ok"
    shop.run("H", "turn")
    assert shop.signalled("H", "mill") == "mill-2"


def test_the_steps_of_a_renamed_machine_are_taken_over(shop):
    gear = PRODUCTS["gear"] | {
        "route": [
            *PRODUCTS["gear"]["route"][:2],
            PRODUCTS["gear"]["route"][2] | {"machines": ["hone"]},
        ]
    }
    machines = {name: {} for name in ("lathe", "mill-1", "mill-2", "hone")}
    shop.start(Settings.model_validate({"machines": machines, "products": {"gear": gear}}))
    shop.run("G", "mill")
    assert shop.alerts("stranded_jobs")[0].job_id == "G"
    assert shop.ask("grinder", "move", all=True, to="hone").reply.status == "ok"
    assert shop.signalled("G", "grind") == "hone"


def test_a_job_is_requoted_while_it_is_at_its_supplier(shop):
    shop.tell("_plant", "cancel", "G")
    shop.order("P", "pinion")
    shop.run("P", "turn")
    shop.tell("_plant", "started", "P")
    shop.wait(6 * HOUR)
    [job] = shop.ask("_plant", "requote", job_id="P", reason="the oven broke").quote.jobs
    assert [(it.step, it.machine) for it in job.steps] == [("harden", None), ("grind", "grinder")]
    assert shop.steps("P")["grind"][1].due_at > shop.now


def test_a_part_that_comes_back_does_not_displace_a_step_that_has_its_signal(tmp_path):
    with JobShop(tmp_path) as shop:
        shop.order("G")
        shop.signalled("G", "turn")
        shop.order("H")  # which has G keep its turn
        shop.run("G", "turn", "mill")
        shop.signalled("H", "turn")
        shop.tell("_plant", "completed", "G", scrapped=True, from_step="turn")
        assert [shop.states(job)[0] for job in "GH"] == ["waiting", "released"]
        assert shop.machines["lathe"].job_id == "H"


def test_a_job_is_requoted_after_the_step_before_its_supplier_has_moved(tmp_path):
    route = [step("mill", "mill-1", "mill-2"), step("harden"), step("grind", "grinder")]
    with JobShop(tmp_path, products={"cam": COSTS | {"route": route}}) as shop:
        shop.order("C", "cam", to="mill-1")
        shop.tell("_plant", "move", "C", to="mill-2")
        [job] = shop.ask("_plant", "requote", job_id="C", reason="moved").quote.jobs
        assert [each.machine for each in job.steps] == ["mill-2", None, "grinder"]


def test_routes_are_replanned_when_every_job_is_long_overdue(shop):
    shop.tell("_plant", "hold", "G")
    shop.wait(48 * HOUR)
    shop.tell("_plant", "resume", "G")
    shop.wait(HOUR)
    assert shop.machines["mill-1"].planned_to is None


@pytest.mark.parametrize("to", ["mill-1", "_plant"])
def test_a_batch_is_cancelled_whole_from_a_machine_that_has_only_a_plain_job_of_it(tmp_path, to):
    with JobShop(tmp_path, products={"pin": PRODUCTS["shaft"] | {"machines": ["mill-1"]}}) as shop:
        jobs = ["S", {"job_id": "P", "product": "pin"}]
        shop.ask("_plant", "batch", batch_id="B", product="spindle", jobs=jobs)
        shop.run("S", "rough")
        assert shop.ask(to, "cancel", batch_id="B").reply.status == "ok"
        assert not any(machine.unfinished for machine in shop.machines.values())
        assert shop.ask("_plant", "cancel", batch_id="B").reply.status == "duplicate"
