"""What makes a model impossible. Each error names the field, the value and the fix."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import compress, filterfalse, pairwise
from itertools import count as places
from numbers import Integral
from typing import TYPE_CHECKING, TypeVar

from solver.errors import SolverError, number
from solver.shop.hours import Hours, attended

if TYPE_CHECKING:
    from solver.shop.model import Operation, Order, Shop
    from solver.shop.packed import Columns

T = TypeVar("T")

MAX_OPERATIONS = 20_000  # that are open in one shop
MAX_MODES = 100_000  # of all those together
MAX_MACHINES = 500
MAX_PEOPLE = 500
MAX_PRIORITY = 10**9
_MAX_COUNT = 10**9


def count(field: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise SolverError(f"{field}: {value!r} is not a whole number; give one")
    if not 1 <= int(value) <= _MAX_COUNT:
        raise SolverError(f"{field}: {value} is out of range; give 1 to {_MAX_COUNT:,}")


def names(field: str, given: Iterable[str]) -> tuple[str, ...]:
    if isinstance(given, str):
        raise SolverError(f"{field}: {given!r} is one name; write a list, such as [{given!r}]")
    return tuple(dict.fromkeys(given))


def kinds(owner: object, **fields: type) -> None:
    """Each of these fields is None or of its type."""
    for field, kind in fields.items():
        if not isinstance(value := getattr(owner, field), kind) and value is not None:
            raise SolverError(f"{field}: {value!r} is of the wrong type; give {_named(kind)}")


def listed(field: str, given: Iterable[T], kind: type[T]) -> tuple[T, ...]:
    items = tuple(given) if isinstance(given, Iterable) else None
    if items is None or not all(isinstance(item, kind) for item in items):
        raise SolverError(f"{field}: this is not a list of {kind.__name__}; give one")
    return items


def _named(kind: type) -> str:
    return "text" if kind is str else f"`{kind.__name__}`"


def in_order(
    graph: Mapping[str, tuple[str, ...]], field: str, kind: str
) -> dict[str, tuple[str, ...]]:
    """The graph, with each name behind those that it waits for."""
    seen: set[str] = set()
    for name, before in graph.items():
        if not seen.issuperset(before):
            break
        seen.add(name)
    else:
        return dict(graph)
    for name, before in graph.items():
        if unknown := [each for each in before if each not in graph]:
            raise SolverError(
                f"{field}: {name!r} waits for {unknown[0]!r}, which is not {kind}; correct the "
                "name, or leave it out"
            )
    try:
        return {name: graph[name] for name in TopologicalSorter(graph).static_order()}
    except CycleError as error:
        cycle = ", which waits for ".join(map(repr, reversed(error.args[1])))
        raise SolverError(
            f"{field}: there is a cycle, {cycle.replace(', which', '', 1)}; take one link out"
        ) from None


def check_operation(operation: "Operation") -> None:
    name = operation.name
    count("quantity", operation.quantity)
    if operation.transfer is not None:
        count("transfer", operation.transfer)
    for field in ("earliest", "waiting_cost", "wait_after"):
        number(field, getattr(operation, field))
    if operation.advance != math.inf:
        number("advance", operation.advance, signed=True)
    if operation.done_at is not None:
        number("done_at", operation.done_at)
        if operation.running:
            raise SolverError(f"running: {name!r} is done; give only one of running and done_at")
    elif not operation.modes:
        raise SolverError(f"modes: {name!r} has none, so nobody can do it; give it a machine")
    elif not operation.choices:
        running = operation.running
        field, machine = ("running", running.machine) if running else ("pin", operation.pin)
        able = " or ".join(repr(mode.machine) for mode in operation.modes)
        raise SolverError(f"{field}: {machine!r} cannot do {name!r}; use {able}, or add a mode")


def check_order(order: "Order", longest: int) -> None:
    if not 1 <= len(order.operations) <= longest:
        raise SolverError(
            f"operations: {order.name!r} has {len(order.operations):,}; give 1 to {longest:,}"
        )
    for field in ("due", "wanted", "aim", "ordered_at"):
        if (moment := getattr(order, field)) is not None:
            number(field, moment, signed=True)
    if order.quoted is not None and number("quoted", order.quoted) > 1:
        raise SolverError(f"quoted: {order.quoted:g} is above 1; write 0.85 for 85%")
    if not isinstance(order.priority, Integral) or abs(order.priority) > MAX_PRIORITY:
        raise SolverError(
            f"priority: {order.priority!r} is out of range; give a whole number within "
            f"±{MAX_PRIORITY:,}"
        )
    places = [each.modes[k].machine for each in order.operations for k in each.choices]
    if order.turn is not None and (len(places) != 1 or places[0] is None):
        raise SolverError(
            f"turn: {order.name!r} is not a single operation on a single machine; leave it out"
        )
    if order.costs.curve:
        raise SolverError("curve: a route cannot have one; give linear and quadratic")


def check_route(order: "Order") -> None:
    operations = {operation.name: operation for operation in order.operations}
    if len(operations) < len(order.operations):
        name = _repeated(operation.name for operation in order.operations)
        raise SolverError(f"name: {order.name!r} has two operations {name!r}; rename one")
    if all(operation.done_at is not None for operation in order.operations):
        raise SolverError(f"operations: all those of {order.name!r} are done; leave the order out")
    for name, predecessors in order.predecessors.items():
        own = operations[name]
        for before in (operations[each] for each in predecessors):
            overlaps = own.running and before.running and before.transfer
            if (own.running or own.done_at is not None) and before.done_at is None and not overlaps:
                raise SolverError(
                    f"done_at: {name!r} of {order.name!r} has begun, but {before.name!r} before it "
                    "is not done; mark that as done"
                )


def check_size(shop: "Shop", orders: Sequence["Order"]) -> None:
    """The limits of a simulation. The rule alone has none, since a live shop must never stop."""
    _check_size("machines", len(shop.machines), MAX_MACHINES)
    _check_size("people", len(shop.people), MAX_PEOPLE)
    _check_size("operations", sum(order.packed.size for order in orders), MAX_OPERATIONS)
    _check_size("modes", sum(order.packed.mode_count for order in orders), MAX_MODES)


def check_shop(shop: "Shop", orders: Sequence["Order"], columns: "Columns") -> None:
    """`orders` are the shop's own, with any that are to be quoted."""
    if len(set(columns.name)) < len(orders):
        raise SolverError(f"name: there are two orders {_repeated(columns.name)!r}; rename one")
    for name, person in shop.people.items():
        if unknown := [each for each in person.machines if each not in shop.machines]:
            raise SolverError(
                f"machines: {name!r} runs {unknown[0]!r}, which is no machine; add it"
            )
    unlimited = {name for name, machine in shop.machines.items() if not machine.pieces}
    if doubtful := {machines for machines in set(columns.machines) if not machines <= unlimited}:
        for order in compress(orders, map(doubtful.__contains__, columns.machines)):
            _check_machines(shop, order)
    _check_running(shop, list(compress(orders, columns.running)))
    if any(columns.needs):
        in_sequence(columns, in_turn(columns))


