from random import Random

from agent.runtime.replica import Replica
from tests.scenarios import test_random_shops as shops
from tests.support.scenario import Scenario


def test_after_any_messages_it_has_the_agents_machines_and_keeps_what_is_unchanged(tmp_path):
    dice, kept = Random(1), 0
    machines, products, people = shops.with_limits(dice, *shops.random_shop(dice, spread=0.3))
    with Scenario(tmp_path, machines, products, calendars=shops.CALENDARS, people=people) as shop:
        replica = Replica(shop.database)
        for _ in range(25):
            before = replica.read(machines)
            draw = dice.choice([shops.any_message, shops.any_message_about_limits])
            address, kind, fields = draw(dice, shop, products, list(machines))
            shop.ask(address, kind, **fields)
            shop.wait(dice.choice([0, 1200]))
            for name, machine in replica.read(machines).items():
                assert machine == shop.machines[name]
                assert list(machine.queue) == list(shop.machines[name].queue)
                if machine is not before[name]:
                    kept += sum(job is before[name].row(job.job_id) for job in machine.unfinished)
    assert kept > 5
