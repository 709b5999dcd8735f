"""Acknowledgements: in the order of arrival, as MQTT requires, and only for what is committed.

An event is committed once it is decided or, if it has to wait for a solve, stored in the inbox. So
one machine's solve never keeps the broker from delivering the others' events.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial

from agent.mqtt.channel import Channel, Delivery
from agent.runtime.lanes import Lanes, Work

_LONG_LANE = 200  # events, behind which one waits as long as for a solve


@dataclass(eq=False, slots=True)
class _Receipt:
    delivery: Delivery
    open: list[Work]  # not committed yet
    in_step: list[str] = field(default_factory=list)  # the machines whose signals it carried


class Receipts:
    """Those of one link.

    A controller's bare value cannot be told from its redelivery. So a machine's next value is not
    committed until the broker has read the acknowledgement of this one, and only the last can come
    twice.
    """

    def __init__(self, link: Channel, lanes: Lanes) -> None:
        self._link, self._lanes = link, lanes
        self._in_order: deque[_Receipt] = deque()
        self._of: dict[Work, _Receipt] = {}
        self._in_step: set[str] = set()

    def add(self, delivery: Delivery, works: list[Work]) -> None:
        if delivery.packet is not None:
            self._in_order.append(receipt := _Receipt(delivery, works))
            self._of |= dict.fromkeys(works, receipt)

    def kept_waiting(self) -> list[list[Work]]:
        """The events to store now, with those of one delivery and one machine together."""
        groups: dict[tuple[_Receipt, str], list[Work]] = {}
        passed_over = set(self._in_step)
        for work, receipt in self._of.items():
            name = work.event.machine
            if (receipt, name) in groups:
                groups[receipt, name].append(work)
            elif name not in passed_over and (
                not self._lanes.is_ready(name) or self._lanes.waiting(name) > _LONG_LANE
            ):
                groups[receipt, name] = [work]
                if work.event.source == "signal":
                    passed_over.add(name)
        return list(groups.values())

    def acknowledge(self, committed: Iterable[Work] = ()) -> None:
        for work in committed:
            if receipt := self._of.pop(work, None):
                self._close(receipt, work)
        in_step = []
        while self._in_order and not self._in_order[0].open:
            receipt = self._in_order.popleft()
            self._link.acknowledge(receipt.delivery)
            in_step += receipt.in_step
        if in_step:
            self._link.after_acknowledgements(partial(self._release, in_step))

    def abandon(self) -> list[Work]:
        """The link is gone. Takes the uncommitted values out of the lanes: they will come again."""
        self._release(list(self._in_step))
        return self._lanes.take_out({work for work in self._of if work.event.source == "signal"})

    def _close(self, receipt: _Receipt, work: Work) -> None:
        name = work.event.machine
        receipt.open.remove(work)
        if work.event.source == "signal" and all(w.event.machine != name for w in receipt.open):
            self._lanes.hold(name)
            self._in_step.add(name)
            receipt.in_step.append(name)

    def _release(self, names: list[str]) -> None:
        for name in names:
            self._in_step.remove(name)
            self._lanes.release(name)
