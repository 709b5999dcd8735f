"""Kill the agent and the broker over and over while machines work: `python -m benchmarks.chaos`.

Ten plain machines send completions that carry only an event_id, so one that was applied twice would
finish the wrong job. Beside them runs the fault simulation's routed shop, on a fast clock.
"""

import argparse
import json
import sched
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil

from agent.mqtt.client import BrokerError, connect, new_client
from tests.faults import ledger
from tests.faults.plant import Plant, report
from tests.support.agent import AgentProcess
from tests.support.quick import ask, quick_shop, seconds
from tests.support.servers import BuiltIn, Mosquitto

BATCH = 25
RESEND_S = 0.5
STALL_S = 120
ANSWERS_A_KILL = 15  # the routed shop gets at least so many between one kill and the next


class Machine:
    """Orders a batch, then reports each job as soon as it is released, resending until answered."""

    def __init__(self, name, jobs):
        self.name, self.jobs, self.allowed = name, jobs, 0
        self.done, self.quotes, self.faults = [], {}, []
        self.sending, self.sent_at, self.ordered, self.released = None, 0, 0, None

    @property
    def job_id(self):
        batch, number = divmod(len(self.done), BATCH)
        return f"B{batch}-{number + 1}"

    def due(self):
        """The message to send now, if any."""
        if self.sending is None and len(self.done) < self.allowed:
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


class LivePlant(Plant):
    """All its machines share one connection, which remembers nothing.

    The plain ones work in bursts, so that each kill finds them in the middle of one.
    """

    speed, resend_s, hears_all = 600, 1200, False

    def __init__(self, seed, agent, broker, plain, kills):
        super().__init__(seed)
        self.settings, self.file = agent.settings, agent.folder / "duetime.db"
        self._agent, self._broker, self._plain, self._kills = agent, broker, plain, kills
        self._agenda, self._killer = sched.scheduler(), ThreadPoolExecutor(1)
        self._client = self._killing = None
        self._answers = self._answers_at_the_kill = 0
        self._heard_at = self._asked_at = time.time()
        self.set_up(ledger.STATIONS)

    def now(self):
        return time.time()

    true_time = property(now)

    def after(self, seconds, task):
        self._agenda.enter(seconds / self.speed, 0, task)

    def publish(self, topic, body):
        if self._client:
            self._client.publish(topic, json.dumps(body), 1)

    def light_fuse(self):
        is_due = self._answers - self._answers_at_the_kill >= ANSWERS_A_KILL
        if is_due and not self._killing and self.counts["crashes"] < self._kills:
            for machine in self._plain.values():
                machine.allowed = machine.jobs * (self.counts["crashes"] + 1) // self._kills
            self._killing = Future()  # holds the place until then
            self._agenda.enter(self.dice.expovariate(1 / 0.03), 0, self._kill)

    def play(self):
        with self._killer:
            while not (self.faults or (self.closing and self._is_finished)):
                if time.time() - self._heard_at > STALL_S:
                    raise TimeoutError(f"the shop has stalled: {self.expediter.open}")
                if self._killing and self._killing.done():
                    self._killing.result()
                    self._killing, self._answers_at_the_kill = None, self._answers
                    self.closing = self.counts["crashes"] == self._kills
                elif self._answers - self._answers_at_the_kill > 2 * ANSWERS_A_KILL:
                    self.light_fuse()
                self._exchange()
                self._agenda.run(blocking=False)
        if self._client:
            self._client.disconnect()

    @property
    def _is_finished(self):
        return self.at_rest and all(len(it.done) == it.jobs for it in self._plain.values())

    def _kill(self):
        victim = self.dice.choice(["agent", "agent", "broker", "both"])
        self.count_crash()
        self.counts["kills", f"of {victim}"] += 1
        self._killing = self._killer.submit(kill, self._agent, self._broker, victim)

    def _exchange(self):
        if self._client is None or self._client.loop(0.01):
            self._client, self._asked_at = new_client(self.settings.mqtt), 0
            self._client.on_message = self._hear
            try:
                connect(self._client, self.settings.mqtt)
            except BrokerError:
                self._client = None
                time.sleep(0.05)
                return
        if time.time() - self._asked_at > 3:  # again and again, to be told the retained `next`
            self._asked_at = time.time()
            kinds = "reply", "quote", "next", "start", "alert"
            self._client.subscribe([(f"duetime/+/{kind}", 1) for kind in kinds])
        for machine in self._plain.values():
            if message := machine.due():
                self.publish(f"duetime/{machine.name}/{message[0]}", message[1])

    def _hear(self, _client, _userdata, message):
        _, name, kind = message.topic.split("/")
        body = json.loads(message.payload)
        if body.get("event") == "import":  # a cell's first machine takes its order lists
            name = "_plant"
        if name in self._plain:
            self._plain[name].hear(kind, body)
            return
        waiting = len(self.expediter.unanswered)
        self.deliver(f"duetime/{name}/{kind}", message.payload)
        if kind == "reply" and len(self.expediter.unanswered) < waiting:
            self._answers, self._heard_at = self._answers + 1, time.time()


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
    machines = {f"m{number}": Machine(f"m{number}", jobs // 10) for number in range(10)}
    with AgentProcess(folder, quick_shop(0.005, machines, learn=True)) as agent:
        agent.configure(ledger.shop(LivePlant.speed) | {"mqtt": broker.mqtt})
        agent.start()
        plant = LivePlant(seed, agent, broker, machines, kills)
        plant.play()
        if not plant.faults:
            plant.audit()
        faults = [f"{m.name}: {fault}" for m in machines.values() for fault in m.faults]
        return plant.faults or faults + audit(agent, machines, plant.counts), plant.counts


def audit(agent, machines, counts):
    sql = "SELECT machine, event_id, job_id FROM events WHERE kind = 'completed' AND status = 'ok'"
    stored = Counter(it for it in ask(agent, sql) if it[0] in machines)
    answered = Counter((m.name, job, job) for m in machines.values() for job in m.done)
    counts["plain jobs"] = stored.total()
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
    parser.add_argument("--kills", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0)
    options, failed = parser.parse_args(), False
    AgentProcess.may_fork = True  # most of the time would go on importing the same modules
    with tempfile.TemporaryDirectory() as scratch, Mosquitto(Path(scratch, "broker")) as mosquitto:
        for broker in (BuiltIn(), mosquitto):
            folder = Path(scratch, broker.name)
            faults, counts = run(folder, broker, options.jobs, options.kills, options.seed)
            heading = f"{broker.name}, {len(faults)} faults: {report(counts)}"
            print(heading, *faults[:20], sep="\n  ", flush=True)
            failed |= bool(faults)
    sys.exit(failed)


if __name__ == "__main__":
    main()
