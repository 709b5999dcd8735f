from itertools import cycle

import pytest

from agent.simulation.machine import Floor, SimulatedMachine
from tests.support.lathe import HOUR, MINUTE


def test_a_job_takes_its_handling_cutting_stops_and_scrapped_runs(shop):
    scraps = iter([True, False])
    floor = Floor(
        cutting=lambda _: 10 * MINUTE,
        handling=lambda _: 2 * MINUTE,
        scraps=lambda _: next(scraps),
        between_stops=iter([15 * MINUTE, 9 * HOUR]).__next__,
        stop=lambda: 30 * MINUTE,
    )
    SimulatedMachine(shop, "lathe", floor)
    began = shop.now
    shop.quote(1)
    shop.wait(2 * HOUR)
    job = shop.job("B-1")
    assert (job.completed_at - began, job.scraps, job.duration_s) == (54 * MINUTE, 1, 10 * MINUTE)


def test_the_runner_learns_as_the_agent_does(new_shop):
    shop = new_shop(learning=True)
    times = cycle([13 * MINUTE, 17 * MINUTE])
    SimulatedMachine(shop, "lathe", Floor(lambda _: next(times), reports_starts=False))
    shop.quote(20)
    shop.wait()
    assert not shop.machine.queue
    assert 14 * MINUTE < shop.machine.models["shaft"].processing.mean < 16 * MINUTE


@pytest.mark.parametrize(("minutes", "begun"), [(1, ["B-2"]), (3, ["B-1"])])
def test_a_signal_is_withdrawn_only_until_the_handling_ends(shop, minutes, begun):
    cut = []

    def cutting(start):
        cut.append(start.job_id)
        return HOUR

    SimulatedMachine(shop, "lathe", Floor(cutting, handling=lambda _: 2 * MINUTE))
    shop.quote(2)
    shop.wait(minutes * MINUTE)
    shop.ask("lathe", "cancel", job_id="B-1")
    shop.wait(HOUR / 2)
    assert cut == begun
