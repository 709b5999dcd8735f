"""Where each step is done and from when, with its drawn times there."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.distributions import Array
from solver.routes.later import Later
from solver.routes.scenarios import Scenarios
from solver.routes.shop import Shop


class Draws(NamedTuple):
    """One step on one station, or a row for every step; a column a scenario.

    ready, set_up, after_later: its time after its family, after another, and after a later order.
    luck, rest: whether it meets a later order, and how long that has left.
    """

    ready: Array
    set_up: Array
    after_later: Array
    luck: Array
    rest: Array


class Schedule:
    """It starts with the promised steps. `start` is in the working time of the step's station."""

    def __init__(self, shop: Shop, blocks: Sequence[int]) -> None:
        self.shop, self.later, self.scenarios = shop, Later(shop), Scenarios(shop, blocks)
        size = len(shop.steps)
        self.placed = np.zeros(size, dtype=bool)
        self.choice, self.station, self.family = np.zeros((3, size), dtype=int)
        self.start, self.mean, self.set_up = np.zeros((3, size))
        self._draws = np.zeros((5, size, self.scenarios.count))
        self.has_setups = any(way.option.with_setup for ways in shop.ways for way in ways)
        for step, each in enumerate(shop.steps):
            if each.start is not None or shop.running[step]:
                self.place(step, 0, 0.0 if shop.running[step] else max(each.start or 0, 0))
        self.start = np.array(shop.clocks.worked(self.station, self.start))
        self.promised_start = self.start.copy()

    def place(self, step: int, choice: int, start: float) -> None:
        option, self.station[step], self.family[step] = self.shop.ways[step][choice]
        self.mean[step] = mean = option.processing.mean
        self.set_up[step] = option.with_setup.mean - mean if option.with_setup else 0
        self.placed[step], self.choice[step], self.start[step] = True, choice, start
        self._draws[:, step] = self.draws_for(step, choice, slice(None))

    def draws(self, scenarios: slice) -> Draws:
        return Draws(*self._draws[:, :, scenarios])

    def draws_for(self, step: int, choice: int, scenarios: slice) -> Draws:
        way = self.shop.ways[step][choice]
        ready, set_up = self.scenarios.times(step, choice)
        luck, rest, kin = self.later.draws(way, self.shop.plain[step], self.scenarios.luck[:, step])
        rows = ready, set_up, np.where(kin, ready, set_up), luck, rest
        return Draws(*(row[scenarios] for row in rows))

    def followers(self) -> np.typing.NDArray[np.intp]:
        """For each step, the one that waits for its end, or −1.

        That is the next of its route or, for a plain job, the next plain job on its machine.
        """
        shop = self.shop
        follower = np.arange(1, len(shop.steps) + 1)
        follower[shop.last] = -1
        follower[~self.placed[follower]] = -1
        plain = self.by_station(self.placed & shop.plain)
        same = self.station[plain[:-1]] == self.station[plain[1:]]
        follower[plain[:-1][same]] = plain[1:][same]
        return follower

    def by_station(self, chosen: np.typing.NDArray[np.bool_]) -> np.typing.NDArray[np.intp]:
        """These steps, station by station, and on each as the rule prefers them."""
        steps = np.flatnonzero(chosen)
        return steps[np.lexsort((~self.shop.running[steps], self.station[steps]))]
