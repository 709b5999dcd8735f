"""The agent's speed beside a bare echo on the same broker: `python -m benchmarks.agent_speed`."""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median

import psutil

from agent.mqtt.builtin import BuiltinBroker
from benchmarks.big_history import fill
from benchmarks.driver import Driver, p99
from tests.support.agent import AgentProcess
from tests.support.quick import quick_shop, seconds
from tests.support.servers import BuiltIn, Mosquitto, PostgreSQL

MACHINES = [f"m{number}" for number in range(500)]


class Bench:
    """One broker's measurements. Learning is on, and each completion also releases the next job."""

    def __init__(self, folder, broker):
        self.folder, self.broker, self.count = folder, broker, 0

    @contextmanager
    def agent(self, names, /, *, mean=0.001, history=0, wait=True, **tables):
        self.count += 1
        shop = quick_shop(mean, names, learn=True) | {"mqtt": self.broker.mqtt} | tables
        with AgentProcess(self.folder / str(self.count), shop) as agent:
            if history:
                fill(agent.folder / "duetime.db", history, len(names))
            yield agent.start(wait=wait)
            agent.stop()

    @contextmanager
    def echo(self):
        with ExitStack() as stack:
            settings = AgentProcess(self.folder / "echo", {"mqtt": self.broker.mqtt}).settings
            if self.broker.name == "builtin":
                stack.enter_context(BuiltinBroker(settings))
            command = ["-m", "benchmarks.echo", str(self.broker.port), self.folder / "echo.db"]
            echo = subprocess.Popen([sys.executable, *command], stdout=subprocess.PIPE)
            stack.callback(echo.kill)
            echo.stdout.readline()
            yield stack.enter_context(Driver(settings.mqtt, "echo"))

    def latency(self):
        with self.echo() as driver:
            floor = median(driver.latencies("m0", ids("E", 300)))
        show("echo, median", f"{floor * 1000:.2f} ms")
        with self.agent(["m0"]) as agent, Driver(agent.settings.mqtt, "duetime") as driver:
            short = short_queue_latency(driver)
            driver.queue(["m0"], "long", 1300)
            driver.idle(2)
            long = median(driver.latencies("m0", ids("long", 300)))
        for jobs, taken in ((10, short), (1000, long)):
            show(f"completion to next, {jobs:,} queued", f"{taken * 1000:.2f} ms", taken / floor)

    def throughput(self):
        with self.echo() as driver:
            floor = driver.throughput(MACHINES, "E", 20)
        show("echo, 500 senders", f"{floor:,.0f} a second")
        with self.agent(MACHINES) as agent, Driver(agent.settings.mqtt, "duetime") as driver:
            driver.queue(MACHINES, "B", 20)
            rate = driver.throughput(MACHINES, "B", 20)
            show("500 machines", f"{rate:,.0f} a second", rate / floor)
            show("  memory", megabytes(agent))

    def punctuality(self):
        machines, delays, solves = MACHINES[:300], [], 0
        with (
            self.agent([*machines, "big"], mean=12) as agent,
            Driver(agent.settings.mqtt, "duetime", ["start", "reply"]) as driver,
        ):
            for machine in machines:  # their second jobs fall due one by one, over six seconds
                driver.send(machine, "batch", batch_id="B", product="shaft", jobs=2)
                driver.send(machine, "completed", job_id="B-1")
                driver.idle(0.02)
            driver.send("big", "cancel", batch_id="none")
            for at, machine, kind, body in driver.hear():
                if machine == "big" and kind == "reply":  # keep a 1,000-job solve going
                    solves += body["event"] == "batch"
                    if body["event"] == "batch":
                        driver.send("big", "cancel", batch_id=solves)
                    else:
                        driver.send("big", "batch", batch_id=solves + 1, product="shaft", jobs=1000)
                elif kind == "start" and body["job_id"] == "B-2":
                    delays.append(at - seconds(body["start_at"]))
                    if len(delays) == len(machines):
                        break
        figures = f"median {median(delays) * 1000:.1f} ms, p99 {p99(delays) * 1000:.1f} ms"
        show(f"start delay beside {solves + 1} long solves", figures)

    def history(self):
        figures = []
        for events in (0, 1_000_000):
            with self.agent(MACHINES[:100], history=events) as agent:
                start_up = median(restart(agent) for _ in range(3))
                with Driver(agent.settings.mqtt, "duetime") as driver:
                    figures.append((start_up, short_queue_latency(driver)))
                    memory = []
                    for batch in "WXYZ" if events else "":
                        driver.queue(MACHINES[:100], batch, 50)
                        driver.throughput(MACHINES[:100], batch, 50)
                        memory.append(
                            f"{psutil.Process(agent.process.pid).memory_info().rss / 1e6:.0f}"
                        )
        (empty_start, empty), (full_start, full) = figures
        show("1,000,000 events: start-up", f"{full_start:.2f} s", full_start / empty_start, "empty")
        show("  completion to next", f"{full * 1000:.2f} ms", full / empty, "empty")
        show("  memory after each 5,000 jobs", f"{', '.join(memory)} MB")

    def agents(self):
        if self.broker.name == "builtin":
            return  # it serves one agent
        cells = {name: {"cell": f"c{number % 2}"} for number, name in enumerate(MACHINES)}
        rates = []
        with PostgreSQL() as server:
            server.stop()
            server.start(fsync=True)
            for number in (1, 2):
                mqtt = self.broker.mqtt | {"prefix": f"plant{number}"}
                tables = {"storage": {"url": server.new_database()}, "mqtt": mqtt}
                with ExitStack() as stack:
                    for _ in range(number):
                        agent = stack.enter_context(
                            self.agent(MACHINES, wait=False, **tables | {"machines": cells})
                        )
                    with Driver(agent.settings.mqtt, mqtt["prefix"]) as driver:
                        driver.idle(12)  # the cells find their owners
                        driver.queue(MACHINES, "B", 20)
                        rates.append(driver.throughput(MACHINES, "B", 20))
        show("PostgreSQL, one agent", f"{rates[0]:,.0f} a second")
        show("PostgreSQL, two agents", f"{rates[1]:,.0f} a second", rates[1] / rates[0], "one")


