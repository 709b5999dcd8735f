"""Whether promises come true on floors with handling, stops and scrap, and what they cost.

Run with `python -m benchmarks.floors [NAME ...]`. The groups are clean, pairs, worst and unseen.

The agent's settings mention only the cutting time and the two costs, and any `--allowance`. Each
run starts with nothing learned. An error in what it learns lasts long, so many short runs say more
than one long one. Floors whose figures settle sooner get fewer runs than `--seeds`.

Jobs are grouped by how many had been completed when they were quoted. `gap` is the share on time
less the share promised, in points, and `cost` is the percentage over that of a rule which never
waits and knows the true times. Both have the luck of the draws taken off, as
agent/simulation/replay.py describes. The gap `at no luck` is also corrected for the luck of the
jobs that the agent learned from, as record_luck.py describes. Each ± is half a 95% interval.
"""

import math
from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace
from functools import partial
from itertools import combinations, product
from time import process_time

import numpy as np

from agent.simulation.at_once import AtOnce
from agent.simulation.outcome import Outcome, outcome_of
from agent.simulation.playing import play
from agent.simulation.rivals import cheapest_quotes
from agent.simulation.script import Script
from agent.simulation.truth import Plant, Stops, Times
from benchmarks import streams
from benchmarks.record_luck import FEWEST_RUNS, at_no_luck, record_luck
from benchmarks.streams import HOUR, LEARNING, MACHINE, MINUTE, Case, excess, points
from solver import Processing
from solver.distributions import Array

SLOWS_AT, RECOVERY = 300, 100  # jobs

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
    "clean-8": Case(),
    "clean-30": Case(batch=30),
    "worst-reported": WORST,
    "worst-silent": replace(WORST, reports_starts=False, reports_stops=False),
    "unseen-tails": Case(0.2, 0.9, 0.05),
    "unseen-shifts": Case(0.2, 0.9),
    "unseen-slowing": Case(0.15, 0.88, 0.03, 0.55, 6),
}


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


def measure(asked: Namespace, name: str) -> str:
    began, case, jobs, seeds = process_time(), FLOORS[name], asked.jobs, asked.seeds
    if case.batch == 1 or (case.availability == 1 and case.load < 0.8):  # these settle sooner
        seeds = math.ceil(0.3 * seeds)
    plant = plant_of(name)
    scripts = [case.script(jobs, seed, plant) for seed in streams.seeds_of(name, asked.seed, seeds)]
    groups = {"first 200": (0, LEARNING), "  before any": (0, 1), "  the others": (1, LEARNING)}
    later = LEARNING
    if name == "unseen-slowing":
        scripts = [slowed(case, script, SLOWS_AT) for script in scripts]
        groups["slowing"] = SLOWS_AT, (later := SLOWS_AT + RECOVERY)
    groups["later"] = later, jobs
    settings = streams.settings_with({"allowance": asked.allowance})
    lines = [*_lines(scripts, [play(settings, script) for script in scripts], groups)]
    title = f"{name}: {case}; {seeds} runs of {jobs:,} jobs"
    return "\n".join([f"{title}  [{process_time() - began:.0f} s of CPU]", *lines])


def _lines(
    scripts: Sequence[Script], runs: Sequence[Outcome], groups: dict[str, tuple[int, int]]
) -> Iterator[str]:
    seen, gaps = [*map(jobs_seen, runs)], [run.steady_on_time - run.promised for run in runs]
    ours, theirs = ([run.steady_cost for run in it] for it in (runs, map(knowing_rival, scripts)))
    for title, (first, last) in groups.items():
        counted = [(first <= each) & (each < last) for each in seen]
        if not (count := sum(int(each.sum()) for each in counted)):
            continue
        gap, cost = streams.mean_over(gaps, counted), excess(ours, theirs, counted)
        line = f"  {title:<14}{count:>7,} jobs, gap {points(gap)}, cost {points(cost)}"
        if title == "later" and len(runs) >= FEWEST_RUNS:
            luck = [record_luck(a, b.traces, LEARNING) for a, b in zip(scripts, runs, strict=True)]
            own = [run[each] for run, each in zip(gaps, counted, strict=True)]
            line += f", gap at no luck {points(at_no_luck(own, luck))}"
        yield line


def main() -> None:
    parser = streams.parser_of(__doc__, list(FLOORS), jobs=600)
    parser.add_argument("--seeds", type=int, default=20, help="runs of each (%(default)s)")
    parser.add_argument("--processes", type=int, default=2, help="(%(default)s)")
    parser.add_argument("--allowance", type=float, help="the machine's setting (none)")
    asked = parser.parse_args()
    if asked.jobs <= LEARNING:
        parser.error(f"--jobs: {asked.jobs} leaves none after learning; give more than {LEARNING}")
    if missing := uncovered_pairs(PAIRS):
        parser.error(f"the floors leave out these pairs: {missing}")
    names = streams.chosen(parser, asked.names, list(FLOORS))
    for report in streams.as_they_end(partial(measure, asked), names, asked.processes):
        print(report, flush=True)


if __name__ == "__main__":
    main()
