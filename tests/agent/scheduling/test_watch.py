import solver
from agent.scheduling.events import Review
from agent.scheduling.problem import forecast_inputs
from tests.support.lathe import HOUR, MINUTE


def test_an_overrun_is_alerted_once_even_across_a_restart(shop):
    shop.quote(1)
    shop.send("started", job_id="B-1")
    shop.wait(16 * MINUTE)
    assert shop.alerts == []
    shop.wait(HOUR)
    shop.restart()
    shop.wait(HOUR)
    assert shop.alerts == [("overrun", "B-1")]


def test_a_reported_stop_is_no_overrun(shop):
    shop.quote(1)
    shop.send("started", job_id="B-1")
    shop.send("down", until=shop.now + HOUR)
    shop.wait(HOUR + 16 * MINUTE)
    assert shop.alerts == []
    shop.wait(5 * MINUTE)
    assert shop.alerts == [("overrun", "B-1")]


def test_a_machine_that_reports_starts_is_missed_when_it_does_not_start(shop):
    shop.quote(2)
    shop.run("B-1", 14 * MINUTE)
    shop.wait(HOUR)
    assert shop.alerts == [("not_started", "B-2")]


def review(shop, chances):
    found = shop.forecast()
    return Review({"lathe": {name: found[name]._replace(chance=p) for name, p in chances.items()}})


def test_a_job_at_risk_is_alerted_again_only_after_it_has_recovered(shop):
    shop.quote(2)
    for chance in (0.7, 0.3, 0.2, 0.6, 0.3):
        shop.happen(review(shop, {"B-2": chance}))
    assert shop.alerts == [("at_risk", "B-2")]
    for chance in (0.8, 0.3):
        shop.happen(review(shop, {"B-2": chance}))
    assert len(shop.alerts) == 2


def test_a_whole_queue_at_risk_is_no_flood(shop):
    shop.quote(30)
    shop.happen(review(shop, dict.fromkeys(shop.machine.queue, 0.0)))
    assert len(shop.alerts) == 11
    assert all(job.at_risk for job in shop.stored().queue.values())


def test_the_moment_that_a_signal_takes_puts_no_job_of_fixed_length_at_risk(new_shop):
    shop = new_shop(processing={"distribution": "constant", "value": "40h"})
    shop.pool.takes = lambda: 0.05
    shop.quote(2)
    assert (shop.machine.state, shop.machine.on_time_probability) == ("released", 1)
    shop.wait(HOUR)
    assert solver.forecast(*forecast_inputs(shop.machine, shop.settings, shop.now)).on_time == (
        1,
        1,
    )
