"""What the optimal policy saves against each rival rule, over twelve settings.

Run with `python -m benchmarks.savings`. Holding costs 1 and the mean job takes 10 throughout.
"""

from typing import NamedTuple

from solver import Costs, Processing
from solver.backtest import simulate
from solver.simulation import OPTIMAL

MEAN = 10
RUNS = 20_000
RIVALS = ("mean", "quantile", "spacing")


class Setting(NamedTuple):
    distribution: str
    sd: float
    jobs: int
    tardiness: float
    acceptable: float
    linear: float
    quadratic: float = 0


SETTINGS = (
    Setting("gamma", 3, 3, 5, 40, 0.5),
    Setting("gamma", 3, 10, 5, 40, 0.5),
    Setting("gamma", 3, 10, 5, 0, 0.5),
    Setting("gamma", 3, 10, 5, 0, 3),
    Setting("gamma", 3, 10, 5, 200, 0.5),
    Setting("gamma", 3, 40, 5, 0, 0.05),
    Setting("gamma", 3, 40, 5, 1000, 0.5),
    Setting("gamma", 1, 20, 20, 150, 1),
    Setting("gamma", 10, 20, 5, 100, 0.2),
    Setting("lognormal", 8, 20, 50, 200, 0.5),
    Setting("weibull", 5, 20, 1, 150, 0.1),
    Setting("normal", 2, 20, 10, 100, 0, 0.005),
)


def main() -> None:
    print("Saving against each rule, ± half a 95% confidence interval\n")
    print("| " + " | ".join([*Setting._fields, "optimal cost", *RIVALS]) + " |")
    print("|---" * (len(Setting._fields) + 1 + len(RIVALS)) + "|")
    savings: dict[str, list[float]] = {rival: [] for rival in RIVALS}
    for setting in SETTINGS:
        distribution, sd, jobs, *prices = setting
        processing = Processing.from_dict({"distribution": distribution, "mean": MEAN, "sd": sd})
        tardiness, acceptable, linear, quadratic = prices
        costs = Costs(1, tardiness, acceptable, linear, quadratic)
        results = simulate(processing, costs, jobs, RUNS).results
        cells = [*map(str, setting), f"{results[OPTIMAL].cost:.1f}"]
        for rival in RIVALS:
            savings[rival].append(results[rival].saving)
            cells.append(f"{results[rival].saving:z.1%} ± {100 * results[rival].saving_margin:.1f}")
        print("| " + " | ".join(cells) + " |", flush=True)
    print()
    for rival, shares in savings.items():
        print(f"Against the {rival} rule: {min(shares):z.1%} to {max(shares):z.1%}")


if __name__ == "__main__":
    main()
