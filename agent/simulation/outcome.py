"""What became of each job under one rule, and what that cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agent.simulation.replay import replays
from agent.simulation.script import Script
from agent.simulation.traces import Trace, flow_times
from solver import Costs
from solver.distributions import Array
from solver.simulate.batches import job_costs

ROUNDING_S = 0.01  # the clock keeps milliseconds, which must not make a fixed time late

_SAMPLES = 100  # of fresh times, for each order
_HOUR = 3600


@dataclass(frozen=True)
class Outcome:
    """Each array has an entry for each job. A `quote` is in working seconds from the order.

    The `steady` figures have the luck of the draws taken off, where `replay` can measure it.
    `promised` is the chance of being on time that the agent gave, and zero for other rules.
    """

    traces: Sequence[Trace]
    quote: Array
    promised: Array
    on_time: Array
    cost: Array
    steady_on_time: Array
    steady_cost: Array


def outcome_of(
    script: Script, traces: Sequence[Trace], quotes: Array, leads: Array | None = None
) -> Outcome:
    """`leads` are the planned times from start to due date. Without them no job was held back."""
    every, traces = traces, traces[: script.ordered]  # the rest are components
    counted, taken = np.zeros((2, len(traces))), flow_times(script.plant, traces)
    for product, jobs in script.jobs_by_product().items():
        counted[:, jobs] = _score(script.costs(product), quotes[jobs], taken[jobs])
        counted[1, jobs] += [_waiting_cost(script, product, every, job) for job in jobs]
    steady = counted.copy()
    if script.fifo_machine:
        delays = np.zeros(len(traces)) if leads is None else quotes - leads
        for order, replayed in replays(script, traces, delays, _SAMPLES):
            scores = _score(script.costs(order.product), quotes[order.jobs, None], replayed)
            steady[:, order.jobs] -= scores[..., 0] - scores[..., 1:].mean(axis=-1)
    return Outcome(traces, quotes, np.zeros(len(traces)), *counted, *steady)


def _score(costs: Costs, quotes: Array, taken: Array) -> Array:
    """Whether each job is on time, and what it costs."""
    return np.array([taken <= quotes + ROUNDING_S, job_costs(costs, quotes, taken)])


def _waiting_cost(script: Script, product: str, traces: Sequence[Trace], job: int) -> float:
    """The cost of a part's waits between its steps, and of its components' until it begins."""
    plant, trace = script.plant, traces[job]
    rates = plant.settings.products[product].waiting_costs
    ready = (end + task.wait_after for end, task in zip(trace.ended, script.jobs[job], strict=True))
    waits = [*zip(rates, ready, trace.begun[1:], strict=False)]
    parts = script.parts.get(job, ())
    waits += [
        (plant.settings.products[it.product].holding_cost, traces[it.job].done, trace.begun[0])
        for it in parts
    ]
    own = sum(rate * trace.between(plant, *wait) for rate, *wait in waits) / _HOUR
    return own + sum(_waiting_cost(script, it.product, traces, it.job) for it in parts)
