"""The plant with no step ever held back. It uses nothing of the agent or the solver.

Each step is booked, when it is ordered, on the machine that would end it soonest by the true mean
times. A free machine takes the oldest job whose part is there.
"""

import heapq
from collections import defaultdict
from typing import NamedTuple

from agent.simulation.routed.journeys import Journey
from agent.simulation.routed.script import Place, Script, Task


class Booking(NamedTuple):
    """The mean working time of a step, and of all that its machine had still to do before."""

    own: float
    ahead: float


class AtOnce:
    """busy: the working time that each machine spent on jobs, with its share of stops."""

    def __init__(self, script: Script) -> None:
        self._script = script
        self.journeys = [Journey(order.at) for order in script.orders for _ in order.jobs]
        self.bookings: list[list[Booking]] = [[] for _ in script.jobs]
        self.busy: dict[str, float] = defaultdict(float)
        self._booked: dict[Place, float] = defaultdict(float)
        self._booked_family: dict[Place, str] = {}
        self._family: dict[Place, str] = {}
        self._waiting: dict[str, list[int]] = defaultdict(list)
        self._running: dict[Place, int] = {}
        # A job has one event at a time: its order, and then the end of each step.
        self._events = [(journey.ordered, number) for number, journey in enumerate(self.journeys)]
        while self._events:
            self._happen(*heapq.heappop(self._events))

    def _happen(self, now: float, number: int) -> None:
        journey, left = self.journeys[number], None
        if journey.places:
            step = len(journey.ended)
            journey.ended.append(now)
            if left := journey.places[step]:
                self._booked[left] -= self.bookings[number][step].own
                del self._running[left]
        else:
            self._book(number, now)
        for place in journey.places[len(journey.ended) :][:1]:
            if place is None:
                self._begin(number, None, now)
            else:
                heapq.heappush(self._waiting[place], number)
                self._serve(place, now)
        if left:
            self._serve(left, now)

    def _book(self, number: int, now: float) -> None:
        moment = now
        for task in self._script.jobs[number].tasks:
            offers = {place: self._offer(task, place, now, moment) for place in task.ways}
            place = min(offers, key=offers.__getitem__)
            moment, booking = offers[place]
            self.journeys[number].places.append(place)
            self.bookings[number].append(booking)
            if place:
                self._booked[place] += booking.own
                self._booked_family[place] = task.family

    def _offer(self, task: Task, place: Place, now: float, there: float) -> tuple[float, Booking]:
        way, calendar = task.ways[place], self._script.calendar(place)
        own = way.usual + way.usual_setup * (self._booked_family.get(place) != task.family)
        own, ahead = own * self._script.stretch(place), max(self._booked[place], 0.0)
        if (running := self._running.get(place)) is not None:
            begun = self.journeys[running].begun
            whole = self.bookings[running][len(begun) - 1].own
            ahead -= min(calendar.between(begun[-1], now), whole, ahead)
        return calendar.finish(max(there, calendar.finish(now, ahead)), own), Booking(own, ahead)

    def _serve(self, machine: str, now: float) -> None:
        if machine not in self._running and self._waiting[machine]:
            number = self._running[machine] = heapq.heappop(self._waiting[machine])
            self._begin(number, machine, now)

    def _begin(self, number: int, place: Place, now: float) -> None:
        script, journey = self._script, self.journeys[number]
        task, calendar = script.jobs[number].tasks[len(journey.ended)], script.calendar(place)
        way, delay = task.ways[place], 0.0
        time = sum(map(sum, way.runs)) + way.setup * (self._family.get(place) != task.family)
        if place:
            self._family[place] = task.family
            self.busy[place] += time * script.stretch(place)
        if place and (uptime := script.uptimes.get(place)):
            worked = calendar.between(script.begins, now)
            up = uptime.up(worked).item()
            time = uptime.moment(up + time).item() - worked
            if script.reports and uptime.down_for(worked):  # the signal awaits its end
                delay = max(uptime.moment(up + 1e-3).item() - worked, 0.0)
        journey.begun.append(calendar.start(now, delay))
        heapq.heappush(self._events, (calendar.finish(now, time), number))
