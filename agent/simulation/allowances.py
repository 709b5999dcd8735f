"""Due dates for routes that are played at once, by rules of thumb that are tuned for each product.

A step is allowed a multiple of its mean time and a fixed allowance of its own, in its machine's
hours. A rule that `sees_queues` also waits for a multiple of the work booked on that machine.
"""

import numpy as np
from scipy.optimize import minimize

from agent.simulation.at_once import AtOnce
from agent.simulation.traces import flow_times
from agent.simulation.truth import YEAR
from config import Calendar
from solver import Costs
from solver.distributions import Array
from solver.simulate.batches import job_costs

_MOST_TRIES = 600


def allowance_quotes(played: AtOnce, tuning: AtOnce, *, sees_queues: bool) -> Array:
    """Quotes for `played`, by the terms that are cheapest on `tuning` and keep `min_on_time`."""
    quotes, examples = np.zeros(played.script.ordered), _by_product(tuning)
    for product, jobs in _by_product(played).items():
        # A product that was never ordered in the tuning is allowed the work ahead and its own.
        terms = np.append([1.0, 1.0], np.zeros(jobs.steps))
        if product in examples:
            terms = _best_terms(examples[product], played.script.costs(product), sees_queues)
        quotes[jobs.numbers] = jobs.quotes(terms)
    return quotes


class _Hours:
    """A calendar that converts many moments at once, to and from working time since `begins`."""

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
    """The jobs of one product. Arrays of steps have a row for each step and a column a job."""

    def __init__(self, played: AtOnce, numbers: list[int], hours: dict[Calendar, _Hours]) -> None:
        plant, traces = played.script.plant, [played.traces[number] for number in numbers]
        self.numbers, self.steps = numbers, len(traces[0].places)
        self.taken = flow_times(plant, traces)
        self._ordered = np.array([trace.ordered for trace in traces])
        self._own, self._ahead = np.transpose([played.bookings[number] for number in numbers])
        rows = np.transpose([[hours[plant.calendar(at)] for at in it.places] for it in traces])
        self._hours = [{own: np.flatnonzero(row == own) for own in set(row)} for row in rows]
        self._since = [self._worked(step, self._ordered) for step in range(self.steps)]

    def quotes(self, terms: Array) -> Array:
        """`terms` are the multiple of queues, that of mean times, and each step's allowance."""
        queues, means, *allowances = terms
        moments = self._ordered.copy()
        for step, allowance in enumerate(allowances):
            free = self._since[step] + queues * self._ahead[step]
            begins = np.maximum(self._worked(step, moments), free)
            end = begins + means * self._own[step] + allowance
            for hours, jobs in self._hours[step].items():
                moments[jobs] = hours.moment(end[jobs])
        return np.asarray(np.maximum(end - self._since[-1], 0))

    def _worked(self, step: int, moments: Array) -> Array:
        worked = np.empty(moments.size)
        for hours, jobs in self._hours[step].items():
            worked[jobs] = hours.worked(moments[jobs])
        return worked


def _by_product(played: AtOnce) -> dict[str, _Jobs]:
    script, ends = played.script, max(trace.ended[-1] for trace in played.traces) + YEAR
    calendars = set(map(script.plant.calendar, (None, *script.plant.work)))
    hours = {calendar: _Hours(calendar, script.begins, ends) for calendar in calendars}
    return {name: _Jobs(played, jobs, hours) for name, jobs in script.jobs_by_product().items()}


def _best_terms(jobs: _Jobs, costs: Costs, sees_queues: bool) -> Array:
    scale = np.array([sees_queues, 1, *[jobs.taken.mean() / jobs.steps] * jobs.steps])

    def completed(values: Array) -> tuple[Array, Array]:
        """All the terms, and their quotes. The best last allowance is a quantile of the errors."""
        terms = np.abs(np.append(values, 0)) * scale
        quotes = jobs.quotes(terms)
        terms[-1] = np.quantile(jobs.taken - quotes, _best_chance(costs, quotes))
        return terms, np.maximum(quotes + terms[-1], 0)

    def cost(values: Array) -> float:
        return float(job_costs(costs, completed(values)[1], jobs.taken).mean())

    first = np.array([1, 1, *[0.1 if sees_queues else 0.7] * (jobs.steps - 1)])
    simplex = np.vstack([first, first + 0.3 * np.eye(first.size)])
    options = {"maxfev": _MOST_TRIES, "initial_simplex": simplex, "xatol": 0.02, "fatol": np.inf}
    return completed(minimize(cost, first, method="Nelder-Mead", options=options).x)[0]  # type: ignore[call-overload]


def _best_chance(costs: Costs, quotes: Array) -> float:
    """The chance of being on time at which a later date costs as much as it saves."""
    beyond, late = quotes - costs.acceptable, costs.tardiness or 0
    slope = float(np.mean((beyond > 0) * (costs.linear + 2 * costs.quadratic * beyond)))
    return max((late - slope) / (late + costs.holding), costs.min_on_time or 0)
