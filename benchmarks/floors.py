"""Whether promises come true on floors with handling, stops and scrap, and what they cost.

Run with `python -m benchmarks.floors [NAME ...]`; `pairs`, `unseen` and `priced` name groups.

pairs, worst, unseen: the agent's settings mention only the cutting time and the two costs.
Each run starts with nothing learned. An error in what it learns lasts long, so many short runs say
more than one long one. Floors whose figures settle sooner get fewer runs than `--seeds`.
priced: every rule is told the true times and the load, and nothing is learned.

`gap` is the share on time less the share promised, in points. The gap and the costs have the luck
of the draws taken off (agent/simulation/replay.py), and `raw` figures have not. With five runs or
more, the verdict goes by the gap `at no luck`, which is also corrected for the luck of the jobs
that the agent learned from (record_luck.py).
The rule `knowing` never waits, and knows the true times and even unreported stops. If the verdict
on cost is not a clear `ok`, half of the runs are played again by `learning`, which is the same
agent forced never to wait, and the cost is judged against that.
A verdict is `ok` or `MISS` if its whole 95% interval says so, and has a `?` if only the mean does.
"""

import math
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple, replace
from functools import partial
from itertools import combinations, product
from time import process_time
from typing import Any, NamedTuple

import numpy as np

from agent.simulation.at_once import AtOnce
from agent.simulation.intervals import Estimate, skewed_mean
from agent.simulation.outcome import Outcome, outcome_of
from agent.simulation.playing import play
from agent.simulation.rivals import cheapest_quotes
from agent.simulation.script import Script
from agent.simulation.truth import Plant, Stops, Times
from agent.wording import span
from benchmarks import streams
from benchmarks.record_luck import FEWEST_RUNS, at_no_luck, record_luck
from benchmarks.streams import HOUR, LEARNING, MACHINE, MINUTE, Case, excess, points
from solver import Processing
from solver.distributions import Array

MOST_GAP, MOST_EXCESS, MOST_OVER_REFERENCE = 0.03, 0.02, 0.03
RECOVERY = 100  # jobs

LEVELS = ((0, 0.2), (1, 0.9, 0.8), (0, 0.05), (0.3, 0.6, 0.85), (1, 8, 30))
PAIRS = (
    Case(0, 1, 0, 0.3, 1),
    Case(0.2, 1, 0.05, 0.6, 8, reports_starts=False),
    Case(0.2, 1, 0, 0.85, 30),
    Case(0.2, 0.9, 0, 0.3, 8, reports_stops=False),
    Case(0, 0.9, 0.05, 0.6, 30),
    Case(0.2, 0.9, 0.05, 0.85, 1, reports_starts=False),
    Case(0.2, 0.8, 0.05, 0.3, 30, reports_starts=False, reports_stops=False),
    Case(0.2, 0.8, 0, 0.6, 1),
    Case(0, 0.8, 0, 0.85, 8, reports_starts=False),
    Case(0, 1, 0.05, 0.85, 8),
    Case(0, 0.9, 0, 0.6, 1, reports_starts=False, reports_stops=False),
    Case(0.2, 0.8, 0.05, 0.3, 8),
)
WORST = Case(0.2, 0.8, 0.05, 0.85, 30)
FLOORS = {f"pairs-{number}": case for number, case in enumerate(PAIRS, 1)} | {
    "worst-reported": WORST,
    "worst-silent": replace(WORST, reports_starts=False, reports_stops=False),
    "unseen-tails": Case(0.2, 0.9, 0.05),
    "unseen-shifts": Case(0.2, 0.9),
    "unseen-slowing": Case(0.15, 0.88, 0.03, 0.55, 6),
}


class Priced(NamedTuple):
    """The last two are costs a job, from an independent simulation of 600 batches of 8."""

    rough: bool
    load: float
    linear: float
    never_waits: float
    priced: float


PRICED = {
    "priced-1": Priced(False, 0.3, 0.1, 0.291, 0.226),
    "priced-2": Priced(False, 0.3, 0.02, 0.203, 0.117),
    "priced-3": Priced(False, 0.8, 0.1, 0.483, 0.467),
    "priced-4": Priced(False, 0.8, 0.02, 0.297, 0.216),
    "priced-5": Priced(True, 0.3, 0.1, 1.06, 0.90),
    "priced-6": Priced(True, 0.3, 0.02, 0.94, 0.69),
    "priced-7": Priced(True, 0.7, 0.1, 1.64, 1.67),
}

Report = tuple[list[str], list[str]]  # lines, and the verdicts in them


def uncovered_pairs(cases: Sequence[Case]) -> list[tuple[int, int, float, float]]:
    """The places of two factors, and levels of them that no case has together."""
    rows = [astuple(case) for case in cases]
    return [
        (a, b, *levels)
        for a, b in combinations(range(len(LEVELS)), 2)
        for levels in product(LEVELS[a], LEVELS[b])
        if not any((row[a], row[b]) == levels for row in rows)
    ]


