"""How the promised jobs stand before new ones come, and how far they may be delayed."""

import numpy as np
from numpy.typing import NDArray

from solver.distributions import Array
from solver.optimise.wanted import GRACE
from solver.routes.rule import Run
from solver.routes.schedule import Schedule
from solver.routes.terms import Terms, quantile

ROUNDING = 1e-7  # a job of fixed length that is due at its end is on time


def harm_warning(count: int) -> tuple[str, ...]:
    jobs = "a promised job" if count == 1 else f"{count} promised jobs"
    text = f"no plan was found that leaves the chances of {jobs} as they were"
    return (text,) if count else ()


def terms_of(schedule: Schedule) -> Terms:
    shop = schedule.shop
    return Terms.of(shop, range(len(shop.jobs)), schedule.station[shop.last].tolist())


def on_time(ends: Array, due: Array) -> NDArray[np.bool_]:
    return ends <= (due + ROUNDING * abs(due))[:, None]


class Promises:
    """A promise may lose a point from the chance it was quoted, or stands at if lower. It also
    allowed for a later order being on a loaded machine, so such a delay does not count.

    before: with no new job. standing: with those that are quoted anew, as they are now planned.
    """

    def __init__(self, schedule: Schedule, before: Run, standing: Run | None = None) -> None:
        self._schedule, self.before, self.standing = schedule, before, standing or before
        shop = schedule.shop
        self.terms = terms_of(schedule)
        self.jobs = ~shop.new & (not shop.rush)
        self._quoted = np.array([1 if job.quoted is None else job.quoted for job in shop.jobs])
        if standing:
            self._quoted = np.minimum(self._quoted, self.chances(slice(None)))

        # The job that a part finds on a machine is more likely a long one.
        moments = np.zeros((2, len(shop.stations)))
        for step in np.flatnonzero(~shop.new[shop.job_of]).tolist():
            option, station, _ = shop.ways[step][0]
            time = shop.stations[station].job_time or option.with_setup or option.processing
            moments[:, station] += time.mean**2 + time.sd**2, time.mean
        self._allowed = moments[0] / np.maximum(moments[1], 1e-300) * (schedule.later.size[:-1] > 0)

    def chances(self, scenarios: slice) -> Array:
        ends = self.standing.end[self._schedule.shop.last, scenarios]
        return np.asarray(on_time(ends, self.terms.floor).mean(axis=1))

    def slack(self, scenarios: slice) -> tuple[Array, Array]:
        """About how long each step can be delayed at no cost, and with no promise broken."""
        schedule, run = self._schedule, self.before[scenarios]
        shop, station = schedule.shop, schedule.station
        share, job, due = shop.clocks.share[station][:, None], shop.job_of, self.terms.floor
        spare = (due[:, None] - run.end[shop.last]) / share[shop.last]

        arrival = shop.clocks.carry(station[:-1, None], station[1:, None], run.end[:-1])
        waits = np.zeros_like(run.end)
        np.cumsum((run.begin[1:] - arrival) / share[1:], axis=0, out=waits[1:])
        slack = (np.maximum(spare, 0)[job] + waits[shop.last[job]] - waits) * share
        slack[shop.new[job]] = np.inf

        above = -quantile(np.sort(-spare), self._quoted)
        given = np.maximum(above, 0)[job, None] * share + self._allowed[station, None]
        guarded = (self.jobs[:, None] & on_time(run.end[shop.last], due))[job]
        return slack, np.where(guarded, np.maximum(slack, given), np.inf)

    def least(self, scenarios: slice) -> Array:
        """The chance below which each job must not fall, now that the new ones have machines."""
        return np.asarray(self.owed(scenarios) * self.jobs)

    def owed(self, scenarios: slice) -> Array:
        """The same, even if a rush may take it away."""
        schedule, shop = self._schedule, self._schedule.shop
        met = np.isin(schedule.station, schedule.station[shop.new[shop.job_of]])
        share = shop.clocks.share[schedule.station]
        delay = np.add.reduceat(met * self._allowed[schedule.station] / share, shop.first)
        due = self.terms.floor - delay * share[shop.last]
        chance = on_time(self.standing.end[shop.last, scenarios], due).mean(axis=1)
        return np.asarray((np.minimum(chance, self._quoted) - GRACE) * ~shop.new)

    def harm(self, after: Run, scenarios: slice) -> Array:
        return np.asarray(self.shortfall(after, scenarios) * self.jobs)

    def shortfall(self, after: Run, scenarios: slice) -> Array:
        """How far each job is below what it is owed, beyond what the luck of the draw explains."""
        last, due = self._schedule.shop.last, self.terms.floor
        then, now = on_time(self.standing.end[last, scenarios], due), on_time(after.end[last], due)
        noise = np.sqrt((then != now).sum(axis=1)) / now.shape[1]
        return np.asarray(np.maximum(self.owed(scenarios) - noise - now.mean(axis=1), 0))
