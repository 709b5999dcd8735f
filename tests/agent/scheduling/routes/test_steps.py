"""A job goes along its route."""

import json
from datetime import datetime

import pytest

from agent.runtime.parsing import read_event
from tests.support.job_shop import COSTS, JobShop, shop_settings, step
from tests.support.lathe import HOUR, MINUTE, SHAFT, moment


@pytest.fixture
def shop(tmp_path):
    with JobShop(tmp_path) as shop:
        yield shop


def test_each_step_is_signalled_in_turn_and_only_the_last_keeps_the_promise(shop):
    [job] = shop.order("G").jobs
    assert [it.step for it in job.steps] == ["turn", "mill", "grind"]
    leads = [it.planned_lead_s for it in job.steps]
    assert leads == sorted(leads, reverse=True)
    assert 0.7 < job.on_time_probability < 0.9
    shop.run("G", "turn", "mill", "grind")
    assert shop.starts == [(it.machine, "G", it.step) for it in job.steps]
    due = datetime.fromisoformat(job.due_at).timestamp()
    lateness = [row.lateness_s for _, row in shop.steps("G").values()]
    assert lateness == [None, None, pytest.approx(shop.now - due, abs=0.002)]
    assert all(not it.links and it.state == "idle" for it in shop.machines.values())


def test_a_step_waits_for_its_part_and_for_its_planned_start(shop):
    shop.order("late")
    shop.signalled("late", "turn")
    shop.wait(2 * HOUR)
    assert shop.starts == [("lathe", "late", "turn")]
    shop.tell("_plant", "cancel", "late")

    shop.order("early", wanted_at=shop.now + 5 * HOUR)
    shop.run("early", "turn", minutes=0.1)
    machine, row = shop.steps("early")["mill"]
    assert (shop.machines[machine].next().step, row.state) == ("mill", "waiting")
    shop.signalled("early", "mill")
    assert shop.now == pytest.approx(row.due_at - row.planned_lead_s, abs=0.002)


def test_a_completion_readies_the_next_machine_in_its_own_commit_with_no_solve(shop):
    shop.order("G")
    shop.signalled("G", "turn")
    shop.wait(HOUR)
    shop.pool.submit = None  # any solve would fail
    event = read_event(
        shop.settings, "lathe", "completed", b'{"job_id": "G"}', shop.now, source="mqtt"
    )
    [downstream] = shop.decide(event).others
    assert (downstream.messages[0].job_id, downstream.messages[0].step) == ("G", "mill")
    assert shop.starts[-1] == (downstream.machine.name, "G", "mill")


def test_a_machine_does_not_idle_behind_a_part_that_has_not_come(shop):
    shop.order("G")
    shop.signalled("G", "turn")
    shop.order("S", "shaft", to="grinder")
    shop.wait(3 * HOUR)
    assert ("grinder", "S", None) in shop.starts
    shop.tell("lathe", "completed", "G")
    shop.run("G", "mill")
    assert shop.machines["grinder"].job_id == "S"  # it has had its signal, so the better rank waits
    shop.tell("grinder", "completed", "S")
    assert shop.starts[-1] == ("grinder", "G", "grind")


@pytest.mark.parametrize("route_ends", [False, True])
def test_a_plain_job_for_a_far_date_blocks_nobody_on_a_machine_with_steps(shop, route_ends):
    shop.order("G", wanted_at=shop.now + 100 * HOUR)
    shop.order("far", "shaft", to="grinder", wanted_at=shop.now + 50 * HOUR)
    for name in ("first", "second"):
        assert shop.order(name, "shaft", to="grinder").jobs[0].due_in_s < HOUR
    if route_ends:
        shop.tell("_plant", "cancel", "G")
    for _ in range(2):
        shop.wait(HOUR)
        shop.tell("grinder", "completed", shop.machines["grinder"].job_id)
    assert [job for _, job, _ in shop.starts] == ["first", "second"]


def test_of_the_parts_that_wait_the_first_promised_goes_first_but_a_rush_before_it(shop):
    for name in "ABC":
        shop.order(name)
    rush = shop.order("R", rush=True)
    assert {it.job_id for it in rush.affects} >= {"B", "C"}
    shop.signalled("A", "turn")
    shop.wait(3 * HOUR)
    for name in "ARBC":
        assert shop.starts[-1][1] == name or ("lathe", name, "turn") in shop.starts[-2:]
        assert shop.machines["lathe"].job_id == name
        shop.tell("lathe", "completed", name)


