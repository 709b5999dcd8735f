"""Between the clock and each station's working time, for many moments at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.distributions import Array
from solver.routes.problem import Hours

Index = Any  # a number of a station or step, or an array of them
Moments = Any


class Clocks:
    """All calendars lie end to end on one axis, `span` apart, so one look-up serves any mix."""

    def __init__(self, hours: Sequence[Hours], reach: float) -> None:
        """`hours` has each station's, and no more than `reach` is ever worked or waited."""
        number = {each: k for k, each in enumerate(dict.fromkeys(hours))}
        self.share = np.array([each.share for each in hours])
        self.alike = len(number) == 1
        self._plain = all(not each.closed and each.share == 1 for each in number)

        edges = [np.ravel([*each.closed, (_horizon(each),) * 2]) for each in number]
        span = 2 * (max(each[-1] for each in edges) + reach / self.share.min())
        clock = [np.concatenate([[0], each, [span]]) for each in edges]
        worked = []
        for each, moments in zip(number, clock, strict=True):
            pace = np.resize([1.0, 0.0], moments.size - 1)
            pace[-1] = each.share
            worked.append(np.append(0, np.cumsum(np.diff(moments) * pace)))
        offsets = 2 * span * np.arange(len(number))
        self._offset = np.append(offsets[[number[each] for each in hours]], 0)  # and no station
        self._clock, self._worked = np.concatenate(clock), np.concatenate(worked)
        shift = np.repeat(offsets, [each.size for each in clock])
        self._clock_axis, self._worked_axis = self._clock + shift, self._worked + shift
        self._rounding = 1e-14 * span * len(number)

    def worked(self, station: Index, moment: Moments) -> Moments:
        """The station's working time from now to that moment, which is not past."""
        if self._plain:
            return moment
        return np.interp(moment + self._offset[station], self._clock_axis, self._worked)

    def start(self, station: Index, worked: Moments) -> Moments:
        """The moment when work can go on after that much: Monday morning."""
        if self._plain:
            return worked
        axis = worked + self._offset[station]
        return np.interp(axis, self._worked_axis, self._clock, right=np.inf)

    def finish(self, station: Index, worked: Moments) -> Moments:
        """The moment when that much work is done: Friday evening."""
        if self._plain:
            return worked
        return self.start(station, np.maximum(worked - self._rounding, 0)) + self._rounding

    def carry(self, source: Index, target: Index, worked: Array, *, starts: bool = False) -> Array:
        """When work ends (or `starts`) at one station, in the working time of another."""
        if self.alike or (same := self._offset[source] == self._offset[target]).all():
            return worked
        if (
            same.shape == worked.shape == np.shape(source)
        ):  # converting only those that need it is quicker
            other, worked = (~same).nonzero(), worked.copy()
            worked[other] = self._across(source[other], target[other], worked[other], starts)
            return worked
        return np.where(same, worked, self._across(source, target, worked, starts))

    def _across(self, source: Index, target: Index, worked: Array, starts: bool) -> Moments:
        moment = self.start(source, worked) if starts else self.finish(source, worked)
        return self.worked(target, moment)

    def date(self, station: int, moment: float) -> float:
        """Like `worked`, for a date that may be past."""
        return float(self.worked(station, moment) if moment > 0 else moment * self.share[station])


def _horizon(hours: Hours) -> float:
    return max(hours.horizon, hours.closed[-1][1] if hours.closed else 0.0)
