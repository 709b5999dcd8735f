"""A clock event for each machine, whenever time next matters to it."""

import math
from functools import partial

from agent.runtime.intake import now
from agent.runtime.lanes import Lanes, Work
from agent.runtime.mailbox import Mailbox
from agent.runtime.timers import Timers
from agent.scheduling.events import Clock, Event


class Alarms:
    """An alarm that rings too soon does no harm, so one is only ever made earlier."""

    def __init__(self, timers: Timers, mailbox: Mailbox, lanes: Lanes) -> None:
        self._timers, self._mailbox, self._lanes = timers, mailbox, lanes
        self._set_for: dict[str, float] = {}

    def set(self, machine: str, at: float) -> None:
        if at <= now():
            self._ring(machine)
        elif at < self._set_for.get(machine, math.inf):
            self._set_for[machine] = at
            self._timers.set(machine, at, partial(self._mailbox.post, partial(self._ring, machine)))

    def _ring(self, machine: str) -> None:
        self._set_for.pop(machine, None)
        self._lanes.add(Work(Event(machine, "clock", Clock(), now())))
