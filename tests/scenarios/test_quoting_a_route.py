"""A route's quote goes by the shop as it stands when the promise is made."""

from tests.support.job_shop import step
from tests.support.lathe import HOUR, MINUTE
from tests.support.scenario import Scenario, route

MACHINES = ["lathe", "grinder"]


def test_a_quote_leaves_out_the_set_up_that_the_machine_already_has(tmp_path):
    part = route(step("turn", "lathe", setup="2h"), step("grind", "grinder"))
    with Scenario(tmp_path, MACHINES, {"red": part, "blue": part}) as shop:
        shop.order("R1", "red")
        shop.work("R1", "lathe", minutes=130)
        shop.work("R1", "grinder")
        assert shop.order("B", "blue").due_in_s > 2 * HOUR
        shop.send("_plant", "cancel", "B")
        assert shop.order("R2", "red").due_in_s < HOUR


def test_two_orders_that_are_quoted_at_once_are_not_promised_the_same_hours(tmp_path):
    part = route(step("turn", "lathe", minutes=120), step("grind", "grinder"))
    with Scenario(tmp_path, MACHINES, {"pin": part}) as shop:
        shop.pool.takes = lambda: 5.0  # so both quotes begin from the empty shop
        for job_id, machine in zip("AB", MACHINES, strict=True):
            shop.post(machine, "batch", batch_id=job_id, product="pin", jobs=[job_id])
        shop.wait(MINUTE)
        first, second = sorted(quote.jobs[0].due_in_s for quote in shop.quotes)
        assert second > first + 1.5 * HOUR
