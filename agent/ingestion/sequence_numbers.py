"""A sender's event ids as a counter, which may begin again after a reboot or wrap around."""

import re
from typing import NamedTuple

REACH = 8  # how many ids on either side of one say where the counting has been

_COUNTER = re.compile(r"(|[^0-9]{1,16}?)((?<!.)-[0-9]{1,18}|[0-9]{1,18})")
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
        """The ids around it, with and without leading zeros."""
        numbers = range(self.number - REACH, self.number + REACH + 1)
        return {f"{self.prefix}{n:0{width}}" for n in numbers for width in (1, self.width)}
