"""The agent's one clock. Simulations put a fake one in its place."""

import math
import time


class Clock:
    def now(self) -> float:
        """The time, rounded down to the millisecond so that no signal can be early."""
        return math.floor(time.time() * 1000) / 1000

    def steady(self) -> float:
        """Seconds from some moment, for measuring waits: nobody can set these back."""
        return time.monotonic()


SYSTEM = Clock()
now = SYSTEM.now
