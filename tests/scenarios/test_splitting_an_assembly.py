"""An assembly and its components still fit together once either has been split."""

import pytest

from tests.support.scenario import Scenario, fixed, route

PRODUCTS = {
    "housing": route(fixed("mill", "mill", minutes=10)),
    "blank": route(fixed("saw", "mill", minutes=1)),
    "shaft": route(fixed("turn", "mill", minutes=3)) | {"components": {"blank": 1}},
    "pump": route(fixed("fit", "bench")) | {"components": {"housing": 1, "shaft": 2}},
}
PARTS = ["P/housing", "P/shaft", "P/shaft/blank"]


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, ["mill", "bench"], PRODUCTS) as shop:
        shop.order("P", "pump", quantity=10)
        yield shop


@pytest.mark.parametrize(
    ("split", "size", "expected"),
    [
        ("P", 7, {"P/housing": 11, "P/shaft": 22, "P/shaft/blank": 22}),
        ("P/shaft", 11, {"P/shaft": 18, "P/shaft.2": 4, "P/shaft/blank": 22}),
        ("P/shaft", 1, {"P/shaft": 1, "P/shaft.2": 1, "P/shaft/blank": 2}),
    ],
)
def test_after_a_split_the_components_still_add_up_to_what_is_needed(shop, split, size, expected):
    shop.send("_plant", "split", split, quantity=4)
    shop.send("_plant", "amend", "P", quantity=size, reason="a call")
    assert {name: shop.record(name).quantity for name in expected} == expected


def test_components_go_on_for_the_rest_of_an_assembly_whose_split_lot_is_cancelled(shop):
    shop.send("_plant", "split", "P", quantity=4)
    assert "goes on for P." in shop.send("_plant", "cancel", "P.2").note
    assert not any(shop.record(name).held for name in PARTS)
