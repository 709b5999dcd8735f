"""Play rules for quoting and starting against processing times, and total what they cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtrit

from solver import Costs, Processing
from solver.distributions import Array

OPTIMAL = "optimal"

_ROUNDING = 1e-9  # a job is not late by the rounding of a sum


@dataclass(frozen=True)
class Rule:
    """Each job's due date, and the time before which it does not start."""

    due: Array
    release: Array


@dataclass(frozen=True)
class Result:
    """How a rule did, as averages over batches. A margin is half a 95% confidence interval.

    idle: how long the machine waits during a batch.
    saving: the share of this rule's cost that the optimal policy saves on the same batches.
    """

    cost: float
    cost_margin: float
    on_time: float
    on_time_margin: float
    mean_quote: float
    idle: float
    saving: float
    saving_margin: float

    @classmethod
    def of(cls, outcomes: Array, optimal: Array, negligible: float = 0.0) -> Self:
        """Sum up what `play` gave for this rule and for the optimal policy."""
        cost, on_time, mean_quote, idle = outcomes.mean(axis=1).tolist()
        saving = saving_margin = 0.0
        if cost > negligible:
            saving = 1 - float(optimal[0].mean()) / cost
            saving_margin = _margin(optimal[0] - (1 - saving) * outcomes[0]) / cost
        margins = _margin(outcomes[0]), _margin(outcomes[1])
        return cls(cost, margins[0], on_time, margins[1], mean_quote, idle, saving, saving_margin)


def results(outcomes: Mapping[str, list[Array]], costs: Costs) -> dict[str, Result]:
    """Each rule's result, from the outcomes of the same batches under every rule."""
    joined = {name: np.hstack(parts) for name, parts in outcomes.items()}
    optimal = joined[OPTIMAL]
    negligible = 1e-6 * costs.holding * optimal[2].mean()  # a share of rounding is no saving
    return {name: Result.of(outcome, optimal, negligible) for name, outcome in joined.items()}


def draw(processing: Processing, rng: np.random.Generator, runs: int, jobs: int) -> Array:
    """Processing times, one row a batch. The error in the mean is drawn once for each batch."""
    width = np.sqrt(np.log1p(processing.mean_error**2))
    pace = rng.lognormal(-(width**2) / 2, width, (runs, 1))
    return pace * processing.sample(rng, (runs, jobs))


def completions(release: Array, durations: Array) -> Array:
    """When each job completes, if it starts once the machine is free and the job is released."""
    work: Array = durations.cumsum(axis=1)
    waited: Array = np.maximum.accumulate(np.maximum(release - work + durations, 0), axis=1)
    return work + waited


def quote_costs(costs: Costs, due: Array) -> Array:
    beyond = np.maximum(due - costs.acceptable, 0)
    total: Array = costs.linear * beyond + costs.quadratic * beyond**2
    if costs.curve:
        total += [costs.curve(length) for length in beyond.tolist()]
    return total


def job_costs(costs: Costs, due: Array, completed: Array) -> Array:
    lateness = completed - due
    timing: Array = np.maximum((costs.tardiness or 0) * lateness, -costs.holding * lateness)
    return timing + quote_costs(costs, due)


def play(rule: Rule, costs: Costs, durations: Array) -> Array:
    """Four rows with one entry a batch: cost, share on time, mean quote and idle time."""
    completed = completions(rule.release, durations)
    return np.array(
        [
            job_costs(costs, rule.due, completed).sum(axis=1),
            (completed <= rule.due * (1 + _ROUNDING)).mean(axis=1),
            np.full(len(durations), rule.due.mean()),
            completed[:, -1] - durations.cumsum(axis=1)[:, -1],
        ]
    )


def _margin(values: Array) -> float:
    return float(stdtrit(values.size - 1, 0.975) * values.std(ddof=1) / np.sqrt(values.size))
