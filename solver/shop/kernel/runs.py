"""A simulated run from its start to its end, and what its end sets free.

On the way it may reach milestones: its set-up is over, its first transfer lot is made, or it has
nothing left but the last lot that it is fed. Each is a value of the time that it has `left`.
"""

from solver.shop.kernel import rows as r
from solver.shop.kernel.calendars import after, rounding, worked
from solver.shop.kernel.compiler import compiled
from solver.shop.kernel.people import is_attended, leaves_at, take_attention
from solver.shop.kernel.queues import look_again, make_ready, pause
from solver.shop.kernel.rows import NEVER, NONE, Scenarios, State
from solver.shop.kernel.timers import set_timer


@compiled
def go_on(state: State, number: int, now: float) -> None:
    """Set a working machine's timer for its next milestone, or for when its person leaves."""
    machine = state.machines[number]
    operation, milestone = state.operations[machine.load_first], 0.0
    if machine.setting_up and machine.person != NONE:
        milestone = machine.run
    if operation.transfer < 1 and not operation.passed_on:
        milestone = max(milestone, (1 - operation.transfer) * machine.run)
    if operation.feeding or operation.last_at > now:
        milestone = max(milestone, operation.last_share * machine.run)
    machine.since, machine.milestone = now, min(milestone, machine.left)
    reached = after(state, machine.calendar, now, machine.left - machine.milestone)
    set_timer(state, number, min(reached, leaves_at(state, number, now)))


@compiled
def reach_milestone(state: State, scenarios: Scenarios, number: int, now: float) -> int:
    """Returns the first operation of the load if that is finished, and otherwise `NONE`."""
    machine = state.machines[number]
    state.totals[0].root = state.operations[machine.load_first].root
    if (machine.milestone or machine.person != NONE) and _goes_on(state, scenarios, number, now):
        return NONE
    take_attention(state, number, 0.0)
    machine.state, machine.person, machine.free_at = r.IDLE, NONE, now
    look_again(state, number)
    return int(machine.load_first)


@compiled
def _goes_on(state: State, scenarios: Scenarios, number: int, now: float) -> bool:
    machine = state.machines[number]
    operation, present = state.operations[machine.load_first], worked(state, machine.calendar, now)
    machine.left -= present - worked(state, machine.calendar, machine.since)
    if machine.left <= machine.milestone + 4 * rounding(max(present, now)):
        machine.left = machine.milestone
    if machine.setting_up and machine.left <= machine.run:
        machine.setting_up = False
        take_attention(state, number, machine.attention)
    if not operation.passed_on and machine.left <= (1 - operation.transfer) * machine.run:
        operation.passed_on = True
        _pass_on(state, scenarios, machine.load_first, now, True)
    fed = not operation.feeding and operation.last_at <= now
    if not machine.left and fed:
        return False
    starved = not fed and machine.left <= operation.last_share * machine.run
    alone = machine.person_share > 0 and not is_attended(state, number, now)
    if starved or alone:
        take_attention(state, number, 0.0)
        pause(state, number, now)
        if starved:
            machine.resume_at = NEVER if operation.feeding else operation.last_at
    else:
        go_on(state, number, now)
    return True


@compiled
def complete(state: State, scenarios: Scenarios, number: int, now: float) -> None:
    operation, totals = state.operations[number], state.totals[0]
    operation.state, totals.root = r.DONE, operation.root
    if number < len(scenarios.traces):
        scenarios.traces[number].end = now
    if operation.transfer < 1:
        _feed_the_rest(state, scenarios, number, now)
    _pass_on(state, scenarios, number, now, False)
    order = state.orders[operation.order]
    order.unfinished -= 1
    if operation.final and now + operation.wait_after >= order.last_end:
        order.last_end, order.last_done = now + operation.wait_after, number
    if not order.unfinished:
        order.end = order.last_end
        totals.open_counted -= order.counted
        if order.counted and operation.order >= scenarios.ends.shape[1]:
            totals.future_cost += order.waiting + _cost_of_a_future_order(state, operation.order)


@compiled
def _pass_on(state: State, scenarios: Scenarios, number: int, now: float, early: bool) -> None:
    """Tell the successors that need only the first pieces (`early`), or those that need all."""
    operation, there = state.operations[number], now + state.operations[number].wait_after
    place = int(operation.edge)
    while place != NONE:
        edge = state.edges[place]
        target, place = state.operations[edge.target], edge.next
        if edge.overlaps != early or target.state != r.WAITING:
            continue
        target.credit += edge.cost * worked(state, state.orders[target.order].calendar, there)
        if target.fed_by == NONE or there >= target.earliest:
            target.fed_by, target.root = number, operation.root
            if edge.target < len(scenarios.traces):
                scenarios.traces[edge.target].fed_at = now
        target.earliest = max(target.earliest, there)
        target.awaited -= 1
        if not target.awaited:
            make_ready(state, edge.target, now)


@compiled
def _feed_the_rest(state: State, scenarios: Scenarios, number: int, now: float) -> None:
    operation = state.operations[number]
    if not operation.passed_on:
        _pass_on(state, scenarios, number, now, True)
    place = int(operation.edge)
    while place != NONE:
        edge = state.edges[place]
        target, place = state.operations[edge.target], edge.next
        if not edge.overlaps:
            continue
        target.feeding -= 1
        target.last_at = max(target.last_at, now + operation.wait_after)
        if target.state == r.RUNNING and not target.feeding:
            starved = state.modes[target.mode].machine
            if state.machines[starved].resume_at == NEVER:
                state.machines[starved].resume_at = target.last_at
                look_again(state, starved)


@compiled
def _cost_of_a_future_order(state: State, number: int) -> float:
    """One with no date will be quoted about the time that it takes, and pays for that."""
    order = state.orders[number]
    end = worked(state, order.calendar, order.end)
    if not order.dated:
        return float(order.quote_cost * (end - worked(state, order.calendar, order.ordered_at)))
    late = end - worked(state, order.calendar, order.due)
    return float(max(order.price * late, -order.holding * late))