def test_the_machine_that_is_free_is_chosen_unless_another_is_named(shop):
    shop.ask("mill-1", "down", until=shop.now + 8 * HOUR)
    assert shop.order("G").jobs[0].steps[1].machine == "mill-2"
    assert shop.order("H", to="mill-1").jobs[0].steps[1].machine == "mill-1"


def test_a_route_of_one_step_is_quoted_exactly_as_a_plain_product(tmp_path):
    terms = {key: value for key, value in SHAFT.items() if key != "processing"}
    products = {"pin": terms | {"route": [step("turn", "mill-1")]}}
    with JobShop(tmp_path, products=products) as shop:
        plain = shop.ask("lathe", "batch", batch_id="S", product="shaft", jobs=4).quote
        routed = shop.ask("_plant", "batch", batch_id="P", product="pin", jobs=4).quote
        figures = [
            [(job.due_at, job.planned_lead_s, job.on_time_probability) for job in quote.jobs]
            for quote in (plain, routed)
        ]
        assert figures[0] == figures[1]
        assert routed.jobs[0].steps[0].machine == "mill-1"
        assert shop.machines["mill-1"].next().step == "turn"


def test_a_job_may_come_to_a_machine_again_and_repeats_count_once(shop):
    shop.order("S", "spindle")
    shop.run("S", "rough")
    assert shop.tell("lathe", "completed", "S").status == "duplicate"
    shop.run("S", "grind", "face", minutes=30)
    assert shop.tell("lathe", "completed", "S").status == "duplicate"
    assert shop.alerts("possible_repeat")[0].job_id == "S"
    assert shop.states("S") == ["completed"] * 3 + ["released"]
    shop.run("S", "thread")
    assert [(job, name) for machine, job, name in shop.starts if machine == "lathe"] == [
        ("S", "rough"),
        ("S", "face"),
        ("S", "thread"),
    ]


def test_a_completion_that_the_broker_delivers_again_does_not_finish_the_next_visit(shop):
    shop.order("S", "spindle")
    shop.run("S", "rough", "grind", "face", minutes=30)
    shop.wait(HOUR)
    payload, origin = json.dumps({"job_id": "S"}).encode(), {"source": "mqtt", "redelivered": True}
    decision = shop.decide(
        read_event(shop.settings, "lathe", "completed", payload, shop.now, **origin)
    )
    assert decision.status == "duplicate"
    assert shop.tell("lathe", "completed", "S", step="thread").status == "ok"


def test_a_report_downstream_makes_up_for_one_that_was_lost(shop):
    shop.order("G")
    shop.order("H")
    shop.signalled("G", "turn")
    shop.wait(HOUR)
    assert shop.tell("grinder", "started", "G").status == "ok"
    assert shop.states("G") == ["completed", "completed", "running"]
    assert "turn on lathe" in shop.alerts("step_skipped")[0].message
    assert shop.starts[-1] == ("lathe", "H", "turn")


def test_an_outside_step_is_called_for_reported_and_learned_from(tmp_path):
    with JobShop(tmp_path, learning=True) as shop:
        assert shop.order("P", "pinion").jobs[0].steps[1].machine is None
        shop.run("P", "turn")
        shop.signalled("P", "harden")
        assert [it.job_id for it in shop.alerts("send_out")] == ["P"]
        assert shop.machines["lathe"].state == "idle"
        assert shop.tell("lathe", "completed", "P").status == "duplicate"
        assert shop.tell("_plant", "started", "P").status == "ok"
        shop.wait(9 * HOUR)
        assert "not back from harden" in shop.alerts("overrun")[0].message
        assert shop.tell("_plant", "completed", "P").status == "ok"
        shop.run("P", "grind")
        model = shop.machines["lathe"].models["pinion/harden"]
        assert (model.samples, model.processing.mean > 4 * HOUR) == (1, True)
        assert [name for _, _, name in shop.starts] == ["turn", "grind"]


def test_a_part_that_a_supplier_needs_by_sunday_is_sent_on_friday(tmp_path):
    days = {"timezone": "UTC", "hours": {"mon-fri": "08:00-16:00"}}
    flange = COSTS | {"route": [step("turn", "lathe"), step("anodise", minutes=48 * 60)]}
    with JobShop(
        tmp_path,
        machines={"lathe": {"calendar": "days"}},
        calendars={"days": days},
        products={"flange": flange},
        reviews=True,
    ) as shop:
        shop.order("F", "flange", wanted_at="2026-03-10T16:00Z")
        shop.wait(7 * 24 * HOUR, until=lambda: shop.starts)
        shop.run("F", "turn")
        shop.wait(7 * 24 * HOUR, until=lambda: shop.alerts("send_out"))
        assert moment("2026-03-06T08:00Z") < shop.now < moment("2026-03-06T16:00Z")
        _, away = shop.steps("F")["anodise"]
        assert away.due_at == moment("2026-03-10T16:00Z")
        assert not shop.alerts("at_risk")


