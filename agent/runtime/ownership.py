"""Which cells this agent should own. Alone, all of them; with others, a fair share."""

import math
from collections.abc import Collection

from agent.clock import SYSTEM
from storage import Database
from storage.locks import Presence

_ABANDONED_S = 2  # a cell that nobody with room has taken by then is taken anyway
_SETTLED_S = 2  # how long the number of agents must hold before a cell is handed over


class Ownership:
    def __init__(self, database: Database) -> None:
        self._presence = Presence(database.engine) if database.shared else None
        self._free_since: dict[str, float] = {}
        self._fair_at = SYSTEM.steady()

    def look(self, cells: list[str], owned: Collection[str]) -> tuple[list[str], list[str]]:
        """The cells to claim, and those to hand over."""
        if self._presence is None:
            return [cell for cell in cells if cell not in owned], []
        agents, free = self._presence.look(cells)
        now, share = SYSTEM.steady(), math.ceil(len(cells) / max(agents, 1))
        self._free_since = {cell: self._free_since.get(cell, now) for cell in free}
        room = max(share - len(owned), 0)
        claim = [
            cell
            for place, cell in enumerate(cell for cell in free if cell not in owned)
            if place < room or now - self._free_since[cell] > _ABANDONED_S
        ]
        if free or len(owned) <= share:
            self._fair_at = now
        return claim, sorted(owned)[share:] if now - self._fair_at > _SETTLED_S else []

    def close(self) -> None:
        if self._presence:
            self._presence.close()
