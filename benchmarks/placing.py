"""How much more the chosen place costs than the best of all places, each solved in full.

Run with `python -m benchmarks.placing`. The new jobs are a rush, so every place is open to them.
It fails at a loss of over 0.5%.
"""

import argparse
import sys

import numpy as np

from solver import Costs, Job, Placing, Problem, Processing, solve

SIZES, LIMIT = (4, 9, 14, 20), 0.005
COSTS = Costs(1, 5, linear=0.1)


def loss(size: int, rng: np.random.Generator) -> float:
    means = rng.choice([5.0, 10.0, 20.0], size + 1)
    *times, new = (
        Processing.from_dict({"distribution": "gamma", "mean": mean, "sd": 0.3 * mean})
        for mean in means.tolist()
    )
    dates = np.cumsum(means[:-1] * rng.uniform(0.8, 3.5, size)).tolist()
    queue = [Job(time, COSTS, due) for time, due in zip(times, dates, strict=True)]
    wanted = rng.uniform(0, dates[-1]) if rng.random() < 0.7 else None
    block = [Job(new, COSTS, wanted=wanted)] * int(rng.integers(1, 3))
    best = min(solve(Problem((*queue[:k], *block, *queue[k:]))).cost for k in range(size + 1))
    return solve(Problem((*queue, *block), placing=Placing(len(block)))).cost / best - 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--queues", type=int, default=25, help="of each size (%(default)s)")
    parser.add_argument("--seed", type=int, default=1)
    asked = parser.parse_args()
    rng, worst = np.random.default_rng(asked.seed), 0.0
    print("| jobs queued | mean loss | worst | over 0.5% |\n|---|---|---|---|")
    for size in SIZES:
        losses = np.array([loss(size, rng) for _ in range(asked.queues)])
        print(f"| {size} | {losses.mean():.3%} | {losses.max():.2%} | {(losses > LIMIT).sum()} |")
        worst = max(worst, losses.max())
    if worst > LIMIT:
        sys.exit("a place cost over 0.5% more than the best")


if __name__ == "__main__":
    main()
