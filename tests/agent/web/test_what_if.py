"""POST /api/what-if."""

import pytest
from sqlalchemy import func, select

from storage.tables import events
from tests.support.job_shop import MONDAY, step
from tests.support.lathe import HOUR
from tests.support.scenario import Scenario, moment, route, timed

CALENDARS = {"days": {"timezone": "UTC", "hours": {"mon-fri": ["08:00-16:00"]}}}
MACHINES = {
    **{name: {"calendar": "days", "load": 0.1} for name in ("lathe", "mill-1", "mill-2")},
    "saw": {},
}
PRODUCTS = {
    "gear": route(step("turn", "lathe", minutes=6), step("hob", "mill-1", "mill-2", minutes=6)),
    "bar": timed(60, machines=["saw"]),
}
FIGURES = ["on_time_before", "on_time_after", "expected_before", "expected_after"]


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    with Scenario(tmp_path_factory.mktemp("shop"), MACHINES, PRODUCTS, calendars=CALENDARS) as shop:
        shop.order("A", "gear", quantity=30)
        shop.order("B", "gear", quantity=30)
        shop.order("S", "bar", "saw")
        yield shop


def ask(shop, *changes):
    return shop.request("POST", "/api/what-if", json={"changes": changes})


def tried(shop, *changes):
    answer = ask(shop, *changes).raise_for_status().json()
    return answer, {it["job_id"]: it for it in answer["jobs"]}


def stored(shop):
    with shop.database.read() as connection:
        return shop.machines, len(shop.published), connection.scalar(select(func.max(events.c.id)))


def test_it_answers_for_every_open_job_and_stores_nothing(shop):
    before = stored(shop)
    answer, jobs = tried(shop, {"kind": "down", "machine": "lathe", "until": MONDAY + 5 * HOUR})
    assert stored(shop) == before
    assert [list(it) for it in answer["jobs"]] == [["job_id", *FIGURES]] * 3
    assert answer["cost_after"] > answer["cost_before"] > 0
    assert jobs["A"]["on_time_after"] < 0.1 < 0.7 < jobs["A"]["on_time_before"]
    assert moment(jobs["A"]["expected_after"]) > moment(jobs["A"]["expected_before"]) + 4 * HOUR
    assert jobs["S"]["on_time_after"] == jobs["S"]["on_time_before"] > 0.7
    assert jobs["B"]["on_time_before"] == round(shop.forecast()["B"].chance, 4)


def test_a_change_that_touches_no_work_moves_no_figure(shop):
    """Both sides have the same luck, and the same orders to come."""
    span = {"from": "2026-09-01", "until": "2026-09-01"}
    answer, jobs = tried(shop, {"kind": "hours", "machines": ["lathe"], **span})
    assert answer["cost_after"] == pytest.approx(answer["cost_before"], rel=0.01)
    for job in jobs.values():
        assert job["on_time_after"] == pytest.approx(job["on_time_before"], abs=0.005)


def test_new_cancelled_and_held_jobs_have_no_figures_on_one_side(shop):
    _, jobs = tried(
        shop,
        {"kind": "batch", "product": "bar", "jobs": ["N"]},
        {"kind": "cancel", "job_id": "A"},
        {"kind": "hold", "job_id": "B"},
    )
    assert [jobs["N"][it] is None for it in FIGURES] == [True, False] * 2
    for name in "AB":
        assert [jobs[name][it] is None for it in FIGURES] == [False, True] * 2


def test_each_change_sees_those_before_it_just_as_real_messages_do(tmp_path):
    changes = [
        {"kind": "batch", "batch_id": "N", "product": "gear", "jobs": ["N"], "quantity": 40},
        {"kind": "split", "job_id": "N", "quantity": 10},
        {"kind": "amend", "job_id": "N.2", "rush": True, "reason": "asked"},
        {"kind": "pin", "job_id": "A", "step": "hob", "machine": "mill-2"},
        {"kind": "pin", "job_id": "A", "step": "hob", "machine": "mill-1"},
        {"kind": "batch", "batch_id": "P", "product": "bar", "jobs": ["P"], "needs": ["N.2"]},
    ]
    with Scenario(tmp_path, MACHINES, PRODUCTS, calendars=CALENDARS) as shop:
        shop.order("A", "gear", quantity=30)
        _, jobs = tried(shop, *changes)
        for change in changes:
            shop.send("_plant", change.pop("kind"), **change)
        real = shop.forecast()
    assert sorted(real) == sorted(jobs) == ["A", "N", "N.2", "P"]
    for name, job in jobs.items():
        assert job["on_time_after"] == pytest.approx(real[name].chance, abs=0.05)


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ([{"kind": "up"}], "changes: in entry 1, machine: missing"),
        (
            [{"kind": "cancel", "job_id": "A"}, {"kind": "pin", "job_id": "A", "next": True}],
            "2, job",
        ),
        ([{"kind": "down", "machine": "late"}], 'did you mean "lathe"?'),
        ([{"kind": "down", "machine": 7}], "machine: 7 is not a name"),
        ([{"kind": "import"}], 'kind: "import" cannot be tried'),
        ([{"kind": ["hours"]}], "cannot be tried"),
        (["hours"], '"hours" is not a message'),
        ([{"kind": "resume"}] * 51, "over the limit of 50"),
    ],
)
def test_a_refusal_names_the_change(shop, changes, error):
    answer = ask(shop, *changes)
    assert answer.status_code == 422
    assert error in answer.json()["error"]
