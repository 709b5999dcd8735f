"""Orders still to come. Each is a copy of a recent one, after a gap like those between them."""

import numpy as np

from solver.shop.kernel.bookings import book_order, earliest_aim, schedule_backwards
from solver.shop.kernel.compiler import compiled, copy_rows
from solver.shop.kernel.draws import mix, uniform
from solver.shop.kernel.queues import all_look_again, make_ready
from solver.shop.kernel.rows import NEVER, NONE, RUSH, Rows, State


@compiled
def draw_arrival(arrivals: Rows, key: np.uint64, scenario: int, first: bool) -> tuple[int, float]:
    """Which pattern comes next, and after how long. The record is read as a ring.

    The first gap has begun already, so it is what a random moment of the record had left of one.
    """
    count, draw = len(arrivals) - 1, uniform(key, scenario)
    if not count:
        return NONE, NEVER
    if not first:
        pattern = int(draw * count)
        before = arrivals[pattern - 1] if pattern else arrivals[count - 1] - arrivals[count]
        return pattern, float(arrivals[pattern] - before)
    moment, pattern = draw * arrivals[count], 0
    while pattern < count and arrivals[pattern] < moment:
        pattern += 1
    if pattern == count:
        return 0, float(arrivals[count] - moment + arrivals[0])
    return pattern, float(arrivals[pattern] - moment)


@compiled
def admit(state: State, pattern: int, key: np.uint64, now: float) -> int:
    """Add a copy of an order to the book, and return its number; `NONE` if there is no room."""
    totals, source = state.totals[0], state.orders[pattern]
    if (
        totals.orders == len(state.orders)
        or totals.operations + source.operations > len(state.operations)
        or totals.modes + source.modes > len(state.modes)
        or totals.edges + source.edges > len(state.edges)
    ):
        return NONE
    number = _copy(state, pattern, key, now - source.ordered_at)
    order = state.orders[number]
    if order.dated:
        order.due += now - source.ordered_at
        order.aim += now - source.ordered_at
    else:
        order.aim = now if order.precedence >= RUSH // 2 else earliest_aim(state, number, now)
    order.ordered_at = now
    schedule_backwards(state, number)
    book_order(state, number)
    for place in range(order.first_operation, order.first_operation + order.operations):
        if not state.operations[place].awaited:
            make_ready(state, place, now)
    all_look_again(state)
    return number


@compiled
def _copy(state: State, pattern: int, key: np.uint64, later: float) -> int:
    totals, source, number = state.totals[0], state.orders[pattern], int(state.totals[0].orders)
    operations = totals.operations - source.first_operation
    modes, edges = totals.modes - source.first_mode, totals.edges - source.first_edge
    copy_rows(state.orders, pattern, state.orders, number, 1)
    rows, first = state.operations, source.first_operation
    copy_rows(rows, first, rows, totals.operations, source.operations)
    copy_rows(state.modes, source.first_mode, state.modes, totals.modes, source.modes)
    copy_rows(state.edges, source.first_edge, state.edges, totals.edges, source.edges)
    order = state.orders[number]
    order.first_operation, order.first_mode = totals.operations, totals.modes
    for place in range(order.first_operation, order.first_operation + order.operations):
        operation = state.operations[place]
        operation.order, operation.key = number, mix(key, place - order.first_operation)
        operation.first_mode += modes
        operation.main_mode += modes
        operation.edge += edges * (operation.edge != NONE)
        operation.earliest += later * (operation.earliest > 0)
        state.downstream[place].push = 0.0
    for place in range(order.first_mode, order.first_mode + order.modes):
        state.modes[place].operation += operations
    for place in range(totals.edges, totals.edges + order.edges):
        edge = state.edges[place]
        edge.target += operations
        edge.next += edges * (edge.next != NONE)
    totals.orders += 1
    totals.operations += order.operations
    totals.modes += order.modes
    totals.edges += order.edges
    return number
