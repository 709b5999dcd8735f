"""Reads a sender's event ids as sequence numbers, which may restart at a reboot or wrap around."""

import re
from typing import NamedTuple

REACH = 8  # how many ids on each side of a repeated id are looked up in the log

_COUNTER = re.compile(r"(|[^0-9]{1,16}?)((?<!.)-[0-9]{1,18}|[0-9]{1,18})")
# The values at which a counter starts, or to which a signed 16-bit or 32-bit counter wraps.
_FIRST = (0, 1, -(2**15), -(2**31))


class SequenceNumber(NamedTuple):
    """An id such as 17, "0017" or "evt-17"."""

    prefix: str
    number: int
    width: int

    @classmethod
    def of(cls, event_id: str) -> "SequenceNumber | None":
        found = _COUNTER.fullmatch(event_id)
        return found and cls(found[1], int(found[2]), len(found[2]))

    @property
    def is_first(self) -> bool:
        return self.number in _FIRST

    def nearby(self) -> set[str]:
        """The ids within `REACH` of this one, both with and without leading zeros."""
        numbers = range(self.number - REACH, self.number + REACH + 1)
        return {f"{self.prefix}{n:0{width}}" for n in numbers for width in (1, self.width)}
