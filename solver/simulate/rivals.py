"""The simpler rules that shops quote by, each tuned to the same distribution and costs."""

import numpy as np
from scipy.optimize import fmin

from solver import Costs, Plan, Processing
from solver.distributions import Array
from solver.simulate.batches import OPTIMAL, Rule, completions, draw, job_costs, quote_costs

_SPACING_DRAWS = 200_000  # processing times that the search for a spacing plays at each step
_FEWEST_BATCHES = 400


def rules(
    plan: Plan, processing: Processing, costs: Costs, rng: np.random.Generator, batches: int
) -> dict[str, Rule]:
    """The plan's policy and its three rivals, tuned on `batches` simulated batches of their own."""
    jobs = len(plan.due)
    durations = draw(processing, rng, batches, jobs)
    return {
        OPTIMAL: policy(plan),
        "mean": Rule(processing.mean * np.arange(1, jobs + 1.0), np.zeros(jobs)),
        "quantile": best_quantiles(costs, durations),
        "spacing": best_spacing(costs, durations[: max(_SPACING_DRAWS // jobs, _FEWEST_BATCHES)]),
    }


def policy(plan: Plan) -> Rule:
    due = np.array(plan.due)
    return Rule(due, due - plan.lead)


def best_quantiles(costs: Costs, durations: Array) -> Rule:
    """The cheapest dates for a machine that never waits: each job has its own best quantile."""
    completed = durations.cumsum(axis=1)
    tardiness = costs.tardiness or 0
    low, high = np.zeros(completed.shape[1]), completed.max(axis=0)
    nudge = 1e-7 * high
    for _ in range(40):  # bisect, for all jobs at once, on the slope of the cost in the date
        due = (low + high) / 2
        slope = (quote_costs(costs, due) - quote_costs(costs, due - nudge)) / nudge
        slope += (costs.holding + tardiness) * (completed <= due).mean(axis=0) - tardiness
        low, high = np.where(slope < 0, due, low), np.where(slope < 0, high, due)
    return Rule(np.maximum(high, _earliest_allowed(costs, completed)), np.zeros(high.size))


def best_spacing(costs: Costs, durations: Array) -> Rule:
    """Evenly spaced dates with one lead time for all. The first date is tuned with those two."""
    position = np.arange(durations.shape[1])
    mean = float(durations.mean())
    scatter = float(durations.std())
    reach = np.sqrt(position.size)
    starts = np.array([[1, 0.3, 1.5], [1, 2, 1], [reach / 2, 0, 2 * reach]])
    if scatter < 1e-9 * mean:  # constant times: one batch says it all, and needs no slack
        durations, scatter, starts = durations[:1], mean, np.zeros((1, 3))

    def played(point: Array) -> tuple[Rule, Array]:
        first, spacing, lead = np.maximum(mean + scatter * point, 0)
        release = first - lead + spacing * position
        completed = completions(release, durations)
        first = max(first, (_earliest_allowed(costs, completed) - spacing * position).max())
        return Rule(first + spacing * position, release), completed

    def cost(point: Array) -> float:
        rule, completed = played(point)
        return float(job_costs(costs, rule.due, completed).mean())

    # The cost has flat valleys, so start from tight, from loose and from no waiting, then go on
    # from the best with a fresh simplex.
    def search(start: Array, within: float = 0.15) -> Array:
        simplex = start + np.vstack([np.zeros(3), np.diag([0.5, 0.3, 0.5])])
        return fmin(cost, start, xtol=within, ftol=np.inf, initial_simplex=simplex, disp=False)

    best = search(min(map(search, starts), key=cost), within=min(0.01, 0.1 / position.size))
    # In a flat valley the search drifts on rounding errors alone.
    drifted = cost(best) > cost(starts[0]) - 1e-9 * mean * costs.holding
    return played(starts[0] if drifted else best)[0]


def _earliest_allowed(costs: Costs, completed: Array) -> Array:
    """The earliest date for each job that keeps to `min_on_time`, which binds a rival too."""
    if costs.min_on_time is None:
        return np.zeros(completed.shape[1])
    return np.quantile(completed, costs.min_on_time, axis=0, method="inverted_cdf")
