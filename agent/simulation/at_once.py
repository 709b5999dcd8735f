"""A script played with no step ever held back. It uses nothing of the agent or the solver.

Each step is booked, when it is ordered, on the machine that would end it soonest by the true mean
times. A free machine takes the oldest job whose part is there, and an oven any
more of that family that fit.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import count, islice
from typing import NamedTuple

from agent.simulation.crews import Crews
from agent.simulation.script import Script, Task
from agent.simulation.traces import Trace
from agent.simulation.truth import Place


class Booking(NamedTuple):
    """The mean working time of a step, and of the work that was ahead of it on its machine."""

    own: float
    ahead: float


class AtOnce:
    """`busy` is the mean working time of the steps that each machine did, with their stops."""

    def __init__(self, script: Script) -> None:
        self.script, self._plant = script, script.plant
        self.traces = [*map(Trace, script.ordered_at())]
        self.bookings: list[list[Booking]] = [[] for _ in script.jobs]
        self.busy: dict[str, float] = defaultdict(float)
        self._booked: dict[Place, float] = defaultdict(float)
        self._booked_family: dict[Place, str] = {}
        self._family: dict[Place, str] = {}
        self._waiting: dict[str, list[int]] = defaultdict(list)
        self._running: dict[Place, list[int]] = {}
        self._crews = Crews(self._plant)
        self._assembly = {part.job: job for job, parts in script.parts.items() for part in parts}
        self._awaited = Counter(self._assembly.values())
        # Each has its time, a job, a number that keeps events in order, and what then happens.
        self._events: list[tuple[float, int, int, Callable[[float, int], None]]] = []
        self._numbers, self._shift_changes = count(), set[float]()
        for job, trace in enumerate(self.traces):
            self._at(trace.ordered, job, self._order)
        while self._events:
            now, job, _, happen = heapq.heappop(self._events)
            happen(now, job)

    def _at(self, moment: float, job: int, happen: Callable[[float, int], None]) -> None:
        heapq.heappush(self._events, (moment, job, next(self._numbers), happen))

    def _order(self, now: float, job: int) -> None:
        self._book(job, now)
        if not self._awaited[job]:
            self._go_on(now, job)

    def _end_step(self, now: float, job: int) -> None:
        """The rest of an oven's load ends with this job."""
        freed = self.traces[job].places[len(self.traces[job].ended)]
        load = self._running.pop(freed) if freed else [job]
        for each in load:
            ended = self.traces[each].ended
            self._booked[freed] -= self.bookings[each][len(ended)].own if freed else 0
            wait = self.script.jobs[each][len(ended)].wait_after
            ended.append(now)
            if wait:
                self._at(now + wait, each, self._go_on)
            else:
                self._go_on(now, each)
        if freed:
            self._crews.release(freed)
            self._dispatch(freed, now)
            self._look_at_staffed_machines(now, job)

    def _go_on(self, now: float, job: int) -> None:
        """The job is ready for its next step, if it has one."""
        trace = self.traces[job]
        if len(trace.ended) == len(trace.places):
            trace.done = now
            if (assembly := self._assembly.get(job)) is not None:
                self._awaited[assembly] -= 1
                if not self._awaited[assembly]:
                    self._go_on(now, assembly)
        elif machine := trace.places[len(trace.ended)]:
            heapq.heappush(self._waiting[machine], job)
            if self._plant.lots_at_once(machine) > 1:  # after all else that comes at this moment
                self._at(now, len(self.traces), lambda moment, _: self._dispatch(machine, moment))
            else:
                self._dispatch(machine, now)
        else:
            self._begin([job], None, now)

    def _look_at_staffed_machines(self, now: float, _: int) -> None:
        waiting = (name for name in self._plant.settings.crews if self._waiting[name])
        for name in sorted(waiting, key=lambda name: self._waiting[name][0]):
            self._dispatch(name, now)

    def _book(self, job: int, now: float) -> None:
        ready = now
        for task in self.script.jobs[job]:
            offers = {place: self._offer(task, place, now, ready) for place in task.draws}
            place = min(offers, key=offers.__getitem__)
            ready, booking = offers[place]
            self.traces[job].places.append(place)
            self.bookings[job].append(booking)
            if place:
                self._booked[place] += booking.own
                self._booked_family[place] = task.family

    def _offer(self, task: Task, place: Place, now: float, ready: float) -> tuple[float, Booking]:
        """When that place is expected to end a step whose part is `ready` at that moment."""
        calendar, ahead = self._plant.calendar(place), max(self._booked[place], 0.0)
        ahead /= self._plant.lots_at_once(place)
        own = task.draws[place].times.mean(with_setup=self._booked_family.get(place) != task.family)
        own /= self._plant.availability(place)
        for running in self._running.get(place, ())[:1]:
            begun = self.traces[running].begun
            whole = self.bookings[running][len(begun) - 1].own
            ahead -= min(calendar.between(begun[-1], now), whole, ahead)
        return calendar.finish(max(ready, calendar.finish(now, ahead)), own), Booking(own, ahead)

    def _dispatch(self, machine: str, now: float) -> None:
        if machine in self._running or not (waiting := self._waiting[machine]):
            return
        if not self._crews.take(machine, now):
            arrival = self._crews.next_arrival(machine, now)
            if arrival and arrival not in self._shift_changes:
                self._shift_changes.add(arrival)
                self._at(arrival, waiting[0], self._look_at_staffed_machines)
            return
        load = self._running[machine] = [heapq.heappop(waiting)]
        if (room := self._plant.lots_at_once(machine)) > 1:
            alike = (
                it for it in sorted(waiting) if self._task(it).family == self._task(load[0]).family
            )
            load += islice(alike, room - 1)
            waiting[:] = sorted(set(waiting) - set(load))
        self._begin(load, machine, now)

    def _begin(self, load: list[int], place: Place, now: float) -> None:
        plant, calendar, task = self._plant, self._plant.calendar(place), self._task(load[0])
        begins = worked = self.script.working_time(place, now)
        uptime = self.script.uptimes[place] if place and place in plant.stops else None
        if uptime and plant.reports_stops and uptime.down_for(worked):
            # No start is signalled during a reported stop, so the step begins when that ends.
            begins = max(uptime.moment(uptime.up(worked) + 1e-3).item(), worked)
        draws, needs_setup = (
            [self._task(it).draws[place] for it in load],
            self._family.get(place) != task.family,
        )
        time = max(it.total(plant.shift_at(begins), with_setup=needs_setup) for it in draws)
        if place:
            self._family[place] = task.family
            mean = sum(it.times.mean(with_setup=needs_setup) for it in draws) / plant.lots_at_once(
                place
            )
            self.busy[place] += mean / plant.availability(place)
        if uptime:
            time = uptime.moment(uptime.up(worked) + time).item() - worked
        for job in load:
            self.traces[job].begun.append(calendar.start(now, begins - worked))
        self._at(
            self._crews.finish(place, now, time) if place else now + time, load[0], self._end_step
        )

    def _task(self, job: int) -> Task:
        return self.script.jobs[job][len(self.traces[job].ended)]
