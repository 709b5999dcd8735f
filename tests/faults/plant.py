"""The machines, the people who send messages and their books, whichever clock the agent runs on."""

import json
import random
import sqlite3
from collections import Counter
from contextlib import closing

from tests.faults import ledger
from tests.faults.foreman import Shared
from tests.faults.gateways import Batching, Counting, Tagged
from tests.faults.machines import Named, Numbered, Press, Undated
from tests.faults.stations import Station

SHOPS = {
    "presses": {f"press-{number}": Press for number in range(1, 25)},
    "controllers": {
        "named": Named,
        "undated": Undated,
        "numbered": Numbered,
        "tag": Tagged,
        "count": Counting,
        "records": Batching,
        "left": Shared,  # these two go together
        "right": Shared,
    },
    "routes": dict.fromkeys(ledger.STATIONS, Station),  # and so do these
}
MACHINES = {name: kind for shop in SHOPS.values() for name, kind in shop.items()}


class Plant:
    """A subclass supplies the time, the broker and the crashes.

    That takes `now`, `true_time`, `after`, `publish` and `light_fuse`, and the agent's `settings`
    and database `file`.
    """

    speed = 1  # the shop's seconds in one of the agent's
    resend_s = 120  # in the shop's seconds, for how long a sender waits for an answer
    hears_all = True  # false if the machines can miss what the agent publishes
    is_connected = False  # true while the agent is known to have been heard out
    link = 0  # counts the agent's connections

    def __init__(self, seed):
        self.dice, self.closing = random.Random(seed), False
        self.faults, self.alerts, self.counts = [], Counter(), Counter()
        self.messages = []  # all that were sent, each as its machine, kind and payload
        self.owed = []  # those of them that the agent must have applied
        self.machines, self.foreman, self.expediter = {}, None, None

    def set_up(self, names):
        self.machines = {name: MACHINES[name](self, name) for name in names}

    @property
    def at_rest(self):
        return all(machine.at_rest for machine in self.machines.values())

    def chance(self, share):
        return self.dice.random() < share

    def every(self, mean, task):
        self.after(self.dice.expovariate(1 / mean), lambda: (task(), self.every(mean, task)))

    def moment(self, soonest, latest):
        """A time that is between so many of the shop's hours ahead."""
        return round(self.true_time + self.dice.uniform(soonest, latest) * 3600 / self.speed, 3)

    def check(self, holds, machine, fault):
        if not holds:
            self.faults.append(f"{machine.name}: {fault}")

    def deliver(self, topic, payload):
        _, name, kind = topic.split("/")
        for each in ("left", "lathe") if name == "_plant" else [name]:  # these send to the plant
            if hear := getattr(self.machines.get(each), f"hear_{kind}", None):
                hear(json.loads(payload))

    def count_crash(self):
        self.counts["crashes"] += 1
        for topic in set(self.expediter.under_way.values()) if self.expediter else ():
            self.counts["crashes during", topic] += 1

    def audit(self):
        """Hold the agent's records against the shop's own books."""
        with closing(sqlite3.connect(self.file)) as records:
            self._audit_messages(records)
            if self.expediter:
                self.faults += ledger.audit(records, self.expediter.parts, self.hears_all)
            jobs = records.execute(
                "SELECT machine, job_id, state, due_at, scraps FROM job_outcomes"
            ).fetchall()
        own = self.machines.keys() - ledger.STATIONS
        stored = {(machine, job_id): rest for machine, job_id, *rest in jobs if machine in own}
        if self.foreman:
            self.foreman.find_unstarted(stored)
        for name, machine in self.machines.items():
            self.check(machine.at_rest, machine, f"its work never ends: {machine.next}")
            self.check(machine.refused <= machine.cancelled, machine, "a completion was refused")
            for job_id, books in machine.books().items():
                found = stored.pop((name, job_id), None)
                self.check(found == books, machine, f"{job_id} is stored as {found}, not {books}")
        self.faults += [f"{job} was never ordered" for job in stored]

    def _audit_messages(self, records):
        sql = (
            "SELECT topic, kind, payload FROM events WHERE status = 'ok' AND source = 'mqtt'"
            " AND payload IS NOT NULL"  # a move has an entry on its other machine too
        )
        entries = ((topic.split("/")[1], *sent) for topic, *sent in records.execute(sql))
        applied = Counter(it for it in entries if it[0] == "_plant" or it[0] in self.machines)
        self.faults += [f"applied twice: {each}" for each in applied - Counter(self.messages)]
        self.faults += [f"lost: {each}" for each in Counter(self.owed) - applied]
        [(left,)] = records.execute("SELECT count(*) FROM inbox")
        self.faults += [f"{left} events were left in the inbox"] * bool(left)


def report(counts):
    """The plain counts, and then a line for each heading of those that have one."""
    lines = {"": []}
    for key, number in counts.most_common():
        heading, what = key if isinstance(key, tuple) else ("", key)
        lines.setdefault(heading and f"{heading}: ", []).append(f"{number:,} {what}")
    return "\n  ".join(heading + ", ".join(line) for heading, line in lines.items())
