"""What the agent's choice among unequal machines costs, against a foreman's rules of thumb.

Run with `python -m benchmarks.choosing`. Every rule meets the same orders and the same luck, and
the agent quotes and signals for all of them. Costs are counted here, from what happened.
"""

import argparse
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np

from agent.messages.outgoing import Start
from agent.simulation import intervals
from agent.simulation.machine import Floor, SimulatedMachine
from agent.simulation.runner import Runner
from benchmarks.orders import BEGINNING
from benchmarks.streams import HOUR, MINUTE
from config import Settings
from config.topics import PLANT
from solver.distributions import Array

MEANS = {"new": 30 * MINUTE, "middling": 45 * MINUTE, "old": 90 * MINUTE}
SCATTER, LARGEST = 0.3, 4  # of a job's time; jobs in an order
HOLDING, TARDINESS, QUOTING = 1, 5, 0.3

Rule = Callable[[Runner, int], str]  # the address for an order of so many jobs


def _by(score: Callable[[int, int, float], float]) -> Rule:
    return lambda runner, jobs: min(
        MEANS, key=lambda name: score(len(runner.machines[name].queue), jobs, MEANS[name])
    )


RULES: dict[str, Rule] = {
    "the agent's choice": lambda *_: PLANT,
    "the one that would be through first": _by(lambda queued, jobs, mean: (queued + jobs) * mean),
    "the shortest queue": _by(lambda queued, *_: queued),
}


def settings(load: float) -> Settings:
    on = {
        name: {"processing": {"distribution": "gamma", "mean": mean, "sd": SCATTER * mean}}
        for name, mean in MEANS.items()
    }
    costs = {"holding_cost": HOLDING, "tardiness_cost": TARDINESS}
    part = {**on["new"], **costs, "quote_cost": {"linear": QUOTING}, "machines": [*MEANS], "on": on}
    machines = {name: {"load": load} for name in MEANS}
    return Settings.model_validate({"machines": machines, "products": {"part": part}})


def play(rule: Rule, load: float, orders: int, seed: int) -> tuple[Array, Array, Array]:
    """For each job: its cost, its stated chance, and whether it was on time."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, LARGEST + 1, orders)
    gap = sizes.mean() / (load * sum(1 / mean for mean in MEANS.values()))
    arrivals = BEGINNING + rng.exponential(gap, orders).cumsum()
    luck = rng.gamma(SCATTER**-2, SCATTER**2, sizes.sum())
    promised, due, completed = np.zeros((3, sizes.sum()))

    def cut(name: str, job: Start) -> float:
        seconds = MEANS[name] * luck.item(int(job.job_id))
        completed[int(job.job_id)] = runner.clock.now() + seconds
        return seconds

    with (
        TemporaryDirectory() as folder,
        Runner(settings(load), Path(folder, "shop.db"), BEGINNING, learning=False) as runner,
    ):
        for name in MEANS:
            SimulatedMachine(runner, name, Floor(cutting=partial(cut, name)))
        for at, end, size in zip(arrivals, sizes.cumsum().tolist(), sizes.tolist(), strict=True):
            runner.wait(at - runner.clock.now())
            order = {"batch_id": end, "product": "part", "jobs": list(range(end - size, end))}
            answer = runner.ask(rule(runner, size), "batch", **order)
            if answer.quote is None:
                raise RuntimeError(answer.reply.error)
            for job in answer.quote.jobs:
                promised[int(job.job_id)] = job.on_time_probability
                due[int(job.job_id)] = datetime.fromisoformat(job.due_at).timestamp()
        runner.wait(until=lambda: not any(each.queue for each in runner.machines.values()))
    late, quoted = (completed - due) / HOUR, (due - arrivals.repeat(sizes)) / HOUR
    return np.maximum(TARDINESS * late, -HOLDING * late) + QUOTING * quoted, promised, late <= 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=250)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--loads", type=float, nargs="+", default=[0.5, 0.8])
    asked = parser.parse_args()
    print("| load | rule | cost a job | over the agent's | promised | achieved | CPU s |")
    print("|---" * 7 + "|")
    for load in asked.loads:
        ours = None
        for name, rule in RULES.items():
            began = process_time()
            cost, promised, on_time = play(rule, load, asked.orders, asked.seed)
            ours = cost if ours is None else ours
            over = intervals.ratio([cost - ours], [ours])
            print(
                f"| {load:.0%} | {name} | {cost.mean():.3f} | "
                f"{over.value:+.0%} ± {over.margin:.0%} | "
                f"{promised.mean():.1%} | {on_time.mean():.1%} | {process_time() - began:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
