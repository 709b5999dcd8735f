"""What starts now, where and with whom; why; and when to look again."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.shop import kernel
from solver.shop.kernel import rows
from solver.shop.kernel.rows import NONE, Row, State
from solver.shop.layout import Layout, releases_of
from solver.shop.model import Shop
from solver.shop.parameters import DEFAULTS, Parameters


class Start(NamedTuple):
    """An operation to start, or to go on with if it `resumes`. With no `machine` it is sent out.

    mode: the place of the mode among the operation's.
    setup: whether a set-up is due.
    """

    order: str
    operation: str
    mode: int
    machine: str | None
    person: str | None
    setup: bool
    resumes: bool
    reason: str


class Wait(NamedTuple):
    """A machine that has work and does none, or with no `machine` a part that is not yet sent.

    order, operation: what it is likely to start next.
    until: when it will look again, if nothing is reported before.
    paused: that operation is running, and has lost its person. Give it None until it resumes.
    unstaffed: nobody is free for it. It may then start before `until`, as soon as someone is.
    """

    machine: str | None
    order: str
    operation: str
    until: float | None
    reason: str
    paused: bool
    unstaffed: bool = False


@dataclass(frozen=True)
class Dispatch:
    """look_again: when to ask again if nothing happens before. None if only an event can help."""

    starts: tuple[Start, ...]
    waits: tuple[Wait, ...]
    look_again: float | None


def dispatch(shop: Shop, now: float, parameters: Parameters = DEFAULTS) -> Dispatch:
    """Apply the rule to the shop as it stands. Call it after every event, and at `look_again`."""
    layout = Layout(shop, shop.orders, now, parameters.rule)
    state = layout.state(again=False)
    started = np.zeros(len(state.operations), rows.START)
    count, look_again = kernel.start_all(state, started, layout.now)
    names = _Names(layout, state)
    idle = (state.machines["state"] != rows.WORKING) & (state.machines["queued"] > 0)
    waiting = np.flatnonzero(idle | (state.machines["state"] == rows.PAUSED)).tolist()
    return Dispatch(
        tuple(names.start(row) for row in started[:count]),
        tuple(wait for machine in waiting for wait in names.waits(machine)),
        None if math.isinf(look_again) else look_again,
    )


# In these, {it} is the operation in question and {other} the best of the rest.
_REASONS = {
    rows.ONLY_ONE: "{it} is the only work here whose time has come",
    rows.DEAREST: "{it} goes before {other}, because an hour's delay costs it more",
    rows.QUICKER: "{it} goes before {other}, because it is soon out of the way",
    rows.SAVES_SETUP: "{it} goes before {other}, because that saves a set-up",
    rows.CANNOT_WAIT: "{it} goes before {other}, because it would be late if it waited for that",
    rows.HAS_PRECEDENCE: "{it} goes before {other}, because it {claim}",
    rows.RESUMES: "{it} has the machine already, and now has someone to attend to it",
    rows.TOO_EARLY: "{it} is held back, because starting now would only leave it lying about",
    rows.DOWN: "{it} waits, because the machine is down",
    rows.CLOSED: "{it} waits for working hours",
    rows.NOBODY: "{it} waits for someone who can run the machine",
    rows.QUICKER_ELSEWHERE: "{it} is left to another machine, which will finish it sooner",
    rows.FULLER_LOAD: "{it} has time to wait for a fuller load",
}


class _Names:
    """Puts the kernel's findings into the model's names, and into words."""

    def __init__(self, layout: Layout, state: State) -> None:
        self._layout, self._state = layout, state

    def start(self, row: Row) -> Start:
        mode, resumes = self._state.modes[row.mode], bool(row.reason == rows.RESUMES)
        order, operation = self._layout.operation(self._state, mode.operation)
        reason = f"{self._words(row.mode)} joins the load of {self._words(row.choice)}"
        if row.mode == row.choice or resumes:
            reason = self._reason(row.reason, row.mode, row.rival)
        person = None if row.person == NONE else self._layout.people[row.person]
        machine, place = self._layout.machines[mode.machine], int(mode.place)
        return Start(
            order.name, operation.name, place, machine, person, bool(row.setup), resumes, reason
        )

    def waits(self, number: int) -> Iterator[Wait]:
        """One for what a machine would start next, or for each lot of its paused load.

        A supplier has no queue to choose from, so it gives one for each part that is held back.
        """
        state, machine = self._state, self._state.machines[number]
        if machine.outside:
            modes = [state.queues[number].later]
            while (mode := state.queues[modes[-1]].later) != number:
                modes.append(mode)
            releases = releases_of(state, np.array(modes, np.intp)).tolist()
            for mode, release in zip(modes, releases, strict=True):
                wait = self._wait(number, mode)
                if release > self._layout.now:
                    wait = wait._replace(until=max(release, wait.until or release))
                elif machine.reason == rows.TOO_EARLY:
                    wait = wait._replace(reason=self._reason(rows.QUICKER_ELSEWHERE, mode, NONE))
                yield wait
            return
        if machine.state != rows.PAUSED:
            chosen = machine.reason in (rows.TOO_EARLY, rows.NOBODY, rows.FULLER_LOAD)
            yield self._wait(number, machine.rival if chosen else state.queues[number].later)
            return
        operation = machine.load_first
        while operation != NONE:
            yield self._wait(number, state.operations[operation].mode)
            operation = state.operations[operation].next_in_load

    def _wait(self, number: int, mode: int) -> Wait:
        state, machine = self._state, self._state.machines[number]
        order, operation = self._layout.operation(state, state.modes[mode].operation)
        until = None if math.isinf(machine.wake) else float(machine.wake)
        reason = self._reason(machine.reason, mode, NONE)
        name, paused = self._layout.machines[number], bool(machine.state == rows.PAUSED)
        unstaffed = bool(machine.reason == rows.NOBODY)
        return Wait(name, order.name, operation.name, until, reason, paused, unstaffed)

    def _reason(self, code: int, mode: int, rival: int) -> str:
        order, operation = self._layout.operation(self._state, self._state.modes[mode].operation)
        claim = "is a rush" if order.rush else "has a higher priority"
        claim = "is pinned to go next" if operation.first else claim
        other = "" if rival == NONE else self._words(rival)
        return _REASONS[code].format(it=self._words(mode), other=other, claim=claim)

    def _words(self, mode: int) -> str:
        order, operation = self._layout.operation(self._state, self._state.modes[mode].operation)
        return f"{order.name} ({operation.name})" if len(order.operations) > 1 else order.name
