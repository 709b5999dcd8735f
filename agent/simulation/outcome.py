"""What became of each job under one rule."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from agent.simulation.script import Order
from solver import Costs
from solver.distributions import Array
from solver.simulate.batches import job_costs

ROUNDING_S = 0.01  # the clock keeps milliseconds, which must not make a fixed time late


@dataclass(frozen=True)
class Outcome:
    """One entry a job. Times are working seconds.

    seen: how many jobs the machine had completed when this one was quoted.
    on_time_luck, cost_luck: the parts owed to the draws, of mean zero; see `replay`.
    """

    seen: Array
    quote: Array
    promised: Array
    completed: Array
    on_time: Array
    on_time_luck: Array
    cost: Array
    cost_luck: Array

    @classmethod
    def blank(cls, jobs: int) -> Self:
        return cls(*np.zeros((8, jobs)))

    @property
    def steady_on_time(self) -> Array:
        return self.on_time - self.on_time_luck

    @property
    def steady_cost(self) -> Array:
        return self.cost - self.cost_luck

    def note_quote(
        self, order: Order, costs: Costs, due: Array, scripted: Array, futures: Array
    ) -> None:
        """The order's dates, and its jobs' completions if the plan were kept to."""
        self.quote[order.jobs] = due - order.at
        on_time, cost = self._score(order, costs, np.hstack([scripted, futures]))
        self.on_time_luck[order.jobs] = on_time[:, 0] - on_time[:, 1:].mean(axis=1)
        self.cost_luck[order.jobs] = cost[:, 0] - cost[:, 1:].mean(axis=1)

    def note_result(self, order: Order, costs: Costs) -> None:
        """Once its jobs are `completed`."""
        on_time, cost = self._score(order, costs, self.completed[order.jobs, None])
        self.on_time[order.jobs], self.cost[order.jobs] = on_time[:, 0], cost[:, 0]

    def _score(self, order: Order, costs: Costs, completed: Array) -> tuple[Array, Array]:
        quote, taken = self.quote[order.jobs, None], completed - order.at
        return (taken <= quote + ROUNDING_S).astype(float), job_costs(costs, quote, taken)
