"""Play policies on the same streams of job shops, and print what a job costs under each.

Each stream is on another draw of its shop. Earliest date first (edd) is always played, as the
baseline. In the standard shop the cost is the mean tardiness.
"""

import argparse
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.job_shops.results import Result
from benchmarks.job_shops.shops import KINDS, MEASURED, VARIANTS
from benchmarks.job_shops.table import BASELINE, table
from benchmarks.job_shops.trials import (
    OWN,
    POLICIES,
    RIVALS_SEEDS,
    STANDARD_JOBS,
    Trial,
    can_play,
    run,
    store,
    stored,
)

SHOPS = *KINDS, *VARIANTS, "standard"
STREAMS, STANDARD_STREAMS = 4, 10


def main() -> None:
    options = _options()
    trials = list(_trials(options))
    known = stored(options.json) if options.json else {}
    results = {it: known[it.key] for it in trials if it.key in known and it.policy not in OWN}
    to_play = [trial for trial in trials if trial not in results]
    for trial, (result, seconds) in zip(to_play, _play(to_play, options.processes), strict=True):
        print(f"{trial.key}: {result.cost:.2f} in {seconds:.0f} s", file=sys.stderr)
        results[trial] = result
        if options.json:
            store(options.json, trial, result)
    print(table({trial: results[trial] for trial in trials}))


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.job_shops", description=__doc__)
    add = parser.add_argument
    add("shops", nargs="*", help=f"of {', '.join(SHOPS)}; by default all, or seven for tuning")
    add("--policies", type=lambda text: text.split(","), default=POLICIES, help=",".join(POLICIES))
    add("--streams", type=_count, help=f"{STREAMS}, or {STANDARD_STREAMS} of the standard shop")
    add("--tuning", action="store_true", help="use seeds from 1, and not the report's from 101")
    add("--jobs", type=_count, help=f"{MEASURED}, or {STANDARD_JOBS} in the standard shop")
    add("--processes", type=_count, default=1)
    add("--json", type=Path, help="keep results and reuse the rivals'; delete it if they change")
    options = parser.parse_args()
    for given, known in (options.shops, SHOPS), (options.policies, POLICIES):
        if unknown := [name for name in given if name not in known]:
            parser.error(f"{unknown[0]!r} is not one of {', '.join(known)}")
    if options.tuning and (options.streams or 0) >= RIVALS_SEEDS.start:
        parser.error(f"there are only {RIVALS_SEEDS.start - 1} streams for tuning")
    return options


def _count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _trials(options: argparse.Namespace) -> Iterator[Trial]:
    first = 1 if options.tuning else 101
    for shop in dict.fromkeys(options.shops or (KINDS if options.tuning else SHOPS)):
        usual = (STANDARD_STREAMS, STANDARD_JOBS) if shop == "standard" else (STREAMS, MEASURED)
        streams, jobs = options.streams or usual[0], options.jobs or usual[1]
        for policy in dict.fromkeys([*options.policies, BASELINE]):
            if can_play(policy, shop):
                yield from (Trial(shop, first + k, jobs, policy) for k in range(streams))


def _play(trials: Sequence[Trial], processes: int) -> Iterator[tuple[Result, float]]:
    if processes == 1:
        yield from map(_timed, trials)
    else:
        with ProcessPoolExecutor(processes) as pool:
            yield from pool.map(_timed, trials)


def _timed(trial: Trial) -> tuple[Result, float]:
    began = time.perf_counter()
    return run(trial), time.perf_counter() - began


if __name__ == "__main__":
    main()
