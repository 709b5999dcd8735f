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
_SENT = 4  # for a completion: reply, next, start, and an alert that it took far over its 1 ms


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
    def echo(self, more=0):
        # The agent hears all that its built-in broker carries, so the echo gets a twin of it.
        broker = BuiltIn() if self.broker.name == "builtin" else self.broker
        with ExitStack() as stack:
            settings = AgentProcess(self.folder / "echo", {"mqtt": broker.mqtt}).settings
            if self.broker.name == "builtin":
                stack.enter_context(BuiltinBroker(settings))
            command = ["-m", "benchmarks.echo", str(broker.port), self.folder / "echo.db"]
            echo = subprocess.Popen([sys.executable, *command, str(more)], stdout=subprocess.PIPE)
            stack.callback(echo.kill)
            echo.stdout.readline()
            yield stack.enter_context(Driver(settings.mqtt, "echo"))

    def latency(self):
        with (
            self.echo() as echo,
            self.agent(["m0"]) as agent,
            Driver(agent.settings.mqtt, "duetime") as driver,
        ):
            short = beside(echo, driver, short_queues(driver))
            driver.queue(["m0"], "long", 1300)
            jobs = ids("long", 300)
            long = beside(echo, driver, (jobs[start : start + 20] for start in range(0, 300, 20)))
        for queued, (taken, floor) in ((10, short), (1000, long)):
            figure = f"{taken * 1000:.2f} ms, echo {floor * 1000:.2f} ms"
            show(f"completion to next, {queued:,} queued", figure, taken / floor)

    def throughput(self):
        rates, floors = [], []
        with (
            self.echo() as echo,
            self.agent(MACHINES) as agent,
            Driver(agent.settings.mqtt, "duetime") as driver,
        ):
            for batch in "ABC":
                floors.append(echo.throughput(MACHINES, batch, 6))
                driver.queue(MACHINES, batch, 6)
                rates.append(driver.throughput(MACHINES, batch, 6))
            rate, floor = median(rates), median(floors)
            show("500 machines", f"{rate:,.0f} a second, echo {floor:,.0f}", rate / floor)
            show("  memory", megabytes(agent))
        with self.echo(more=_SENT - 1) as echo:
            wordy = median(echo.throughput(MACHINES, batch, 6) for batch in "ABC")
        show(f"  an echo of {_SENT} messages", f"{wordy:,.0f} a second", wordy / floor)

    def punctuality(self):
        machines, starts, solves = MACHINES[:400], [], []
        with (
            self.agent([*machines, "big"], mean=18) as agent,
            Driver(agent.settings.mqtt, "duetime", ["start", "quote", "reply"]) as driver,
        ):
            for machine in machines:  # their second jobs fall due one by one, over twelve seconds
                driver.send(machine, "batch", batch_id="B", product="shaft", jobs=2)
                driver.send(machine, "completed", job_id="B-1")
                driver.idle(0.03)
            driver.send("big", "cancel", batch_id="none")
            for at, machine, kind, body in driver.hear():
                if (machine, kind) == ("big", "quote"):
                    began = seconds(body["quoted_at"])
                    solves.append((began, began + body["solve_ms"] / 1000))
                    driver.send("big", "cancel", batch_id=body["batch_id"])
                elif (machine, kind, body.get("event")) == ("big", "reply", "cancel"):
                    driver.send("big", "batch", batch_id=len(solves), product="shaft", jobs=1000)
                elif kind == "start" and body["job_id"] == "B-2":
                    starts.append((seconds(body["start_at"]), at))
                    if len(starts) == len(machines):
                        break
        solving = [at - due for due, at in starts if any(a <= due <= b for a, b in solves)]
        always = [at - due for due, at in starts]
        for when, delays in (("during a 1,000-job solve", solving), ("with its storing", always)):
            figures = f"median {median(delays) * 1000:.1f} ms, p99 {p99(delays) * 1000:.1f} ms"
            show(f"start delay {when}", f"{figures}, of {len(delays)}")

    def history(self):
        if self.broker.name == "builtin":
            return  # the broker plays no part
        with ExitStack() as stack:
            agents, drivers = [], []
            for events in (0, 1_000_000):
                mqtt = self.broker.mqtt | {"prefix": f"plant{events}"}
                agents.append(
                    stack.enter_context(self.agent(MACHINES[:100], history=events, mqtt=mqtt))
                )
            starts = [[restart(agent) for agent in agents] for _ in range(3)]
            for agent in agents:
                mqtt = agent.settings.mqtt
                drivers.append(stack.enter_context(Driver(mqtt, mqtt.prefix)))
            drivers[0].idle(3)
            rounds = [
                [
                    median(driver.latencies("m0", jobs))
                    for driver, jobs in zip(drivers, pair, strict=True)
                ]
                for pair in zip(*map(short_queues, drivers), strict=True)
            ]
            memory, process = [], psutil.Process(agents[1].process.pid)
            for batch in "WXYZ":
                drivers[1].queue(MACHINES[:100], batch, 50)
                drivers[1].throughput(MACHINES[:100], batch, 50)
                memory.append(f"{process.memory_info().rss / 1e6:.0f}")
        for what, pairs in (("start-up", starts), ("completion to next", rounds)):
            empty, full = map(median, zip(*pairs, strict=True))
            show(f"1,000,000 events: {what}", f"{full * 1000:,.1f} ms", full / empty, "empty")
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
                        driver.queue(MACHINES, "B", 10)
                        rates.append(driver.throughput(MACHINES, "B", 10))
        show("PostgreSQL, one agent", f"{rates[0]:,.0f} a second")
        show("PostgreSQL, two agents", f"{rates[1]:,.0f} a second", rates[1] / rates[0], "one")


def ids(batch_id, jobs):
    return [f"{batch_id}-{number}" for number in range(1, jobs + 1)]


def short_queues(driver):
    """Queues that run down from 20 jobs, and so hold 10 on average."""
    for number in range(15):
        driver.queue(["m0"], f"S{number}", 20)
        yield ids(f"S{number}", 20)


def beside(echo, driver, rounds):
    """The median latencies of agent and echo, taken in turns so that both meet the same noise."""
    taken, floor = [], []
    for jobs in rounds:
        taken += driver.latencies("m0", jobs)
        floor += echo.latencies("m0", jobs)
    return median(taken), median(floor)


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
    print(f"  {what:<40}{figure}" + (f"  ({ratio:.2f} × {baseline})" if ratio else ""), flush=True)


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
