from tests.support.scenario import Scenario, fixed, route

PRODUCTS = {"gear": route(fixed("turn", "lathe"), fixed("cut", "mill"))}


def test_a_report_that_may_no_longer_pass_an_order_waits_without_spinning(tmp_path):
    with Scenario(tmp_path, ["lathe", "mill"], PRODUCTS) as shop:
        shop.order("J", "gear", rush=True)
        shop.pool.takes = lambda: 40
        shop.post("lathe", "batch", batch_id="B", product="gear", jobs=1)
        shop.settle()
        for _ in range(2):  # the first takes the job off the lathe, so its repeat has to wait
            shop.post("lathe", "completed", job_id="J", event_id="e" * 24)
        assert not all(shop.step() for _ in range(50))
        assert not shop.machines["lathe"].queue
        shop.wait(120)
        assert shop.record("B-1").state != "cancelled"
        assert [it.state for it in shop.record("J").steps].count("completed") == 1
