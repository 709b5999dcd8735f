"""The people of a plant that is played with no step held back."""

from collections import defaultdict

from agent.simulation.truth import Plant
from config import Calendar

_WEEK_S = 7 * 86400


class Crews:
    """A run takes its machine's `attention` of one person, from its start to its end.

    If their shift ends, it goes on with anyone who can run the machine and is there. Set-ups and
    such hand-overs take nobody else's time, so this is a little kinder than a real shop.
    """

    def __init__(self, plant: Plant) -> None:
        self._settings = plant.settings
        self._taken: dict[str, float] = defaultdict(float)
        self._attending: dict[str, str] = {}  # by machine

    def take(self, machine: str, now: float) -> bool:
        """Whether the machine has all the people that it needs now."""
        if (crew := self._settings.crews.get(machine)) is None:
            return True
        needed = self._settings.machines[machine].attention
        there = (it for it in crew if self._settings.calendar_of_person(it).is_open(now))
        free = [it for it in there if self._taken[it] + needed < 1 + 1e-6]
        if free:
            person = self._attending[machine] = max(free, key=self._taken.__getitem__)
            self._taken[person] += needed
        return bool(free)

    def release(self, machine: str) -> None:
        if person := self._attending.pop(machine, None):
            self._taken[person] -= self._settings.machines[machine].attention

    def next_arrival(self, machine: str, now: float) -> float | None:
        openings = (hours.start(now, 0) for hours in self._hours(machine))
        return min((moment for moment in openings if moment > now), default=None)

    def finish(self, machine: str, now: float, seconds: float) -> float:
        """When a run ends, if it goes on only while the machine is open and someone is there."""
        calendar, crew = self._settings.calendar_of(machine), self._hours(machine)
        while crew and self._settings.machines[machine].attention:
            now = calendar.start(now, 0)
            there = [hours.closed(now, now + _WEEK_S) for hours in crew if hours.is_open(now)]
            if not there:
                now = self.next_arrival(machine, now) or now
                continue
            leaves = max(closed[0][0] if closed else now + _WEEK_S for closed in there)
            if calendar.finish(now, seconds) <= leaves:
                break
            now, seconds = leaves, seconds - calendar.between(now, leaves)
        return calendar.finish(now, seconds)

    def _hours(self, machine: str) -> list[Calendar]:
        return [*map(self._settings.calendar_of_person, self._settings.crews.get(machine, ()))]
