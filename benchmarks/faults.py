"""The fault simulation at full size: `python -m benchmarks.faults`.

Each seed is a shop of its own. Repeat one that failed with `--shop NAME --first SEED --seeds 1`.
"""

import argparse
import sys
import time
from collections import Counter
from typing import NamedTuple

from tests.faults.plant import SHOPS, report
from tests.faults.world import Fault, simulate


class Share(NamedTuple):
    seeds: int
    events: int  # for each seed, before its shop finishes what it has
    crashes_an_hour: float


# An event on a route costs many times what a count of pieces does, so there are fewer of them.
SHARES = {
    "routes": Share(seeds=13, events=900, crashes_an_hour=0.3),
    "controllers": Share(seeds=12, events=4_000, crashes_an_hour=0.3),
    "presses": Share(seeds=31, events=30_000, crashes_an_hour=1.5),
}


def run(shop, seeds):
    """Print what happened, and return its counts."""
    share, counts, began = SHARES[shop], Counter(), time.process_time()
    for seed in seeds:
        try:
            counts += simulate(seed, share.events, list(SHOPS[shop]), share.crashes_an_hour)
        except Fault as fault:
            counts["failed seeds"] += 1
            print(f"{shop}, {fault}", flush=True)
        print(f"{shop}, seed {seed}: {counts['events']:,} events so far", file=sys.stderr)
    spent = time.process_time() - began
    print(f"{shop}, {len(seeds)} seeds in {spent:,.0f} CPU seconds: {report(counts)}", flush=True)
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shop", choices=SHARES, help="default: each in turn")
    parser.add_argument("--first", type=int, default=1000)
    parser.add_argument("--seeds", type=int, help="of each shop")
    options, total = parser.parse_args(), Counter()
    for shop in [options.shop] if options.shop else SHARES:
        seeds = options.seeds or SHARES[shop].seeds
        total += run(shop, range(options.first, options.first + seeds))
    failed = total["failed seeds"]
    print(
        f"In all, {total['events']:,} events, {total['crashes']:,} crashes, {failed} failed seeds"
    )
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