def plant_of(name: str) -> Plant:
    plant = FLOORS[name].plant()
    if name == "unseen-tails":  # half are under 8 min, and one in a hundred is over 7 h
        lasting = {"distribution": "weibull", "mean": 40 * MINUTE, "sd": 100 * MINUTE}
        stops = Stops(6 * HOUR, Times.of(Processing.from_dict(lasting)))
        return replace(plant, stops={MACHINE: stops})
    if name == "unseen-shifts":  # of 6, 10 and 8 hours, where the agent looks for even ones
        by_hour = np.repeat([5 / 3, 0.6, 1], [6, 10, 8])
        return replace(plant, shift=lambda moments: by_hour[(moments // HOUR % 24).astype(int)])
    return plant


def slowed(case: Case, script: Script, first: int) -> Script:
    """The same script, but from the job numbered `first`, cutting takes a fifth longer."""
    slower = streams.CUTTING | {key: 1.2 * streams.CUTTING[key] for key in ("mean", "sd")}
    later = case.script(len(script.jobs), script.seed, case.plant(processing=slower)).jobs
    return replace(script, jobs=[*script.jobs[:first], *later[first:]])


def jobs_seen(run: Outcome) -> Array:
    """For each job, how many had been completed when it was quoted."""
    completed = np.sort([trace.ended[-1] for trace in run.traces])
    return completed.searchsorted([trace.ordered for trace in run.traces], "right")


def knowing_rival(script: Script) -> Outcome:
    played = AtOnce(script)
    return outcome_of(script, played.traces, cheapest_quotes(played))


def rough_time() -> dict[str, Any]:
    """2 min of handling, a stop of 1 h for each 9 h of cutting and 3% scrap, as one table."""
    rng = np.random.default_rng(0)
    runs = rng.geometric(0.97, 2_000_000)
    cutting = rng.gamma(runs * (10 / 3) ** 2, 0.9 * MINUTE)
    stopped = rng.gamma(rng.poisson(cutting / (9 * HOUR)), HOUR)
    times = np.sort(rng.gamma(runs, 2 * MINUTE) + cutting + stopped)
    # Slices grow thinner towards the tail, where the stops are.
    parts = np.split(times, (times.size * (1 - np.linspace(1, 0, 301)[1:-1] ** 2)).astype(int))
    values, weights = [float(part.mean()) for part in parts], [part.size for part in parts]
    return {"distribution": "empirical", "values": values, "weights": weights}


def verdict(size: float, margin: float, most: float) -> str:
    return ("ok" if size <= most else "MISS") + "?" * (abs(size - most) < margin)


def promises(title: str, runs: list[Outcome], counted: list[Any]) -> tuple[str, Estimate]:
    promised = streams.mean_over([run.promised for run in runs], counted)
    raw = streams.mean_over([run.on_time for run in runs], counted)
    gap = streams.mean_over([run.steady_on_time - run.promised for run in runs], counted)
    rates = f"promised {100 * promised.value:.1f}, raw {points(raw, '')}, gap {points(gap)}"
    return f"  {title:<22}{rates}", gap


def kept(title: str, runs: list[Outcome], counted: list[Any], luck: Sequence[float] = ()) -> Report:
    line, gap = promises(title, runs, counted)
    if len(luck) >= FEWEST_RUNS:
        gaps = [(it.steady_on_time - it.promised)[k] for it, k in zip(runs, counted, strict=True)]
        gap = at_no_luck(gaps, luck)
        line += f", at no luck {points(gap)}"
    said = verdict(abs(gap.value), gap.margin, MOST_GAP)
    return [f"{line}  {said}"], [said]


def costs(
    scripts: list[Script], runs: list[Outcome], counted: list[Any]
) -> tuple[str, Estimate, Estimate]:
    knowing = [knowing_rival(script) for script in scripts]
    ours, theirs = ([run.steady_cost for run in side] for side in (runs, knowing))
    cost = skewed_mean([run[jobs] for run, jobs in zip(ours, counted, strict=True)])
    over = excess(ours, theirs, counted)
    raw = excess([run.cost for run in runs], [run.cost for run in knowing], counted)
    quotes = [streams.mean_over([run.quote for run in side], counted) for side in (runs, knowing)]
    line = (
        f"  {'cost a job':<22}{cost.value:.3f} ± {cost.margin:.3f}, quote {span(quotes[0].value)}; "
        f"knowing {cost.value / (1 + over.value):.3f}, quote {span(quotes[1].value)}\n"
        f"  {'% over knowing':<22}{points(over)} (raw {points(raw)})"
    )
    return line, cost, over


def judge_floor(name: str, asked: Namespace) -> Report:
    case, settings, jobs, seeds = FLOORS[name], streams.settings_with(), asked.jobs, asked.seeds
    if case.batch == 1 or (case.availability == 1 and case.load < 0.8):  # these settle sooner
        seeds = math.ceil(0.3 * seeds)
    if slowing := name == "unseen-slowing":  # each run has one recovery, so make many short ones
        jobs, seeds = 3 * LEARNING, 2 * seeds
    plant, slows_at = plant_of(name), jobs // 2
    scripts = [case.script(jobs, seed, plant) for seed in streams.seeds_of(name, asked.seed, seeds)]
    if slowing:
        scripts = [slowed(case, script, slows_at) for script in scripts]
    runs = [play(settings, script) for script in scripts]
    seen = [jobs_seen(run) for run in runs]
    counted = [each >= LEARNING for each in seen]
    luck = [record_luck(it, run.traces, LEARNING) for it, run in zip(scripts, runs, strict=True)]
    lines = [
        f"{name}: {case}; {seeds} runs of {jobs:,} jobs",
        promises("first 200", runs, [~it for it in counted])[0],
    ]
    if slowing:
        recovered = [each >= slows_at + RECOVERY for each in seen]
        during = [(each >= slows_at) & ~it for each, it in zip(seen, recovered, strict=True)]
        lines.append(promises("100 from the slowing", runs, during)[0])
        more, verdicts = kept("after those", runs, recovered, luck)
    else:
        more, verdicts = kept("after 200", runs, counted, luck)
    line, _, over = costs(scripts, runs, counted)
    verdicts.append(verdict(*over, MOST_EXCESS))
    lines += [*more, f"{line}  {verdicts[-1]}"]
    if asked.learning == "always" or (asked.learning == "doubt" and verdicts[-1] != "ok"):
        half = slice(math.ceil(seeds / 2))
        twins = [play(settings, script, may_wait=False) for script in scripts[half]]
        ours, theirs = ([run.steady_cost for run in side] for side in (runs[half], twins))
        over = excess(ours, theirs, counted[half])
        verdicts[-1] = verdict(*over, MOST_EXCESS)
        lines.append(f"  {'% over learning':<22}{points(over)}  {verdicts[-1]}")
    return lines, verdicts


def judge_priced(name: str, asked: Namespace) -> Report:
    row = PRICED[name]
    time = rough_time() if row.rough else streams.CUTTING
    settings = streams.settings_with(
        {"load": row.load, "learn": False},
        processing=time,
        quote_cost={"linear": row.linear},
        learn=False,
    )
    plant = Plant.of(settings)
    jobs = asked.jobs * asked.seeds // 2  # in one run, since nothing is learned
    seeds = streams.seeds_of(name, asked.seed, 1)
    scripts = [Case(load=row.load).script(jobs, seed, plant) for seed in seeds]
    runs = [play(settings, script) for script in scripts]
    counted = [slice(None)] * len(runs)
    lines, verdicts = kept("all jobs", runs, counted)
    line, cost, over = costs(scripts, runs, counted)
    verdicts.append(verdict(*over, MOST_EXCESS))
    # The reference met other orders. As a share of never waiting, most of that luck cancels.
    share = row.priced / row.never_waits
    scaled = Estimate((1 + over.value) / share - 1, over.margin / share)
    plain = Estimate(cost.value / row.priced - 1, cost.margin / row.priced)
    verdicts.append(verdict(*scaled, MOST_OVER_REFERENCE))
    return [
        f"{name}: {'rough' if row.rough else 'clean'}, load {row.load:.0%}, quote cost "
        f"{row.linear}; the reference costs {row.priced}, and {row.never_waits} never waiting",
        *lines,
        f"{line}  {verdicts[1]}",
        f"  {'% over the reference':<22}{points(plain)}; each as a share of its never waiting, "
        f"{points(scaled)}  {verdicts[2]}",
    ], verdicts


def judge(asked: Namespace, name: str) -> Report:
    began = process_time()
    lines, verdicts = (judge_priced if name in PRICED else judge_floor)(name, asked)
    lines[0] += f"  [{process_time() - began:.0f} s of CPU]"
    return lines, verdicts


def main() -> None:
    names = [*FLOORS, *PRICED]
    parser = streams.parser_of(__doc__, names, jobs=1000)
    parser.add_argument("--seeds", type=int, default=10, help="runs of each (%(default)s)")
    parser.add_argument("--processes", type=int, default=2, help="(%(default)s)")
    parser.add_argument("--learning", choices=["never", "doubt", "always"], default="doubt")
    asked = parser.parse_args()
    if asked.jobs < 3 * LEARNING:
        parser.error(f"--jobs: {asked.jobs} leaves too few after learning; give {3 * LEARNING}")
    if missing := uncovered_pairs(PAIRS):
        parser.error(f"the floors leave out these pairs: {missing}")
    tally: Counter[str] = Counter()
    work, names = partial(judge, asked), streams.chosen(parser, asked.names, names)
    for lines, verdicts in streams.as_they_end(work, names, asked.processes):
        print(*lines, sep="\n", flush=True)
        tally.update(verdicts)
    print("\nVerdicts:", ", ".join(f"{number} {said}" for said, number in tally.most_common()))


if __name__ == "__main__":
    main()
