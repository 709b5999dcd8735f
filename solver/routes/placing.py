"""New jobs take their machines and starts one by one, on the timelines of the known work."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from solver.distributions import Array
from solver.optimise.wanted import GRACE, ROOM
from solver.routes import batch, prices
from solver.routes.promises import Promises, on_time
from solver.routes.schedule import Draws, Schedule
from solver.routes.terms import Terms
from solver.routes.timeline import Passage, Timeline
from solver.routes.trial import Leg, Trial

_HARM = 0.5  # a delayed job also waits less, and later orders would have delayed it too


class Placing:
    """Fills the schedule in, by the first `count` scenarios.

    caution: 1 leaves promised jobs more room than they seem to need.
    not_before: a moment before which no new step starts. Below 0, none waits for anything.
    kept: the jobs that get their wanted date. at_once: rush jobs that wait for nothing.
    haste, option_costs: by step.
    """

    def __init__(
        self, schedule: Schedule, promises: Promises, count: int, caution: int, not_before: float
    ) -> None:
        self._schedule, self._shop = schedule, schedule.shop
        shop, self._count, self._not_before = schedule.shop, count, not_before
        self._run, self._pressure = promises.before[:count], batch.pressures(shop)
        self._kind, self._latest = batch.kinds(shop), batch.latest_starts(shop)
        costless, safe = promises.slack(slice(count))
        self._slack = costless, np.where(np.isinf(safe), safe, costless / 2) if caution else safe
        self._tolerance = 0.0 if caution else GRACE
        schedule.placed[:] = ~shop.new[shop.job_of] | shop.running
        schedule.start = schedule.promised_start.copy()
        self._queued = prices.queued_work(schedule)
        ends = shop.clocks.finish(schedule.station, self._run.end.max(axis=1))
        self._horizon = float(ends.max())
        self._timelines: dict[int, Timeline] = {}
        self._started: dict[tuple[int, int], float] = {}  # the latest of a kind, on a station

        self.kept, self.at_once = np.zeros((2, len(shop.jobs)), dtype=bool)
        self.haste = np.zeros(len(shop.steps))
        self.option_costs: dict[int, tuple[float, ...]] = {}

    def place(self, job: int, sweeps: int, *, more: bool) -> None:
        """`more` jobs follow, which must find this one on the timelines."""
        shop, steps = self._shop, self._shop.route(job)
        options = [[self._leg(s, k) for k in range(len(shop.ways[s]))] for s in steps]
        legs, ends = self._fastest(options)
        asked = shop.jobs[job]
        terms = Terms.of(shop, [job], [legs[-1].station])
        misses = 1 - on_time(ends, terms.floor).mean()
        in_reach = asked.date is not None and misses <= ROOM * (1 - terms.usual.item())
        self.kept[job] = in_reach and asked.due is None
        self.at_once[job] = (asked.rush and not in_reach) or self._not_before < 0
        if self.at_once[job]:
            trial = self._trial(job, legs, legs[-1].station)
        else:
            self._choose(job, legs, options)
            trial = self._trial(job, legs, legs[-1].station)
            trial.rough_out(len(legs))
            trial.refine(sweeps)

        due = trial.terms.dates(np.sort(trial.ends)[None])
        # Backwards, so that a second visit to a machine leaves the first one's place as it is.
        for step, leg, stage in reversed([*zip(steps, legs, trial.stages, strict=True)]):
            if not leg.running:
                start = self._started[self._kind[step], leg.station] = float(stage.start)
                self._schedule.place(step, leg.choice, start)
                self._queued[leg.station] += self._schedule.mean[step]
                self.haste[step] = leg.haste - self._pressure[step]
                if more and not shop.outside[leg.station]:
                    slack = np.maximum(due - trial.ends, 0)
                    self._timelines[leg.station].add(step, stage.passage, slack)

    def _choose(self, job: int, legs: list[Leg], options: list[list[Leg]]) -> None:
        """Change each leg in turn for its cheapest option. All are costed in the same hours."""
        clock = max((leg.station for leg in options[-1]), key=self._shop.clocks.share.item)
        cost = cache(lambda route: self._cost(job, route, clock))
        for k, step in enumerate(self._shop.route(job)):
            if len(options[k]) > 1:
                routes = ((*legs[:k], leg, *legs[k + 1 :]) for leg in options[k])
                costs = self.option_costs[step] = tuple(map(cost, routes))
                legs[k] = options[k][int(np.argmin(costs))]

    def _cost(self, job: int, legs: Sequence[Leg], clock: int) -> float:
        """About what the job costs itself and others on these machines."""
        trial = self._trial(job, legs, clock)
        trial.rough_out(1)
        return trial.full_cost

    def _trial(self, job: int, legs: Sequence[Leg], clock: int) -> Trial:
        clocks = self._shop.clocks
        terms = Terms.of(self._shop, [job], [clock]).keeping(self.kept[[job]])
        harm = 0 if self._shop.jobs[job].rush else _HARM
        return Trial(legs, terms, clocks, clock, self._count, self._horizon, self._tolerance, harm)

    def _fastest(self, options: list[list[Leg]]) -> tuple[list[Leg], Array]:
        """The machine on which each step in turn ends soonest, and when the last does."""
        clocks, legs = self._shop.clocks, list[Leg]()
        moment = np.zeros((1, self._count))
        for choices in options:
            ready = (
                np.maximum(clocks.worked(leg.station, moment), leg.earliest) for leg in choices
            )
            ends = [leg.passage(at).end for leg, at in zip(choices, ready, strict=True)]
            moments = [clocks.finish(a.station, b) for a, b in zip(choices, ends, strict=True)]
            best = int(np.argmin([each.mean() for each in moments]))
            legs.append(choices[best])
            moment = moments[best]
        return legs, ends[best]

    def _leg(self, step: int, choice: int) -> Leg:
        shop, schedule = self._shop, self._schedule
        _, station, family = shop.ways[step][choice]
        draws, running = schedule.draws_for(step, choice, slice(self._count)), shop.running[step]
        if running:
            passage = partial(_as_it_runs, self._run.begin[step], self._run.end[step])
        elif shop.outside[station]:
            passage = partial(_outside, draws)
        else:
            if station not in self._timelines:
                self._timelines[station] = Timeline(schedule, station, self._run, self._slack)
            passage = partial(self._timelines[station].passage, step, family, draws)
        earliest = shop.clocks.date(station, max(self._not_before, 0))
        earliest = max(earliest, self._started.get((self._kind[step], station), 0))
        haste = prices.haste(shop, step, choice, self._queued[station]) + self._pressure[step]
        latest = self._latest.get((step, station), np.inf)
        waiting, rent = shop.waiting[step], 0.0
        if len(shop.ways[step]) > 1:
            rent = prices.rent(shop, step, choice, self._queued[station]) + self._pressure[step]
        return Leg(choice, station, passage, waiting, haste, rent, earliest, latest, running)


def _outside(draws: Draws, ready: Array) -> Passage:
    return _as_it_runs(ready, ready + draws.set_up, ready)


def _as_it_runs(begin: Array, end: Array, ready: Array) -> Passage:
    none = np.zeros(ready.shape)
    return Passage(begin + none, end + none, none.astype(int), none, none.astype(bool))
