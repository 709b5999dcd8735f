"""What ingestion needs to know about how a message arrived."""

from typing import Protocol


class Delivery(Protocol):
    """The part of the scheduler's `Event` that is read here."""

    @property
    def kind(self) -> str: ...

    @property
    def received_at(self) -> float: ...

    @property
    def topic(self) -> str | None: ...

    @property
    def payload(self) -> bytes | None: ...

    @property
    def retained(self) -> bool:
        """Whether the broker kept the message from some earlier time, so its age is unknown."""

    @property
    def redelivered(self) -> bool:
        """Whether the broker has sent it before, and got no acknowledgement."""
