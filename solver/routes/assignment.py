"""The machine of each new step. The engine would choose when one comes free; a plan cannot wait."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

import solver
from solver import shop
from solver.estimate.capacity import FULL, capacity_price
from solver.processing import Processing
from solver.routes.problem import Job, Option, Problem
from solver.routes.translation import Jobs, Timed, Translation, by_rank

_MOST_TRIED = 12  # options, of all new steps together
_CLEARLY = 0.25  # of a chance, as far as so few scenarios can tell
_ROUGHLY = shop.Parameters(
    starts=12_000, starts_an_operation=8, scenarios=128, closed_scenarios=512, fewest_scenarios=8
)
_ONCE = replace(_ROUGHLY, closed_scenarios=1, fewest_scenarios=1, misses_seen=0)


class Choice(NamedTuple):
    option: int = 0
    costs: tuple[float, ...] = ()


def assign(problem: Problem, translation: Translation) -> dict[tuple[int, int], Choice]:
    """By the job's rank and the step's place, for each step that has several options."""
    given, jobs = problem.jobs, by_rank(problem)
    steps = [(rank, k) for rank in jobs for k, it in enumerate(given[rank].steps) if it.options[1:]]
    at_once = any(given[rank].rush and given[rank].date is None for rank, _ in steps)
    if at_once or sum(len(given[rank].steps[k].options) for rank, k in steps) > _MOST_TRIED:
        return _as_they_come_free(problem, steps)
    choices = {}
    for rank, k in steps:
        options = given[rank].steps[k].options
        tried = [with_option(jobs[rank], k, place) for place in range(len(options))]
        shops = [translation.shop_of(jobs | {rank: job}) for job in tried]
        forecasts = shop.what_if(shops[0], shops[1:], 0.0, _ROUGHLY)
        own = [found.orders[str(rank)].cost for found in forecasts]
        others = min(found.cost - cost for found, cost in zip(forecasts, own, strict=True))
        costs = tuple(
            found.cost - others + _capacity_cost(translation, jobs, given[rank], option)
            for found, option in zip(forecasts, options, strict=True)
        )
        worth = list(zip(_harm(forecasts, jobs, rank), costs, strict=True))
        choices[rank, k] = Choice(worth.index(min(worth)), costs)
        jobs[rank] = tried[choices[rank, k].option]
    return choices


def with_option(timed: Timed, step: int, option: int) -> Timed:
    steps = list(timed.job.steps)
    steps[step] = replace(steps[step], options=(steps[step].options[option],))
    return timed._replace(job=replace(timed.job, steps=tuple(steps)))


def _harm(forecasts: list[shop.Forecast], jobs: Jobs, rank: int) -> list[int]:
    """For each option, how many promised jobs behind would clearly do better with another."""
    behind = [
        str(k) for k, it in jobs.items() if k > rank and it.starts and not jobs[rank].job.rush
    ]
    chances = np.array([[found.orders[name].on_time for name in behind] for found in forecasts])
    return list(map(int, (chances < chances.max(axis=0) - _CLEARLY).sum(axis=1)))


def _capacity_cost(translation: Translation, jobs: Jobs, job: Job, option: Option) -> float:
    """What later orders lose by the time that the step takes of that machine."""
    if option.machine is None or (load := translation.stations[option.machine].load) is None:
        return 0.0
    if load.is_full:  # its price is endless, and would compare with no other
        load = replace(load, share=FULL - 1e-9, doubt=0.0)
    fixed = (step.options for it in jobs.values() for step in it.job.steps if not step.options[1:])
    queued = sum(it.processing.mean for (it,) in fixed if it.machine == option.machine)
    time = option.processing
    return time.mean * capacity_price(load, queued + time.mean / 2, [solver.Job(time, job.costs)])


def _as_they_come_free(
    problem: Problem, steps: list[tuple[int, int]]
) -> dict[tuple[int, int], Choice]:
    """The engine's own choices, in the one scenario in which every time is its mean."""
    steady = replace(problem, jobs=tuple(map(_at_mean_times, problem.jobs)))
    stations = {name: replace(it, load=None) for name, it in problem.stations.items()}
    played = Translation(replace(steady, stations=stations)).shop_of(by_rank(steady))
    found = shop.forecast(played, 0.0, _ONCE).orders
    return {(rank, k): Choice(found[str(rank)].operations[k].mode) for rank, k in steps}


def _at_mean_times(job: Job) -> Job:
    def steady(it: Option) -> Option:
        with_setup = it.with_setup and _constant(it.with_setup.mean)
        return replace(it, processing=_constant(it.processing.mean), with_setup=with_setup)

    steps = tuple(replace(it, options=tuple(map(steady, it.options))) for it in job.steps)
    return replace(job, steps=steps)


@lru_cache(maxsize=4096)
def _constant(time: float) -> Processing:
    return Processing("constant", (("value", time),))
