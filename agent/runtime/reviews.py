"""When each group of machines is forecast anew or advised, and the doing of it."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial

from agent.clock import Clock
from agent.runtime.attempts import Pooled, Prepared, Solver
from agent.scheduling import what_if
from agent.scheduling.demand import Recent
from agent.scheduling.draft import Draft
from agent.scheduling.events import Event, Review
from agent.scheduling.forecast import forecast
from agent.scheduling.handlers.review import has_news
from agent.scheduling.shop import Machine, Row
from agent.scheduling.shop.groups import connected, stands_alone
from agent.scheduling.times import cutting_mean
from config import Settings

Task = Callable[[], Event | None]

PAUSE_S = 1.0, 60.0  # the bounds on the time between reviews, which is a tenth of a job's
_ADVICE_PAUSE_S = 60  # for its event to be decided


class Reviews:
    """With no `pause`, only a stop or a hold among the shop engine's machines gets a review."""

    def __init__(
        self,
        settings: Settings,
        pool: Solver,
        clock: Clock,
        recent: Recent,
        pause: tuple[float, float] | None = PAUSE_S,
    ) -> None:
        self._settings, self._pool, self._clock = settings, pool, clock
        self._recent, self._pause = recent, pause
        self._reviewed: dict[str, tuple[object, float]] = {}  # its state then, and when it is next
        self._advised: dict[str, float] = {}

    def due(self, machines: Mapping[str, Machine]) -> Iterator[tuple[str, Task]]:
        """Each task comes with the machine that calls for it, and may find an event for that."""
        cells = cache(partial(self._cell, machines))
        links = cache(lambda cell: [it.links for it in cells(cell).values() if it.links])
        for name, machine in machines.items():
            if self._needs_advice(machine):
                self._advised[name] = self._clock.steady()
                yield name, partial(self._advise, name, cells(self._cell_of(name)))
            if self._needs_review(machine):
                cell = cells(own := self._cell_of(name))
                group = {each: cell[each] for each in connected([name], links(own), cell)}
                again_at = self._clock.steady() + self._pause_for(machine)
                self._reviewed |= {it.name: (self._state(it), again_at) for it in group.values()}
                if self._pause or not stands_alone(group):
                    yield name, partial(self._review, name, cell, group)

    def _needs_advice(self, machine: Machine) -> bool:
        if not what_if.is_down_for_long(machine, self._settings, self._clock.now()):
            return False
        return self._clock.steady() >= self._advised.get(machine.name, -math.inf) + _ADVICE_PAUSE_S

    def _needs_review(self, machine: Machine) -> bool:
        state, again_at = self._reviewed.get(machine.name, (None, 0.0 if self._pause else math.inf))
        due = state != self._state(machine) or self._clock.steady() > again_at
        return due and bool(machine.queue or machine.job_links)

    def _state(self, machine: Machine) -> object:
        """A change in this calls for a review at once. The exact solver's takes little time."""
        if self._pause and not machine.links:
            return machine.revision
        if machine.is_down or machine.held:
            return (
                machine.down_since,
                machine.down_until,
                [it.held_until for it in machine.held.values()],
            )
        return None

    def _pause_for(self, machine: Machine) -> float:
        if self._pause is None:
            return math.inf
        job, (shortest, longest) = machine.unfinished[0], self._pause
        time = cutting_mean(machine, job.operation, 1 if job.outside else job.quantity)
        return min(max(time / 10, shortest), longest)

    def _cell_of(self, name: str) -> str:
        return self._settings.machines[name].cell

    def _cell(self, machines: Mapping[str, Machine], cell: str) -> dict[str, Machine]:
        return {name: machines[name] for name in self._settings.cells[cell] if name in machines}

    def _review(
        self, name: str, cell: Mapping[str, Machine], group: Mapping[str, Machine]
    ) -> Event | None:
        now, executor = self._clock.now(), Pooled(Prepared(self._settings), self._pool)
        found = forecast(cell, group, self._settings, now, executor, self._recent, review=True)
        if not any(has_news(group[each], own, now) for each, own in found.items()):
            return None
        return Event.found(name, Review(found), self._clock.now())

    def _advise(self, name: str, cell: Mapping[str, Machine]) -> Event:
        executor = Pooled(Prepared(self._settings), self._pool)
        draft = Draft.apart(cell, name, self._settings, self._clock.now(), executor, self._recent)
        jobs = sorted(cell[name].unfinished, key=lambda job: (job.state == "waiting", job.start_at))
        advice = what_if.helpful_moves(draft, (Row(name, job) for job in jobs))
        return Event.found(name, advice, self._clock.now())
