"""Kill the agent and the broker over and over while machines work: `python -m benchmarks.chaos`.

Completions carry only an event_id, so one that was applied twice would finish the wrong job.
"""

import argparse
import json
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

from agent.mqtt.client import BrokerError, connect, new_client
from tests.support.agent import AgentProcess
from tests.support.quick import ask, quick_shop, seconds
from tests.support.servers import BuiltIn, Mosquitto

BATCH = 25
RESEND_S = 0.5
STALL_S = 90


class Machine:
    """Orders a batch, then reports each job as soon as it is released, resending until answered."""

    def __init__(self, name, jobs):
        self.name, self.jobs = name, jobs
        self.done, self.quotes, self.faults = [], {}, []
        self.sending, self.sent_at, self.ordered, self.released = None, 0, 0, None

    @property
    def job_id(self):
        batch, number = divmod(len(self.done), BATCH)
        return f"B{batch}-{number + 1}"

    def due(self):
        """The message to send now, if any."""
        if self.sending is None and len(self.done) < self.jobs:
            self.sent_at = 0
            if self.ordered == len(self.done):
                jobs = min(BATCH, self.jobs - self.ordered)
                batch = {"batch_id": f"B{self.ordered // BATCH}", "product": "shaft", "jobs": jobs}
                self.sending = "batch", batch
            elif self.released == self.job_id:
                self.sending = "completed", {"event_id": self.job_id}
        if self.sending and time.time() - self.sent_at > RESEND_S:
            self.sent_at = time.time()
            return self.sending
        return None

    def hear(self, kind, body):
        if kind == "quote" and self.quotes.setdefault(body["batch_id"], body) != body:
            self.faults.append(f"{body['batch_id']} got two different quotes")
        if kind == "start" and time.time() < seconds(body["start_at"]):
            self.faults.append(f"{body['job_id']} was signalled early")
        if kind == "start" and body["job_id"] in self.done:
            self.faults.append(f"{body['job_id']} was signalled after its completion")
        if kind == "start" or body.get("state") == "released":
            self.released = body["job_id"]
        if kind == "reply" and body["status"] == "rejected":
            self.faults.append(body["error"])
        elif kind == "reply" and self.sending:
            sent = self.sending[1]
            if all(body[name] == sent.get(name) for name in ("event_id", "batch_id")):
                self.ordered += sent.get("jobs", 0)
                self.done += [sent["event_id"]] if "event_id" in sent else []
                self.sending = None


def work(mqtt, machines):
    """Run the machines to their end, on a connection that remembers nothing."""

    def on_message(_, __, message):
        _, name, kind = message.topic.split("/")
        machines[name].hear(kind, json.loads(message.payload))

    topics = [(f"duetime/+/{kind}", 1) for kind in ("reply", "quote", "next", "start")]
    client, progress, progress_at, asked_at = None, 0, time.time(), 0
    while (done := sum(len(m.done) for m in machines.values())) < sum(
        m.jobs for m in machines.values()
    ):
        if done > progress:
            progress, progress_at = done, time.time()
        elif time.time() - progress_at > STALL_S:
            raise TimeoutError(f"stalled after {done} jobs")
        if client is None or client.loop(0.01):
            client, asked_at = new_client(mqtt), 0
            client.on_message = on_message
            try:
                connect(client, mqtt)
            except BrokerError:
                client = None
                time.sleep(0.05)
                continue
        if time.time() - max(asked_at, progress_at * bool(asked_at)) > 3:
            asked_at = time.time()
            client.subscribe(topics)  # again after a silence, to be told the retained `next`
        for machine in machines.values():
            if message := machine.due():
                client.publish(f"duetime/{machine.name}/{message[0]}", json.dumps(message[1]), 1)
    client.disconnect()


def kill(agent, broker, victim):
    if victim != "agent" and broker.name == "mosquitto":
        broker.kill()
        broker.start()
    elif victim != "agent" and (builtin := agent.builtin_broker):
        with suppress(psutil.NoSuchProcess):
            builtin.kill()
    if victim != "broker":
        agent.kill()
        agent.start(wait=False)


def run(folder, broker, jobs, kills, seed=0):
    """Returns the faults found, and a count of what was done."""
    chance, counts, finished = random.Random(seed), Counter(), threading.Event()
    machines = {f"m{number}": Machine(f"m{number}", jobs // 10) for number in range(10)}
    tables = quick_shop(0.005, machines, learn=True) | {"mqtt": broker.mqtt}

    def strike():
        for number in range(1, kills + 1):
            while sum(len(m.done) for m in machines.values()) < number * jobs / (kills + 2):
                if finished.wait(0.001):
                    return
            victim = chance.choice(["agent", "agent", "broker", "both"])
            kill(agent, broker, victim)
            counts[f"kills of {victim}"] += 1

    with AgentProcess(folder, tables) as agent, ExitStack() as stack:
        agent.start()
        (striker := threading.Thread(target=strike)).start()
        stack.callback(striker.join)
        stack.callback(finished.set)
        work(agent.settings.mqtt, machines)
        stack.close()
        faults = [f"{m.name}: {fault}" for m in machines.values() for fault in m.faults]
        faults += audit(agent, machines, counts)
    return faults, counts


def audit(agent, machines, counts):
    sql = "SELECT machine, event_id, job_id FROM events WHERE kind = 'completed' AND status = 'ok'"
    stored = Counter(ask(agent, sql))
    answered = Counter((m.name, job, job) for m in machines.values() for job in m.done)
    counts["jobs"] = stored.total()
    [(counts["duplicates recognised"],)] = ask(
        agent, "SELECT count(*) FROM events WHERE status = 'duplicate'"
    )
    faults = [f"lost: {event}" for event in answered - stored]
    faults += [f"doubled: {event}" for event in stored - answered]
    if (verified := agent.cli("verify")).returncode:
        faults.append(verified.stdout + verified.stderr)
    return faults + [line for line in agent.log.splitlines() if "Traceback" in line]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=5000)
    parser.add_argument("--kills", type=int, default=60)
    parser.add_argument("--seed", type=int, default=0)
    options, failed = parser.parse_args(), False
    with tempfile.TemporaryDirectory() as scratch, Mosquitto(Path(scratch, "broker")) as mosquitto:
        for broker in (BuiltIn(), mosquitto):
            folder = Path(scratch, broker.name)
            faults, counts = run(folder, broker, options.jobs, options.kills, options.seed)
            done = ", ".join(f"{number:,} {what}" for what, number in sorted(counts.items()))
            print(
                f"{broker.name}: {done}; {len(faults)} faults", *faults[:20], sep="\n  ", flush=True
            )
            failed |= bool(faults)
    sys.exit(failed)


if __name__ == "__main__":
    main()
