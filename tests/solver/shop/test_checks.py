"""A bad model is refused, with the field, the value and the fix."""

from dataclasses import replace

import pytest

from solver import Costs, SolverError, shop
from solver.shop import Demand, Machine, Mode, Operation, Person, Running, Shop
from tests.support.shops import op, order, shifts, time, works

JOB = order("A", op("a", 1), due=5)
RUNNING = order("A", op("a", 1, running=Running("a")), due=5)
NIGHT_MAN = {"people": {"P": Person(["a"], shifts(0.5, 6))}, "a": Machine(shifts(8, 16))}
LONG = order("long", *(op("a", 1, name=str(k)) for k in range(1000)), due=1)


@pytest.mark.parametrize(
    ("message", "ask"),
    [
        (
            "after: there is a cycle, '[ab]' waits for '[ab]', which waits for",
            lambda: order("A", op("a", 1, after=["b"]), op("b", 1)),
        ),
        (
            "after: there is a cycle, 'a' waits for 'a';",
            lambda: order("A", op("a", 1, after=["a"])),
        ),
        (
            "after: 'a' waits for 'z', which is not an operation of 'A'",
            lambda: order("A", op("a", 1, after=["z"])),
        ),
        ("after: 'b' is one name", lambda: op("a", 1, after="b")),
        (
            "needs: there is a cycle",
            lambda: works(replace(JOB, needs=["B"]), replace(JOB, name="B", needs=["A"])),
        ),
        (
            "needs: 'A' waits for 'Z', which is not an open order",
            lambda: works(replace(JOB, needs=["Z"])),
        ),
        ("modes: 'cut' has none", lambda: Operation("cut", [])),
        (
            "machine: 'z', for 'z' of 'A', is not in the shop",
            lambda: works(order("A", op("z", 1), due=1)),
        ),
        ("machine: 'z'", lambda: shop.quote(works(), order("A", op("z", 1)), 0)),
        ("pin: 'c' cannot do 'ab'; use 'a' or 'b'", lambda: op("ab", 1, pin="c")),
        (
            "people: nobody who can run 'a' is ever there",
            lambda: shop.forecast(works(JOB, **NIGHT_MAN), 0),
        ),
        ("machines: 'P' runs 'z'", lambda: works(people={"P": Person(["z"])})),
        (
            "quantity: the 50 pieces of 'A' do not fit .* at most 20",
            lambda: works(order("A", op("a", 1, quantity=50), due=1), a=Machine(pieces=20)),
        ),
        ("quantity: 2.5 is not a whole number", lambda: op("a", 1, quantity=2.5)),
        (
            "running: 'a' has more operations than it holds",
            lambda: works(RUNNING, replace(RUNNING, name="B")),
        ),
        (
            "person: 'P' is not in the shop",
            lambda: works(order("A", op("a", 1, running=Running("a", person="P")), due=1)),
        ),
        (
            "done_at: 'b' of 'A' has begun",
            lambda: order("A", op("a", 1), op("b", 1, running=Running("b"))),
        ),
        ("operations: all those of 'A' are done", lambda: order("A", op("a", 1, done_at=0))),
        ("name: there are two orders 'A'", lambda: shop.quote(works(), [JOB, JOB], 0)),
        ("name: 'A' has two operations 'a'", lambda: order("A", op("a", 1), op("a", 2))),
        ("due: 'A' has none", lambda: works(replace(JOB, due=None))),
        ("wanted: nan is not a number", lambda: replace(JOB, wanted=float("nan"))),
        ("load: 70 is above 2; write 0.7", lambda: Machine(load=70)),
        ("down_until: inf .* give down_for", lambda: Machine(down_until=float("inf"))),
        ("setup: 0.5 is of the wrong type; give `Processing`", lambda: Mode("a", time(1), 0.5)),
        ("name: 7 is of the wrong type; give text", lambda: replace(JOB, name=7)),
        ("modes: this is not a list of Mode", lambda: Operation("cut", Mode("a", time(1)))),
        ("hours: a mode on 'a'", lambda: Mode("a", time(1), hours=shifts(8, 16))),
        (r"closed: \(5, 3\) ends before", lambda: shop.Hours([(5, 3)])),
        ("attention: 2 is above 1", lambda: Machine(attention=2)),
        ("time: 5 is no distribution", lambda: Mode("a", 5)),
        ("curve: ", lambda: order("A", op("a", 1), costs=Costs(1, 5, curve=abs))),
        ("now: -1 is negative", lambda: shop.forecast(works(JOB), -1)),
        ("orders: the list is empty", lambda: shop.quote(works(), [], 0)),
        ("ordered_at: None of 'A' is outside", lambda: Demand([JOB], 0, 9)),
        (
            "demand: orders still to come need 'z'",
            lambda: shop.forecast(
                works(JOB, demand=Demand([order("Z", op("z", 1), ordered_at=1)], 0, 9)), 9
            ),
        ),
        (
            "operations: 'long' has 1,001; give 1 to 1,000",
            lambda: replace(LONG, operations=[*LONG.operations, op("a", 1)]),
        ),
        (
            "operations: there are 21,000 in the shop; give up to 20,000",
            lambda: shop.forecast(works(*(replace(LONG, name=str(k)) for k in range(21))), 0),
        ),
        (
            "machines: there are 50. in the shop; give up to 500",
            lambda: shop.quote(
                Shop(dict.fromkeys([*works().machines, *map(str, range(500))], Machine())),
                replace(LONG, operations=[op("a", 1)]),
                0,
            ),
        ),
        ("rank_spread: 0 is too small", lambda: shop.Rule(rank_spread=0)),
    ],
)
def test_it_is_refused(message, ask):
    with pytest.raises(SolverError, match=f"^{message}"):
        ask()


def test_a_machine_with_nobody_is_no_fault_if_another_can_do_the_work():
    either = Operation("cut", [Mode("a", time(1)), Mode("b", time(1))])
    found = shop.forecast(works(order("A", either, due=0), **NIGHT_MAN), 0)
    assert found.orders["A"].operations[0].machine == "b"
