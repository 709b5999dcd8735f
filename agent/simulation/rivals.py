"""The two rules that the agent is compared with. Both start all work at once."""

import numpy as np
from scipy.optimize import minimize_scalar

from agent.simulation.allowances import allowance_quotes
from agent.simulation.at_once import AtOnce
from agent.simulation.outcome import Outcome, outcome_of
from agent.simulation.replay import replays
from agent.simulation.script import Script
from agent.simulation.traces import flow_times
from solver import Costs
from solver.distributions import Array
from solver.simulate.batches import job_costs

_SAMPLES = 500
_STREAM = 3  # not the one that measures luck, so no date is scored on the samples that chose it


def play_rivals(script: Script, tuning: AtOnce, lead: float | None = None) -> dict[str, Outcome]:
    """One rule dates a job by the work ahead of it, and the other does not look at the queues.

    The second gives every job the `lead` time, if there is one. All else is tuned on `tuning`.
    """
    played = AtOnce(script)
    if script.fifo_machine:
        quotes = {"never_waits": cheapest_quotes(played)}
        lead = best_fixed_lead(tuning) if lead is None else lead
    else:
        quotes = {"never_waits": allowance_quotes(played, tuning, sees_queues=True)}
    if lead is None:
        quotes["fixed_allowance"] = allowance_quotes(played, tuning, sees_queues=False)
    else:
        quotes["fixed_lead"] = np.full(len(script.jobs), lead)
    return {rule: outcome_of(script, played.traces, own) for rule, own in quotes.items()}


def cheapest_quotes(played: AtOnce) -> Array:
    """Each job's cheapest date on one machine, from the true times of the work that it finds."""
    script = played.script
    orders = replays(script, played.traces, np.zeros(len(script.jobs)), _SAMPLES, _STREAM)
    return np.concatenate(
        [cheapest_dates(script.costs(order.product), taken[:, 1:]) for order, taken in orders]
    )


def cheapest_dates(costs: Costs, taken: Array) -> Array:
    """For each row of sampled flow times, the first date after which a later one costs more."""
    jobs, samples = taken.shape
    dates = np.sort(np.column_stack([taken, np.full(jobs, costs.acceptable)]), axis=1)
    beyond, tardiness = dates - costs.acceptable, costs.tardiness or 0
    done = (np.arange(1, samples + 2) - (beyond >= 0)) / samples
    slope = (costs.holding + tardiness) * done - tardiness
    slope += (beyond >= 0) * (costs.linear + 2 * costs.quadratic * beyond)
    cheapest = dates[np.arange(jobs), (slope >= 0).argmax(axis=1)]
    if costs.min_on_time is None:
        return np.asarray(cheapest)
    return np.asarray(np.maximum(cheapest, np.quantile(taken, costs.min_on_time, axis=1)))


def best_fixed_lead(played: AtOnce) -> float:
    """The one lead time that is cheapest for these jobs, and keeps to each `min_on_time`."""
    script, taken = played.script, flow_times(played.script.plant, played.traces)
    kinds = [(script.costs(name), taken[jobs]) for name, jobs in script.jobs_by_product().items()]

    def cost(lead: float) -> float:
        return sum(job_costs(prices, np.array([lead]), times).sum() for prices, times in kinds)

    cheapest = minimize_scalar(cost, bounds=(0, taken.max()), method="bounded").x
    least = (np.quantile(times, it.min_on_time) for it, times in kinds if it.min_on_time)
    return float(max([cheapest, *least]))
