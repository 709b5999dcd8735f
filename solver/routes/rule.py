"""The rule that runs, played in all scenarios at once. Each turn starts one step in each."""

from dataclasses import dataclass

import numpy as np

from solver.distributions import Array
from solver.routes.later import has_run
from solver.routes.queues import Numbers, Queues
from solver.routes.schedule import Schedule


@dataclass(frozen=True)
class Run:
    """A row a step and a column a scenario, in the working time of the step's station.

    opens: when the machine would have turned to it, but for a later order.
    backlog: the mean number of later orders that wait at its end.
    order: the step that each turn started.
    """

    opens: Array
    begin: Array
    end: Array
    backlog: Array
    order: Numbers

    def __getitem__(self, scenarios: slice) -> "Run":
        times = self.opens, self.begin, self.end, self.backlog
        opens, begin, end, backlog = (each[:, scenarios] for each in times)
        return Run(opens, begin, end, backlog, self.order[:, scenarios])


def play(schedule: Schedule, scenarios: slice) -> Run:
    return _Floor(schedule, scenarios).play()


class _Floor:
    """The state of every lane (see `Queues`). An extra step and station stand for none."""

    def __init__(self, schedule: Schedule, scenarios: slice) -> None:
        shop, draws = schedule.shop, schedule.draws(scenarios)
        self._schedule, self._clocks, self._later = schedule, shop.clocks, schedule.later
        self._count, self._width = count, width = draws.ready.shape[1], len(shop.stations) + 1
        self._draws, self._columns = draws, np.arange(count)
        self._luck, self._rest = draws.luck.ravel(), draws.rest.ravel()
        self._station = np.append(schedule.station, width - 1)
        self._start = np.append(schedule.start, np.inf)
        self._steps = schedule.by_station(schedule.placed)
        self._queues = Queues(self._steps, self._station, width, count)

        self._free = np.vstack([schedule.scenarios.free[:, scenarios], np.zeros(count)]).T.ravel()
        self._family = np.tile(np.append(shop.family, -1), count)
        self._begin, self._come = np.zeros((2, count * width))
        self._next = np.full(count * width, np.inf)  # `_begin`, on the clock
        self._backlog = self._later.initial(np.tile(np.arange(width), count), self._free)

    def play(self) -> Run:
        schedule, clocks, later, queues = self._schedule, self._clocks, self._later, self._queues
        count, columns, draws = self._count, self._columns, self._draws
        base, follower = columns * self._width, schedule.followers()
        queued = np.append(~schedule.shop.outside, False)
        ready, set_up, after_later = (each.ravel() for each in draws[:3])
        opens, begins, ends, backlogs = times = np.zeros((4, draws.ready.size))
        order = np.empty((self._steps.size, count), dtype=np.intp)

        for head in np.setdiff1d(self._steps, follower[self._steps]).tolist():
            lanes = base + self._station[head]
            queues.put(lanes, np.full(count, head), np.full(count, self._start[head]))
        self._look(np.tile(np.arange(self._width), count), columns.repeat(self._width))

        for turn in range(self._steps.size):
            stations = self._next.reshape(count, -1).argmin(axis=1)
            lanes = base + stations
            free, begin = self._free[lanes], self._begin[lanes]
            opened, first = np.maximum(free, queues.soonest[lanes]), queues.first[lanes]
            order[turn] = steps = queues.take(lanes, stations, begin)
            cells = steps * count + columns
            time = ready[cells]
            if schedule.has_setups:
                family = schedule.family[steps]
                time = np.where(family == self._family[lanes], time, set_up[cells])
                self._family[lanes] = family
                if later.expected:
                    ran = has_run(self._come[lanes], self._luck[first * count + columns])
                    time = np.where(ran | (begin > opened), after_later[cells], time)
            end = begin + time
            opens[cells], begins[cells], ends[cells] = opened, begin, end
            self._free[lanes] = end * queued[stations]
            if later.expected:
                backlogs[cells] = self._backlog[lanes] = later.backlog(
                    stations, self._backlog[lanes], free, begin, end, begin > opened
                )

            steps = follower[steps]
            targets = self._station[steps]
            arrival = clocks.carry(stations, targets, end)
            sooner = queues.put(base + targets, steps, np.maximum(arrival, self._start[steps]))
            self._look(
                np.concatenate([stations, targets[sooner]]), np.concatenate([columns, sooner])
            )

        shape = draws.ready.shape
        opens, begins, ends, backlogs = times.reshape(4, *shape)
        return Run(opens, begins, ends, backlogs, order)

    def _look(self, stations: Numbers, columns: Numbers) -> None:
        """Work out when these lanes start their next step, by what is in their queues."""
        lanes = columns * self._width + stations
        free = self._free[lanes]
        begin = np.maximum(free, self._queues.soonest[lanes])
        if self._later.expected:
            cells = self._queues.first[lanes] * self._count + columns
            met, self._come[lanes] = self._later.meet(
                stations, free, np.minimum(begin, 1e30), self._backlog[lanes], self._luck[cells]
            )
            begin += met * self._rest[cells]
        self._begin[lanes] = begin
        self._next[lanes] = begin if self._clocks.alike else self._clocks.start(stations, begin)
