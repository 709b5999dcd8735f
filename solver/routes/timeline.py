"""One machine's known work in each scenario: a quick stand-in for the rule, to try steps on."""

from typing import NamedTuple

import numpy as np

from solver.distributions import Array
from solver.routes.later import has_run
from solver.routes.queues import Numbers
from solver.routes.rule import Run
from solver.routes.schedule import Draws, Schedule

_NEVER = 1e100


class Passage(NamedTuple):
    """A step's way through a machine, with a row for each plan that is tried.

    place: of the known step that follows it. delay, breach: how far that step, or one behind it,
    is pushed past the time that is free of cost, and whether past the time that is safe.
    """

    begin: Array
    end: Array
    place: Numbers
    delay: Array
    breach: np.typing.NDArray[np.bool_]


class Timeline:
    """A row a scenario, with the steps as they run, between the machine's stop and a last of none.

    A step that is tried pushes those behind it on this machine, but not on others.
    """

    def __init__(
        self, schedule: Schedule, station: int, run: Run, slack: tuple[Array, Array]
    ) -> None:
        self._schedule, self._station = schedule, station
        steps = np.flatnonzero(schedule.placed & (schedule.station == station))
        self._columns = columns = np.arange(run.end.shape[1])
        steps = steps[run.begin[steps].argsort(axis=0)].T
        at = steps, columns[:, None]
        begin, free = run.begin[at], schedule.scenarios.free[station, columns]
        self._steps = np.pad(steps, ((0, 0), (1, 1)), constant_values=-1)
        self._times = np.full((6, *self._steps.shape), _NEVER)
        costless, safe = (np.minimum(begin + each[at], _NEVER) for each in slack)
        self._times[:, :, 1:-1] = run.opens[at], begin, run.end[at], run.backlog[at], costless, safe
        self._times[:2, :, 0] = -1
        self._times[2:4, :, 0] = free, schedule.later.initial(station, free)
        self._job = -1

    def add(self, step: int, passage: Passage, slack: Array) -> None:
        """Enter a step that has been placed, with its one row of times."""
        width = self._steps.shape[1]
        place, (begin, end) = passage.place, passage[:2]
        source = np.arange(width + 1)
        source = source - (source >= place[:, None]) + (self._columns * width)[:, None]
        self._steps = self._steps.take(source)
        self._times = times = self._times.reshape(6, -1).take(source, axis=1)
        at = self._columns, place
        self._steps[at] = step
        backlog = times[3][at] + self._schedule.later.initial(self._station, end - begin)
        times[:, *at] = begin, begin, end, backlog, begin + slack, np.full(end.size, _NEVER)

        _, begins, ends = times[:3, :, :-1]
        work = np.cumsum(ends - begins, axis=1)
        push = np.maximum.accumulate(ends - work, axis=1) - (ends - work)
        times[1:3, :, :-1] += push
        self._job = -1

    def passage(self, step: int, family: int, draws: Draws, ready: Array) -> Passage:
        """How a step that is `ready` then would get through."""
        self._prepare(step)
        later, station = self._schedule.later, self._station
        opens, begins, ends, backlogs = self._times.reshape(6, -1)[:4]
        ready = np.maximum(ready, self._after)
        place = self._ends.searchsorted(np.minimum(ready, self._top) + self._offsets, "right")
        gap_ends, begin = opens[place], ready
        if loaded := later.size[station]:
            free = np.where(ready < gap_ends, ends[place - 1], ready)
            met, come = later.meet(station, free, ready, backlogs[place - 1], draws.luck)
            begin = ready + met * draws.rest
        waits = ((begin >= gap_ends) & self._ahead[place]) | (begin > begins[place])
        place = np.minimum(np.where(waits, self._gap[place], place), self._before)
        begin = np.maximum(begin, ends[place - 1])

        time, knock = draws.ready, 0.0
        if self._schedule.has_setups:
            left = self._family[place - 1]
            time = np.where(left == family, time, draws.set_up)
            if loaded:
                ran = (met | has_run(come, draws.luck)) & ~waits
                time = np.where(ran, draws.after_later, time)
            knock = self._set_up[place] * ((left == self._family[place]) & (left != family))
        end = begin + time
        freed = end + knock
        delay = np.maximum(freed - self._costless[place], 0) * self._price[place]
        return Passage(begin, end, place - self._rows, delay, freed > self._safe[place])

    def _prepare(self, step: int) -> None:
        """Work out what depends on the rank of the step that is tried."""
        schedule, shop, steps = self._schedule, self._schedule.shop, self._steps
        if shop.job_of[step] == self._job:
            return
        self._job, width = shop.job_of[step], steps.shape[1]
        opens, begins, ends, _, costless, safe = self._times
        self._rows = rows = self._columns * width
        places = np.arange(steps.size).reshape(steps.shape)
        self._top = ends[:, -2].max()
        self._offsets = self._columns * (3 * self._top + 1e-30)
        self._ends = (np.minimum(ends, 2 * self._top + 5e-31) + self._offsets[:, None]).ravel()

        # It waits until no step that the rule prefers is ready.
        ahead = (steps < step) | shop.running[steps]
        ahead[:, -1] = False
        last = ~ahead[:, 1:] | (opens[:, 1:] > ends[:, :-1])
        self._ahead, gap = ahead.ravel(), places.copy()
        gap[:, :-1] = _least_behind(np.where(last, places[:, 1:], steps.size))
        self._gap = gap.ravel()

        self._after, self._before = np.zeros(rows.size), rows + width - 1
        if shop.plain[step]:
            plain = shop.plain[steps] & (steps >= 0)
            self._after = np.where(plain & ahead, ends, 0).max(axis=1)
            self._before = np.where(plain & ~ahead, places, self._before[:, None]).min(axis=1)

        time = ends - begins
        work = np.cumsum(time, axis=1) - time
        self._costless, self._safe = (
            np.maximum(_least_behind(latest - work) + work, begins).ravel()
            for latest in (costless, safe)
        )
        self._price = schedule.shop.prices[shop.job_of[steps]].ravel()
        if schedule.has_setups:
            self._family = np.append(schedule.family, shop.family[self._station])[steps].ravel()
            self._set_up = np.append(schedule.set_up, 0)[steps].ravel()


def _least_behind(values: np.typing.NDArray[np.generic]) -> Array:
    return np.asarray(np.minimum.accumulate(values[:, ::-1], axis=1)[:, ::-1])
