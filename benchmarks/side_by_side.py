"""This checkout's speed beside a release's: `python -m benchmarks.side_by_side`.

The two take turns under one driver, so both meet the same noise. Each ratio is this checkout's time
over the release's: below 1 is faster. To see the noise, give `--against HEAD` in a clean checkout.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median

from benchmarks import history_reading
from benchmarks.agent_speed import MACHINES, ids
from benchmarks.driver import Driver
from tests.releases.release import RELEASES
from tests.support.agent import AgentProcess
from tests.support.basics import CHECKOUT
from tests.support.commits import export
from tests.support.quick import quick_shop
from tests.support.servers import BuiltIn, Mosquitto

PARTS = ["latency", "throughput", "solver", "reading", "audit"]
ROWS, EVENTS, ROUNDS = 50_000, 20_000, 4


class Comparison:
    """Side 0 is the release, and side 1 this checkout."""

    def __init__(self, release, folder):
        self.sources, self.folder = (release, CHECKOUT), folder

    def latency(self):
        for broker in ("mosquitto", "builtin"):
            with self._drivers(broker, ["m0"]) as drivers:
                short, long = ([], []), ([], [])
                for number, side in turns(8):
                    drivers[side].queue(["m0"], f"S{number}", 20)
                    short[side].extend(drivers[side].latencies("m0", ids(f"S{number}", 20)))
                for driver in drivers:
                    driver.queue(["m0"], "long", 1160)
                for number, side in turns(8):
                    jobs = ids("long", 20 * number + 20)[-20:]
                    long[side].extend(drivers[side].latencies("m0", jobs))
            show(f"completion to next, 10 queued, {broker}", *map(median, short))
            show(f"completion to next, 1,000 queued, {broker}", *map(median, long))

    def throughput(self):
        for broker in ("mosquitto", "builtin"):
            rates = [], []
            with self._drivers(broker, MACHINES) as drivers:
                for number, side in turns(3):
                    drivers[side].queue(MACHINES, f"B{number}", 4)
                    rates[side].append(drivers[side].throughput(MACHINES, f"B{number}", 4))
            show(f"500 machines, a completion, {broker}", *(1 / median(each) for each in rates))

    def solver(self):
        self._time("solver", [], [])

    def reading(self):
        files = {}
        for name, (separator, spelling, options) in history_reading.CASES.items():
            file = self.folder / f"{name}.csv"
            history_reading.write(file, ROWS, separator, spelling)
            files[f"{ROWS:,} rows, {name}"] = str(file), options.model_dump(exclude_unset=True)
        self._time("reading", [files], [files])

    def audit(self):
        """The release writes the history, and this checkout upgrades a copy, as a plant would."""
        files = self.folder / "release.db", self.folder / "checkout.db"
        self._python(0, "-m", "benchmarks.big_history", files[0], str(EVENTS), "20")
        shutil.copy(*files)
        self._time("audit", *([f"sqlite:///{file}"] for file in files))

    def _time(self, part, *arguments):
        script, runs = Path(__file__).with_name("side_timings.py"), ([], [])
        for _, side in turns(ROUNDS):
            task = json.dumps([part, arguments[side]])
            runs[side].append(json.loads(self._python(side, "-P", script, task)))
        for case in runs[0][0]:
            show(f"{part}: {case}", *(min(run[case] for run in side) for side in runs))

    def _python(self, side, *arguments):
        source = self.sources[side]
        env = os.environ | {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"}
        return subprocess.check_output([sys.executable, *arguments], cwd=source, env=env)

    @contextmanager
    def _drivers(self, kind, machines):
        """One for each side's agent, which has a broker to itself."""
        with ExitStack() as stack:
            drivers = []
            for source in self.sources:
                folder = Path(tempfile.mkdtemp(dir=self.folder))
                broker = BuiltIn() if kind == "builtin" else stack.enter_context(Mosquitto(folder))
                shop = quick_shop(0.001, machines, learn=True) | {"mqtt": broker.mqtt}
                agent = AgentProcess(folder, shop, env={"PYTHONPATH": str(source)})
                stack.callback(stack.enter_context(agent).start().stop)
                drivers.append(stack.enter_context(Driver(agent.settings.mqtt, "duetime")))
            yield drivers


def turns(rounds):
    """Each round's number with each side. They swap places, since going second may matter."""
    return [(number, (number + turn) % 2) for number in range(rounds) for turn in (0, 1)]


def show(what, theirs, ours):
    print(f"{what:<48}{theirs * 1000:12.2f}{ours * 1000:14.2f}{ours / theirs:7.2f}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS)
    parser.add_argument("--against", metavar="COMMIT", help="default: the last release pinned")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        release = Path(scratch, "release")
        commit = export(options.against or RELEASES[-1].commit, release)
        print(f"{'':<48}{f'{commit[:7]}, ms':>12}{'checkout, ms':>14}{'ratio':>7}", flush=True)
        comparison = Comparison(release, Path(scratch))
        for part in options.only:
            getattr(comparison, part)()


if __name__ == "__main__":
    main()
