"""Whether promised on-time rates come true: from small samples, and on public machine logs.

Run with `python -m benchmarks.promises [FOLDER]`. The folder holds `production_4tu.csv` (Dafna
Levy, 2014, 4TU.ResearchData) and `moulding_cpc_lower.csv` (Nikolai West, cpc-data); a log that
is not there is left out.
"""

import csv
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from config.history import HistoryOptions, read_history
from solver import Costs, Processing
from solver.backtest import backtest, quote
from solver.fitting import fit
from solver.rivals import policy
from solver.simulation import OPTIMAL, draw, play

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
SAMPLES = 20
TRUTHS = (("gamma", 3), ("gamma", 10), ("lognormal", 5), ("weibull", 2))  # sd, for a mean of 10
# Where long quotes cost nothing, dates lie far apart and a job's error is its own. Where they
# cost something, jobs queue and the error in the mean piles up along the batch.
FREE, PRICED = Costs(1, 5), Costs(1, 9, linear=0.5)
RIVALS = ("mean", "quantile", "spacing")


def small_sample_trial(
    truth: Processing, costs: Costs, jobs: int, *, allowance: bool = True, trials: int = 60
) -> tuple[float, float]:
    """The on-time rate promised from a fit to a few samples of `truth`, and that achieved."""
    rng = np.random.default_rng(0)
    # Take samples evenly from the luckiest to the unluckiest, so that few trials are enough.
    pool = truth.sample(rng, (101 * trials, SAMPLES))
    luck = pool.mean(axis=1) + pool.std(axis=1) / 2
    rates = []
    for samples in pool[luck.argsort()[50::101]]:
        model = fit(samples).processing
        plan = quote(model if allowance else replace(model, mean_error=0), costs, jobs)
        achieved = play(policy(plan), costs, draw(truth, rng, 1000, jobs))[1]
        rates.append((np.mean(plan.on_time), achieved.mean()))
    promised, achieved = np.mean(rates, axis=0).tolist()
    return promised, achieved


def logs(folder: Path) -> Iterator[tuple[str, tuple[float, ...]]]:
    """The five machine-and-part groups of the machine shop with most samples, then the moulder."""
    if (shop := folder / "production_4tu.csv").exists():
        with shop.open(newline="", encoding="utf-8") as file:
            groups = Counter(
                (row["Resource"], row["Part Desc."])
                for row in csv.DictReader(file)
                if row["Resource"].startswith("Machine") and int(row["Qty Completed"]) > 0
            )
        for (machine, part), _ in groups.most_common(5):
            options = HistoryOptions(
                start="Start Timestamp",
                end="Complete Timestamp",
                quantity="Qty Completed",
                where=(("Resource", machine), ("Part Desc.", part)),
            )
            yield f"{machine}, {part}", read_history(shop, options).durations
    if (moulder := folder / "moulding_cpc_lower.csv").exists():
        options = HistoryOptions(duration="t4012", unit="s")
        yield "Injection moulding", read_history(moulder, options).durations


def print_small_samples() -> None:
    print(f"Fitted to {SAMPLES} samples; holding 1, tardiness 9, quote slope 0.5; mean 10\n")
    print(
        "| truth | sd | jobs | promised | achieved | without the allowance: promised | achieved |"
    )
    print("|---" * 7 + "|")
    for distribution, sd in TRUTHS:
        truth = Processing.from_dict({"distribution": distribution, "mean": 10, "sd": sd})
        for jobs in (10, 40):
            allowing = small_sample_trial(truth, PRICED, jobs)
            naive = small_sample_trial(truth, PRICED, jobs, allowance=False)
            cells = " | ".join(f"{rate:.1%}" for rate in allowing + naive)
            print(f"| {distribution} | {sd} | {jobs} | {cells} |", flush=True)


def print_backtests(folder: Path) -> None:
    histories = list(logs(folder))
    if not histories:
        print(f"\nNo machine logs in {folder}; name their folder to run the backtests.")
        return
    for costs in (FREE, PRICED):
        print(
            f"\nBacktest in batches of 10; holding 1, tardiness {costs.tardiness}, "
            f"quote slope {costs.linear}; ± half a 95% confidence interval\n"
        )
        savings = " | ".join(f"saving against {rival}" for rival in RIVALS)
        print(f"| log | samples | batches | promised | achieved | {savings} |")
        print("|---" * 8 + "|")
        for name, durations in histories:
            trial = backtest(durations, costs, jobs=10)
            optimal = trial.results[OPTIMAL]
            shares = [(optimal.on_time, optimal.on_time_margin)]
            shares += [(trial.results[r].saving, trial.results[r].saving_margin) for r in RIVALS]
            cells = " | ".join(f"{share:z.1%} ± {100 * margin:.1f}" for share, margin in shares)
            sizes = f"{len(durations)} | {trial.batches}"
            print(f"| {name} | {sizes} | {trial.promised_on_time:.1%} | {cells} |", flush=True)


if __name__ == "__main__":
    print_small_samples()
    print_backtests(Path(sys.argv[1]) if sys.argv[1:] else DATA)
