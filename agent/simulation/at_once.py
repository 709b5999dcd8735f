"""A script played with no step ever held back. It uses nothing of the agent or the solver.

Each step is booked, when it is ordered, on the machine that would end it soonest by the true mean
times. A free machine takes the oldest job whose part is there.
"""

import heapq
from collections import defaultdict
from typing import NamedTuple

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
        self.traces = [Trace(order.at) for order in script.orders for _ in order.jobs]
        self.bookings: list[list[Booking]] = [[] for _ in script.jobs]
        self.busy: dict[str, float] = defaultdict(float)
        self._booked: dict[Place, float] = defaultdict(float)
        self._booked_family: dict[Place, str] = {}
        self._family: dict[Place, str] = {}
        self._waiting: dict[str, list[int]] = defaultdict(list)
        self._running: dict[Place, int] = {}
        # A job has one event at a time: its order, and then the end of each step.
        self._events = [(trace.ordered, job) for job, trace in enumerate(self.traces)]
        while self._events:
            self._advance(*heapq.heappop(self._events))

    def _advance(self, now: float, job: int) -> None:
        trace, freed = self.traces[job], None
        if trace.places:
            step = len(trace.ended)
            trace.ended.append(now)
            if freed := trace.places[step]:
                self._booked[freed] -= self.bookings[job][step].own
                del self._running[freed]
        else:
            self._book(job, now)
        if len(trace.ended) < len(trace.places):
            if machine := trace.places[len(trace.ended)]:
                heapq.heappush(self._waiting[machine], job)
                self._dispatch(machine, now)
            else:
                self._begin(job, None, now)
        if freed:
            self._dispatch(freed, now)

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
        own = task.draws[place].times.mean(with_setup=self._booked_family.get(place) != task.family)
        own /= self._plant.availability(place)
        if (running := self._running.get(place)) is not None:
            begun = self.traces[running].begun
            whole = self.bookings[running][len(begun) - 1].own
            ahead -= min(calendar.between(begun[-1], now), whole, ahead)
        return calendar.finish(max(ready, calendar.finish(now, ahead)), own), Booking(own, ahead)

    def _dispatch(self, machine: str, now: float) -> None:
        if machine not in self._running and self._waiting[machine]:
            job = self._running[machine] = heapq.heappop(self._waiting[machine])
            self._begin(job, machine, now)

    def _begin(self, job: int, place: Place, now: float) -> None:
        plant, trace = self._plant, self.traces[job]
        task, calendar = self.script.jobs[job][len(trace.ended)], plant.calendar(place)
        begins = worked = self.script.working_time(place, now)
        uptime = self.script.uptimes[place] if place and place in plant.stops else None
        if uptime and plant.reports_stops and uptime.down_for(worked):
            # No start is signalled during a reported stop, so the step begins when that ends.
            begins = max(uptime.moment(uptime.up(worked) + 1e-3).item(), worked)
        draw, needs_setup = task.draws[place], self._family.get(place) != task.family
        time = draw.total(plant.shift_at(begins), with_setup=needs_setup)
        if place:
            self._family[place] = task.family
            self.busy[place] += draw.times.mean(with_setup=needs_setup) / plant.availability(place)
        if uptime:
            time = uptime.moment(uptime.up(worked) + time).item() - worked
        trace.begun.append(calendar.start(now, begins - worked))
        heapq.heappush(self._events, (calendar.finish(now, time), job))
