"""What a cell needs of its connection to a broker, whether that is real or simulated."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple, Protocol

ONLINE, OFFLINE = b'{"state":"online"}', b'{"state":"offline"}'


@dataclass(frozen=True, slots=True)
class Delivery:
    topic: str
    payload: bytes
    retained: bool
    redelivered: bool
    packet: int | None  # None at QoS 0, where there is nothing to acknowledge


class Wishes(NamedTuple):
    """What a cell asks of a new connection."""

    filters: Sequence[str]
    stale: Sequence[str]  # what the last one subscribed to, and this one should not
    look_up: Sequence[str]  # topics whose retained messages it wants to see first


class Channel(Protocol):
    found: Mapping[str, bytes]  # the retained messages that were looked up, by topic
    resumed: bool  # whether the broker had kept the cell's session

    @property
    def alive(self) -> bool: ...

    @property
    def caught_up(self) -> bool:
        """Whether all that the broker held at the last `catch_up` has been read."""

    def catch_up(self) -> None: ...

    def exchange(self) -> list[Delivery]:
        """Read and write what can be, without waiting."""

    def publish(
        self,
        topic: str,
        payload: bytes,
        *,
        retain: bool = False,
        then: Callable[[], None] | None = None,
    ) -> None:
        """`then` runs once the broker has confirmed this message and all before it."""

    def together(self) -> AbstractContextManager[None]:
        """Send what is published meanwhile in one go."""

    def command(self, topic: str, payload: bytes) -> None:
        """Publish at QoS 0."""

    def acknowledge(self, delivery: Delivery) -> None: ...

    def after_acknowledgements(self, then: Callable[[], None]) -> None:
        """Run `then` once the broker has read every acknowledgement sent so far."""
