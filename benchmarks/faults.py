"""The fault simulation at full size: `python -m benchmarks.faults`.

Each seed is a shop of its own. Repeat one that failed with `--first SEED --seeds 1`.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tests.faults.world import MACHINES, Fault, simulate

ROUTED = ("lathe", "mill", "spare")
EVERY = 8  # seeds, one has these machines, whose events take four times as long


def machines_for(seed):
    return tuple(name for name in MACHINES if seed % EVERY == 1 or name not in ROUTED)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--first", type=int, default=1000)
    parser.add_argument("--events", type=int, default=5000, help="for each seed")
    parser.add_argument("--processes", type=int, default=2)
    options, total, failed = parser.parse_args(), Counter(), 0
    with ProcessPoolExecutor(options.processes) as pool:
        seeds = range(options.first, options.first + options.seeds)
        runs = [
            pool.submit(simulate, it, options.events, machines=machines_for(it)) for it in seeds
        ]
        for number, run in enumerate(runs, 1):
            try:
                total += run.result()
            except Fault as fault:
                failed += 1
                print(fault, flush=True)
            if number % 10 == 0:
                print(f"{number} seeds, {total['events']:,} events", file=sys.stderr)
    done = ", ".join(f"{number:,} {what}" for what, number in sorted(total.items()))
    print(f"{done}; {failed} of {options.seeds} seeds failed")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
