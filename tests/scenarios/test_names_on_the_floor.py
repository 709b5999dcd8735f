"""The floor may name work as the ERP's papers do."""

import pytest

from tests.support.scenario import Scenario, fixed, route

PRODUCTS = {"pin": route(fixed("0010", "saw"), fixed("0020", "mill"))}


@pytest.mark.parametrize("addresses", [("saw", "mill"), ("_plant", "_plant")])
def test_a_report_may_name_the_order_and_leave_out_a_steps_zeros(tmp_path, addresses):
    with Scenario(tmp_path, ["saw", "mill"], PRODUCTS) as shop:
        shop.send("_plant", "batch", batch_id="00417", product="pin", jobs=1)
        shop.send("_plant", "batch", batch_id="00418", product="pin", jobs=2)
        for address, step in zip(addresses, ("10", "20"), strict=True):
            shop.send(address, "started", "00417", step=step)
            shop.wait(3600)
            shop.send(address, "completed", "00417", step=step)
        assert [state for *_, state in shop.history("00417-1")] == ["completed"] * 2
        assert '"00418" is' in shop.refused(addresses[0], "completed", "00418")
