"""Put quotes to the test: on simulated batches, or on a history, knowing only its past."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver import MAX_JOBS, Costs, Job, Plan, Problem, Processing, SolverError, solve
from solver.distributions import Array
from solver.estimate.samples import checked
from solver.fitting import fit
from solver.learning import WINDOW, learn
from solver.simulate.batches import Result, draw, play, results
from solver.simulate.rivals import rules

WARM_UP = 20  # rows of a history that are only learned from
MAX_RUNS = 1_000_000
MAX_DRAWS = 200_000_000  # runs times jobs

_DRAWS_AT_ONCE = 1_000_000
_FEW_BATCHES = 20


@dataclass(frozen=True)
class Trial:
    """What was promised, and what each rule achieved on the same batches."""

    batches: int
    promised_on_time: float
    promised_cost: float
    results: dict[str, Result]
    warnings: tuple[str, ...]


def quote(processing: Processing, costs: Costs, jobs: int) -> Plan:
    """The plan for a batch of like jobs on an empty machine."""
    return solve(Problem((Job(processing, costs),) * jobs))


def simulate(
    processing: Processing, costs: Costs, jobs: int, runs: int = 10_000, seed: int = 0
) -> Trial:
    """Play every rule on the same `runs` batches, none of which the rivals were tuned on."""
    _check_range("jobs", jobs, 1, MAX_JOBS)
    _check_range("runs", runs, 2, min(MAX_RUNS, MAX_DRAWS // jobs))
    tuning, testing = _generator(seed).spawn(2)
    plan = quote(processing, costs, jobs)
    tuning_batches = int(np.clip(2 * _DRAWS_AT_ONCE // jobs, 1000, 50_000))
    contenders = rules(plan, processing, costs, tuning, tuning_batches)
    outcomes = defaultdict(list)
    at_once = _DRAWS_AT_ONCE // jobs
    for done in range(0, runs, at_once):
        durations = draw(processing, testing, min(at_once, runs - done), jobs)
        for name, rule in contenders.items():
            outcomes[name].append(play(rule, costs, durations))
    return Trial(
        runs, float(np.mean(plan.on_time)), plan.cost, results(outcomes, costs), plan.warnings
    )


def backtest(
    history: Sequence[float] | Array,
    costs: Costs,
    jobs: int,
    most_batches: int = 200,
    seed: int = 0,
) -> Trial:
    """Quote each run of `jobs` durations from the rows before it, as the agent would have.

    The first rows stand for the history that a product is set up with, and the rest are learned
    as they come. Of a long history, `most_batches` evenly spread batches are quoted.
    """
    durations = checked(history)
    _check_range("jobs", jobs, 1, MAX_JOBS)
    _check_range("runs", most_batches, 2, MAX_RUNS)
    available = (durations.size - WARM_UP) // jobs
    if available < 2:
        raise SolverError(
            f"history: {durations.size:,} samples are too few; it takes {WARM_UP} to learn from "
            f"and two batches of {jobs:,}, so give more rows or fewer jobs a batch"
        )
    chosen = np.linspace(0, available - 1, min(available, most_batches)).round().astype(int)
    prior = fit(durations[:WARM_UP]).processing
    rng = _generator(seed)
    outcomes, promises = defaultdict(list), []
    warnings: tuple[str, ...] = ()
    for start in WARM_UP + jobs * chosen:
        processing = learn(prior, durations[max(WARM_UP, start - WINDOW) : start])
        plan = quote(processing, costs, jobs)
        for name, rule in rules(plan, processing, costs, rng, 1000).items():
            outcomes[name].append(play(rule, costs, durations[None, start : start + jobs]))
        promises.append((float(np.mean(plan.on_time)), plan.cost))
        warnings = warnings or plan.warnings
    if chosen.size < _FEW_BATCHES:
        warnings += (f"only {chosen.size} batches were tested, so luck weighs heavily",)
    on_time, cost = np.mean(promises, axis=0).tolist()
    return Trial(chosen.size, on_time, cost, results(outcomes, costs), warnings)


def _generator(seed: int) -> np.random.Generator:
    _check_range("seed", seed, 0, 2**64)
    return np.random.default_rng(seed)


def _check_range(field: str, value: int, lowest: int, highest: int) -> None:
    if not lowest <= value <= highest:
        raise SolverError(f"{field}: {value:,} is out of range; give {lowest} to {highest:,}")
