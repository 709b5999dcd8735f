"""What holds in any shop, both on a floor that obeys the rule and in the engine's simulation."""

import pickle
import random
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import combinations

import pytest

from solver import shop
from solver.shop.arrivals import Arrivals
from solver.shop.simulation import Simulation
from tests.support.shops import QUICK, Floor, is_open, random_shop

SEEDS = range(24)
TINY = 1e-6


@cache
def played(seed):
    luck = random.Random(seed)
    return Floor(random_shop(seed, spread=0.3), lambda: luck.uniform(0.4, 1.8)).play()


def simulated(seed):
    """The shop, and for some scenarios each operation's machine, start and end."""
    given = random_shop(seed, spread=0.4, transfers=True)
    simulation = Simulation(given, given.orders, 0.0, Arrivals(), QUICK)
    run, layout = simulation.run(simulation.given, 8, detailed=8), simulation.layout
    keys = [layout.operation(run.state, row) for row in range(simulation.operations)]
    keys = [(order.name, operation.name) for order, operation in keys]
    for modes, *times in zip(run.found.chosen, run.found.starts, run.found.finishes, strict=True):
        machines = [layout.machines[row] for row in run.state.modes["machine"][modes]]
        yield given, *(dict(zip(keys, values, strict=True)) for values in (machines, *times))


def on_the_floor(seed):
    floor = played(seed)
    machines = {(work.order, work.operation): work.machine for work in floor.work}
    yield floor.given, machines, floor.starts, floor.ends


def operations(given):
    return {(order.name, it.name): it for order in given.orders for it in order.operations}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("schedules", [on_the_floor, simulated])
def test_every_order_finishes_and_nothing_starts_before_its_parts_or_material(schedules, seed):
    for given, _, starts, ends in schedules(seed):
        every, orders = operations(given), {order.name: order for order in given.orders}
        assert ends.keys() == every.keys()
        for (name, step), operation in every.items():
            start, end = starts[name, step], ends[name, step]
            assert operation.earliest - TINY <= start < end < 1e5
            for before in ((name, each) for each in orders[name].predecessors[step]):
                there = (starts if every[before].transfer else ends)[before]
                assert start >= there + every[before].wait_after - TINY
                assert end > ends[before] + every[before].wait_after
            assert all(start >= ends[key] - TINY for key in every if key[0] in orders[name].needs)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("schedules", [on_the_floor, simulated])
def test_no_machine_is_over_its_capacity_or_works_while_closed_or_down(schedules, seed):
    for given, machines, starts, ends in schedules(seed):
        every, loads = operations(given), defaultdict(list)
        for key, name in machines.items():
            if name is not None:
                loads[name, starts[key], ends[key]].append(every[key])
        for (name, start, end), load in loads.items():
            machine = given.machines[name]
            assert len(load) <= (machine.lots or 1)
            assert sum(it.quantity for it in load) <= (machine.pieces or 10**9)
            assert len(load) == 1 or {it.family for it in load} in ({"red"}, {"blue"})
            assert start >= machine.down_until
            assert is_open(machine.hours, start)
            assert is_open(machine.hours, end - TINY)
            able = [it.hours for it in given.people.values() if name in it.machines]
            assert not able or any(is_open(hours, start) for hours in able)
        for one, other in combinations(loads, 2):
            assert one[0] != other[0] or min(one[2], other[2]) <= max(one[1], other[1]) + TINY


@pytest.mark.parametrize("seed", SEEDS)
def test_nobody_tends_more_than_they_can_or_works_off_shift(seed):
    floor, attention = played(seed), defaultdict(dict)
    for work in (work for work in floor.work if work.share):
        person = floor.given.people[work.person]
        assert work.machine in person.machines
        there = person.hours.worked(work.end) - person.hours.worked(work.start)
        assert there == pytest.approx(work.end - work.start, abs=TINY)
        attention[work.person, work.start][work.machine] = work.share
    assert all(sum(shares.values()) <= 1 + TINY for shares in attention.values())


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_is_held_back_beside_a_free_machine_when_waiting_makes_it_late(seed):
    """Whatever is ready there could still be on time, at its mean, when the machine looks again."""
    floor = played(seed)
    for now, state, decided in floor.decisions:
        begun = {(start.order, start.operation) for start in decided.starts}
        for wait in (wait for wait in decided.waits if "held back" in wait.reason):
            for order in (order for order in state.orders if not order.needs):
                for operation in _ready(order, now):
                    mode = next((it for it in operation.modes if it.machine == wait.machine), None)
                    its_own = wait.machine or wait[1:3] == (order.name, operation.name)
                    if mode and its_own and (order.name, operation.name) not in begun:
                        assert wait.until + mode.time.mean <= order.due + TINY


def _ready(order, now):
    steps = {operation.name: operation for operation in order.operations}
    for name, operation in steps.items():
        before = [steps[each] for each in order.predecessors[name]]
        there = all(it.done_at is not None and it.done_at + it.wait_after <= now for it in before)
        if there and operation.earliest <= now and operation.done_at is operation.running is None:
            yield operation


@pytest.mark.parametrize("seed", range(100, 140))
def test_with_constant_times_the_forecast_is_what_happens(seed):
    given = random_shop(seed)
    floor, found = Floor(given).play(), shop.forecast(given, 0.0, QUICK).orders
    foreseen = {(name, it.name): it for name in found for it in found[name].operations}
    assert {key: it.start for key, it in foreseen.items()} == pytest.approx(floor.starts, abs=1e-5)
    assert {key: it.end for key, it in foreseen.items()} == pytest.approx(floor.ends, abs=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_uses_of_an_orders_time_add_up_to_it(seed):
    given = random_shop(seed, spread=0.4, transfers=True)
    for found in shop.forecast(
        given, 0.0, replace(QUICK, closed_scenarios=1, fewest_scenarios=1, misses_seen=0)
    ).orders.values():
        assert sum(use.time for use in found.uses) == pytest.approx(found.median, rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_same_question_gets_the_same_answer(seed):
    given = random_shop(seed, spread=0.3, transfers=True)
    busy = {name: replace(it, load=0.4) for name, it in given.machines.items()}
    given = replace(given, machines=busy) if seed % 2 else given
    new = replace(given.orders[0], name="new", due=None, needs=())

    def answers(state, order):
        asked = state, 3.0, QUICK
        return shop.dispatch(*asked), shop.forecast(*asked), shop.quote(state, order, *asked[1:])

    copied = pickle.loads(pickle.dumps((given, new)))
    assert answers(given, new) == answers(*copied)