@pytest.mark.parametrize("after", [0, 10 * MINUTE])
def test_a_lot_that_is_clicked_through_does_not_spoil_later_quotes(tmp_path, after):
    route = [step(name, "lathe", setup="30min", lot_spread=0.2) for name in ("rough", "face")]
    products = dict.fromkeys(["hub", "ring"], COSTS | {"route": route})
    with JobShop(tmp_path, products=products, learning=True, reviews=True) as shop:
        shop.order("H", "hub", quantity=10)
        for each in route:
            if after:
                shop.signalled("H", each["step"])
                shop.wait(after)
            shop.tell("lathe", "started", "H")
            shop.wait(3)
            shop.tell("lathe", "completed", "H")
        shop.wait(HOUR)
        shop.order("R", "ring", quantity=10)
        assert 4 * HOUR < shop.steps("R")["face"][1].due_at - shop.now < 7 * HOUR
        assert "Nothing is learned" in shop.alerts("suspect_sample")[0].message


def test_a_part_that_is_back_as_soon_as_sent_teaches_nothing(shop):
    shop.order("P", "pinion")
    shop.run("P", "turn")
    shop.tell("_plant", "started", "P")
    shop.wait(6)
    shop.tell("_plant", "completed", "P")
    _, away = shop.steps("P")["harden"]
    assert (away.state, away.sample) == ("completed", "untimed")


def test_steps_keep_the_hours_of_their_own_machines(tmp_path):
    days = {"timezone": "UTC", "hours": {"mon-fri": "08:00-08:15"}}
    with JobShop(
        tmp_path, machines={"grinder": {"calendar": "days"}}, calendars={"days": days}
    ) as shop:
        [job] = shop.order("G").jobs
        assert job.due_at > "2026-03-03T08:00"
        shop.run("G", "turn", "mill")
        shop.signalled("G", "grind")
        assert shop.settings.calendar_of("grinder").is_open(shop.now)


def test_a_route_goes_on_after_a_restart_between_two_steps(shop):
    shop.order("G")
    shop.run("G", "turn", minutes=1)
    shop.start(shop_settings())
    shop.run("G", "mill", "grind")
    assert len(shop.starts) == 3


def test_a_step_that_has_left_the_cell_loses_no_completion(shop):
    products = {"gear": COSTS | {"route": [step("turn", "lathe")]}}
    products |= dict.fromkeys(["pinion", "spindle"], SHAFT)
    shop.order("G")
    shop.run("G", "turn")
    shop.start(shop_settings({"grinder": {"cell": "far"}}, products))
    shop.run("G", "mill")
    assert shop.alerts("route_broken")
    assert shop.tell("grinder", "completed", "G").status == "ok"
    assert shop.states("G") == ["completed"] * 3


@pytest.mark.parametrize(
    ("to", "terms", "error"),
    [
        ("mill-1", {"product": "pinion", "jobs": ["P"]}, "send it to lathe"),
        ("mill-1", {"product": "gear", "jobs": ["S"]}, '"S" is a job of batch "B-S" on lathe'),
        ("_plant", {"product": "spindle", "jobs": 5000}, "over the limit of 5,000"),
    ],
)
def test_an_order_that_cannot_be_taken_is_refused_with_its_fix(shop, to, terms, error):
    shop.order("S", "shaft", to="lathe")
    assert error in shop.ask(to, "batch", batch_id="B", **terms).reply.error


def test_a_long_stop_puts_jobs_at_risk_and_brings_the_moves_that_would_help(tmp_path):
    with JobShop(tmp_path, reviews=True) as shop:
        shop.order("G", to="mill-1")
        shop.ask("mill-1", "down", until=shop.now + 8 * HOUR)
        shop.wait(2 * MINUTE)
        shop.wait(2 * MINUTE)
        [advice] = shop.alerts("moves_would_help")
        assert "G (mill) to mill-2 (0% to" in advice.message
        assert [it.job_id for it in shop.alerts("at_risk")] == ["G"]
        assert shop.machines["lathe"].next().on_time_probability == 0
