"""Dates for a plant that holds no step back, by rules of thumb that are tuned for each product.

A step is allowed a multiple of its mean time and a fixed allowance of its own, in its machine's
hours. A rule that `sees_queues` also waits for a multiple of the work booked on that machine.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import minimize

from agent.simulation.routed.at_once import AtOnce
from agent.simulation.routed.journeys import times_taken
from agent.simulation.routed.script import YEAR, Place, Script
from config import Calendar
from solver import Costs
from solver.distributions import Array
from solver.simulate.batches import job_costs

_TRIES = 600


class _Hours:
    """A calendar for many moments at once, as working time since `begins`."""

    def __init__(self, calendar: Calendar, begins: float, ends: float) -> None:
        self._clock = np.array([begins, *np.ravel(calendar.closed(begins, ends)), ends])
        lengths = np.diff(self._clock)
        lengths[1::2] = 0
        self._worked = np.append(0, lengths.cumsum())

    def worked(self, moments: Array) -> Array:
        return np.asarray(np.interp(moments, self._clock, self._worked))

    def moment(self, worked: Array) -> Array:
        return np.asarray(np.interp(worked, self._worked, self._clock))


class _Jobs:
    """Those of one product. Arrays of steps have a row a step and a column a job."""

    def __init__(self, played: AtOnce, numbers: list[int], hours: dict[Place, _Hours]) -> None:
        journeys = [played.journeys[number] for number in numbers]
        self.numbers, self._ordered = numbers, np.array([it.ordered for it in journeys])
        self.own, self._ahead = np.transpose([played.bookings[number] for number in numbers])
        places = np.transpose([[hours[place] for place in it.places] for it in journeys])
        self._hours = [{own: np.flatnonzero(row == own) for own in set(row)} for row in places]
        self._since = [self._worked(step, self._ordered) for step in range(len(places))]

    def quotes(self, terms: Array) -> Array:
        """`terms` are the multiple of queues, that of mean times, and each step's allowance."""
        queues, means, *allowances = terms
        moments = self._ordered.copy()
        for step, allowance in enumerate(allowances):
            free = self._since[step] + queues * self._ahead[step]
            end = np.maximum(self._worked(step, moments), free) + means * self.own[step] + allowance
            for hours, jobs in self._hours[step].items():
                moments[jobs] = hours.moment(end[jobs])
        return np.asarray(np.maximum(end - self._since[-1], 0))

    def _worked(self, step: int, moments: Array) -> Array:
        worked = np.empty(moments.size)
        for hours, jobs in self._hours[step].items():
            worked[jobs] = hours.worked(moments[jobs])
        return worked


@dataclass(frozen=True)
class Allowances:
    terms: dict[str, Array]  # by product

    @classmethod
    def tuned(cls, script: Script, played: AtOnce, *, sees_queues: bool) -> Self:
        """The cheapest on this script that keep to each `min_on_time`."""
        taken = times_taken(script, played.journeys)
        return cls(
            {
                name: _tuned(
                    jobs, taken[jobs.numbers], script.truth.products[name].costs, sees_queues
                )
                for name, jobs in _by_product(script, played)
            }
        )

    def quotes(self, script: Script, played: AtOnce) -> Array:
        """A product that it was not tuned on is allowed the work ahead and its own."""
        quotes = np.zeros(len(script.jobs))
        for name, jobs in _by_product(script, played):
            untuned = np.append([1.0, 1.0], np.zeros(len(jobs.own)))
            quotes[jobs.numbers] = jobs.quotes(self.terms.get(name, untuned))
        return quotes


def _by_product(script: Script, played: AtOnce) -> Iterator[tuple[str, _Jobs]]:
    ends = max(journey.ended[-1] for journey in played.journeys) + YEAR
    calendars = {place: script.calendar(place) for place in (None, *script.truth.machines)}
    each = {it: _Hours(it, script.begins, ends) for it in set(calendars.values())}
    hours = {place: each[calendar] for place, calendar in calendars.items()}
    numbers: dict[str, list[int]] = {}
    for order in script.orders:
        numbers.setdefault(order.product, []).extend(order.jobs)
    return ((name, _Jobs(played, own, hours)) for name, own in numbers.items())


def _tuned(jobs: _Jobs, taken: Array, costs: Costs, sees_queues: bool) -> Array:
    steps, unit = len(jobs.own), taken.mean() / len(jobs.own)
    scale = np.array([sees_queues, 1, *[unit] * steps])

    def mended(values: Array) -> tuple[Array, Array]:
        """With the last allowance at its best, which is a quantile of what the others leave."""
        terms = np.abs(np.append(values, 0)) * scale
        quotes = jobs.quotes(terms)
        terms[-1] = np.quantile(taken - quotes, _chance(costs, quotes))
        return terms, np.maximum(quotes + terms[-1], 0)

    def cost(values: Array) -> float:
        return float(job_costs(costs, mended(values)[1], taken).mean())

    first = np.array([1, 1, *[0.1 if sees_queues else 0.7] * (steps - 1)])
    simplex = np.vstack([first, first + 0.3 * np.eye(first.size)])
    options = {"maxfev": _TRIES, "initial_simplex": simplex, "xatol": 0.02, "fatol": np.inf}
    return mended(minimize(cost, first, method="Nelder-Mead", options=options).x)[0]  # type: ignore[call-overload]


def _chance(costs: Costs, quotes: Array) -> float:
    beyond, late = quotes - costs.acceptable, costs.tardiness or 0
    slope = float(np.mean((beyond > 0) * (costs.linear + 2 * costs.quadratic * beyond)))
    return max((late - slope) / (late + costs.holding), costs.min_on_time or 0)