def in_turn(orders: "Columns") -> dict[int, int]:
    """By an order's place, the place of the one whose `turn` on its machine comes just before."""
    waiting = sorted(zip(filter(None, orders.turn), compress(places(), orders.turn), strict=False))
    return {k: before for (last, before), (this, k) in pairwise(waiting) if this[0] == last[0]}


def in_sequence(orders: "Columns", turns: Mapping[int, int]) -> Sequence[int]:
    """The orders' places, with each behind those that it needs or whose turn comes first."""
    names = orders.name
    if not any(orders.needs):
        return [*filterfalse(turns.__contains__, range(len(names))), *turns]
    needs = dict(zip(names, orders.needs, strict=True))
    for k, before in turns.items():
        needs[names[k]] += (names[before],)
    place = {name: k for k, name in enumerate(names)}
    return [place[name] for name in in_order(needs, "needs", "an open order")]


def staffed_hours(shop: "Shop") -> dict[str, Hours]:
    """For each machine that needs someone, the hours in which it is open and someone is there."""
    crews: dict[str, list[Hours]] = {}
    for person in shop.people.values():
        for name in person.machines:
            crews.setdefault(name, []).append(person.hours)
    return {name: attended(shop.machines[name].hours, frozenset(it)) for name, it in crews.items()}


def check_staffing(shop: "Shop", orders: Iterable["Order"], now: float) -> None:
    """Every operation needs a machine at which somebody is there some time."""
    staffed = {name: hours.opens_after(now) for name, hours in staffed_hours(shop).items()}
    if all(staffed.values()):
        return
    for order in orders:
        for operation in (each for each in order.operations if each.done_at is None):
            machines = [operation.modes[k].machine for k in operation.choices]
            if not any(staffed.get(name or "", True) for name in machines):
                raise SolverError(
                    f"people: nobody who can run {machines[0]!r} is ever there while it is open, "
                    f"so {operation.name!r} of {order.name!r} cannot be done; change their hours"
                )


def _check_size(field: str, size: int, most: int) -> None:
    if size > most:
        raise SolverError(f"{field}: there are {size:,} in the shop; give up to {most:,}")


def _check_machines(shop: "Shop", order: "Order") -> None:
    for operation in (each for each in order.operations if each.done_at is None):
        rooms = []
        for name in (operation.modes[k].machine for k in operation.choices):
            if name is not None and name not in shop.machines:
                raise SolverError(
                    f"machine: {name!r}, for {operation.name!r} of {order.name!r}, is not in the "
                    "shop; add it"
                )
            rooms.append((shop.machines[name].pieces if name else None) or math.inf)
        if operation.quantity > max(rooms):
            raise SolverError(
                f"quantity: the {operation.quantity:,} pieces of {order.name!r} do not fit a "
                f"machine for {operation.name!r}; split the lot into at most {max(rooms):,}"
            )


def _check_running(shop: "Shop", orders: Sequence["Order"]) -> None:
    runs = Counter[str]()
    for order in orders:
        for running in order.packed.running.values():
            name, person = running.machine, running.person
            if person is not None and person not in shop.people:
                raise SolverError(f"person: {person!r} is not in the shop; add them to its people")
            if name is not None:
                runs[name] += 1
                machine = shop.machines[name]
                if runs[name] > (machine.lots or machine.pieces or 1):
                    raise SolverError(
                        f"running: {name!r} has more operations than it holds, {order.name!r} "
                        "among them; take one off"
                    )


def _repeated(found: Iterable[str]) -> str:
    return Counter(found).most_common(1)[0][0]
