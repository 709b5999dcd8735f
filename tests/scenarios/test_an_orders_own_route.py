"""An order may bring its own route, and may be under way when it is entered."""

import pytest

from tests.support.job_shop import COSTS, MONDAY
from tests.support.lathe import HOUR, MINUTE
from tests.support.scenario import Floor, Scenario, fixed, moment, route

MACHINES = ["saw", "mill-1", "mill-2"]
PRODUCTS = {"gear": route(fixed("saw", "saw"), fixed("plate"), fixed("mill", "mill-1", minutes=2))}
OWN = [fixed("mill", "mill-1", "mill-2", minutes=90, setup="30min"), fixed("saw", "saw", minutes=5)]


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, MACHINES, PRODUCTS, learning=True) as shop:
        yield shop


def test_its_own_steps_replace_the_products_and_teach_it_nothing(shop):
    floor = Floor(shop)
    dues = [moment(shop.order(name, "gear", route=OWN).due_at) for name in ("A", "B")]
    assert shop.get("/api/machines/mill-1").json()["setup"]
    shop.restart(MACHINES, PRODUCTS)
    floor.finish_all()
    assert dues == pytest.approx([MONDAY + 125 * MINUTE, MONDAY + 130 * MINUTE], abs=30)
    assert [floor.end_of("A"), floor.end_of("B")] == pytest.approx(dues, abs=1)
    assert [machine.models for machine in shop.machines.values()] == [{}, {}, {}]
    assert "as its order's own route stated" in shop.explained("A")
    assert [len(order.own_route) for order in shop.recent(MACHINES)] == [2, 2]


def test_its_steps_may_make_several_pieces_in_a_cycle(shop):
    steps = [fixed("saw", "saw", minutes=30, per_cycle=6)]
    shop.order("A", "gear", quantity=13, route=steps)
    [run] = Floor(shop).finish_all().runs
    assert run.end - run.start == pytest.approx(90 * MINUTE)


def test_it_follows_a_machine_that_is_renamed(shop):
    shop.order("A", "gear", route=OWN)
    products = {"gear": route(fixed("saw", "band-saw"))}
    shop.restart(["band-saw", *MACHINES[1:]], products)
    shop.send("saw", "move", all=True, to="band-saw")
    assert Floor(shop).finish_all().order_on("band-saw") == ["A"]


def test_an_unknown_product_takes_the_tables_defaults(tmp_path):
    batch = {"batch_id": "B", "product": "one-off", "jobs": 1, "route": OWN}
    (table := tmp_path / "parts.csv").write_text("name,time (min)\npin,3\n")
    with Scenario(tmp_path, MACHINES, PRODUCTS) as shop:
        assert "[product_table.defaults]" in shop.refused("_plant", "batch", **batch)
        shop.restart(MACHINES, {}, product_table={"file": table, "defaults": COSTS})
        shop.send("_plant", "batch", **batch)
        shop.send("_plant", "requote", "B-1", reason="asked")
        Floor(shop).finish_all()
        assert "each hour late costs 5" in shop.explained("B-1")


@pytest.mark.parametrize(
    ("steps", "error"),
    [
        ([fixed("saw", "sav")], 'route: "sav" is not a machine in the settings; choose from'),
        ([{"step": "saw", "machines": ["saw"]}], "route: in step 1, processing: is missing"),
        ([OWN[0], OWN[0]], 'route[1].step: "mill" is the name of an earlier step'),
        ([fixed("plate")], "route: has only outside steps"),
        ([OWN[0] | {"colour": 1}], "colour: is not a setting"),
        ([OWN[0] | {"setup": {"distribution": "History", "file": "a.csv"}}], "a history file"),
        ([OWN[1]] * 51, "over the limit of 50"),
        ("R-100", 'route: "R-100" is not a list of steps'),
    ],
)
def test_a_bad_route_is_refused(shop, steps, error):
    assert error in shop.refused(
        "_plant", "batch", batch_id="B", product="gear", jobs=1, route=steps
    )


def test_an_order_that_is_under_way_has_only_the_rest_to_do(shop):
    floor = Floor(shop)
    due = moment(shop.order("J", "gear", quantity=50, at_step="mill", made=20).due_at)
    assert shop.history("J")[:2] == [("saw", None, "completed"), ("plate", None, "completed")]
    assert [run.step for run in floor.finish_all().runs] == ["mill"]
    assert floor.end_of("J") == pytest.approx(due, abs=1) == MONDAY + HOUR
    assert "It had saw and plate behind it" in shop.explained("J").replace(",", " and")


def test_it_may_be_at_its_supplier_and_can_go_back_to_a_step_that_it_had_behind_it(shop):
    shop.order("J", "gear", at_step="plate")
    shop.send("_plant", "completed", "J", scrapped=True, from_step="saw")
    assert [run.step for run in Floor(shop).finish_all().runs] == ["saw", "plate", "mill"]


@pytest.mark.parametrize(
    ("terms", "error"),
    [({"at_step": "turn"}, 'use "saw", "plate", "mill"'), ({"made": 5}, "leaves none of the 5")],
)
def test_a_place_that_the_order_cannot_be_at_is_refused(shop, terms, error):
    assert error in shop.refused(
        "_plant", "batch", batch_id="B", product="gear", quantity=5, **terms
    )