def ids(batch_id, jobs):
    return [f"{batch_id}-{number}" for number in range(1, jobs + 1)]


def short_queue_latency(driver):
    taken = []
    for number in range(15):
        driver.queue(["m0"], f"S{number}", 20)
        taken += driver.latencies("m0", ids(f"S{number}", 20))
    return median(taken)


def restart(agent):
    agent.stop()
    began = time.time()
    agent.start()
    return time.time() - began


def megabytes(agent):
    process = psutil.Process(agent.process.pid)
    sizes = {each: each.memory_info().rss / 1e6 for each in [process, *process.children()]}
    broker = sum(size for each, size in sizes.items() if each.name() == "nats-server")
    own = f"{sum(sizes.values()) - broker:.0f} MB with its solver processes"
    return own + (f", and {broker:.0f} MB of broker" if broker else "")


def show(what, figure, ratio=None, baseline="the echo"):
    print(f"  {what:<38}{figure}" + (f"  ({ratio:.2f} × {baseline})" if ratio else ""), flush=True)


def main():
    parts = ["latency", "throughput", "punctuality", "history", "agents"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, nargs="+", default=parts)
    parser.add_argument("--broker", choices=["mosquitto", "builtin"])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, Mosquitto(Path(scratch, "broker")) as mosquitto:
        for broker in (mosquitto, BuiltIn()):
            if options.broker in (None, broker.name):
                print(broker.name)
                bench = Bench(Path(scratch, broker.name), broker)
                for part in options.only:
                    getattr(bench, part)()


if __name__ == "__main__":
    main()
