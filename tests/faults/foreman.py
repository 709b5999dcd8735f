"""Two machines whose foreman takes every kind of order, and keeps changing the plan."""

import json
from collections import Counter, defaultdict
from functools import partial

from tests.faults.machines import Machine
from tests.faults.senders import Sender

HOUR = 3600


class Shared(Machine):
    """Its foreman keeps its books, and reports for it."""

    def __init__(self, world, name):
        super().__init__(world, name, planned=False)
        self.foreman = world.foreman = world.foreman or Foreman(world)
        self.senders = [self.foreman]

    @property
    def at_rest(self):
        return not (self.foreman.busy or self.foreman.jobs("open", "held"))

    def books(self):
        foreman = self.foreman
        return {
            job: [foreman.state[job], foreman.promised[job][-1], foreman.scraps[job]]
            for job, machine in foreman.place.items()
            if machine == self.name
        }

    def hear_quote(self, quote):
        for job in quote["jobs"] if quote["batch_id"].startswith("F") else ():
            self.foreman.place.setdefault(job["job_id"], job["machine"])
            dates = self.foreman.promised[job["job_id"]]
            if (
                news := (quote["quoted_at"], job["due_at"], job["job_id"])
            ) not in self.foreman.quotes:
                self.foreman.quotes.add(news)
                dates.append(job["due_at"])
            asked = 1 + self.foreman.requotes[job["job_id"]]
            self.world.check(len(dates) <= asked, self, f"{job['job_id']} was promised twice")

    def hear_start(self, start):
        foreman, job_id = self.foreman, start["job_id"]
        self.check_its_time(start)
        if job_id in foreman.floating:
            foreman.place[job_id] = self.name
        due = (foreman.state.get(job_id), foreman.place.get(job_id)) == ("open", self.name)
        self.world.check(due or job_id in foreman.pending, self, f"the start of {job_id} is stale")


class Foreman(Sender):
    """Sends one message at a time, so the books follow from the answers. None may be refused."""

    def __init__(self, world):
        super().__init__(world, None, patient=True)
        self.state, self.place, self.scraps = {}, {}, Counter()
        self.promised, self.quotes, self.requotes = defaultdict(list), set(), Counter()
        self.floating = set()  # the jobs that either machine may take
        self.pending, self._running, self._settled = (), {}, set()
        world.every(400, self._act)

    def find_unstarted(self, stored):
        """A job that was cancelled while it waited is on record wherever it was last listed."""
        for machine, job_id in stored:
            if job_id in self.floating and self.state[job_id] == "cancelled":
                self.place[job_id] = machine

    def jobs(self, *states):
        return [job for job in list(self.state)[-200:] if self.state[job] in states]

    def _act(self):
        world, dice = self.world, self.world.dice
        if self.busy:
            return
        idle = [job for job in self.jobs("open") if job not in self._running.values()]
        if (held := self.jobs("held")) and (world.closing or world.chance(0.1)):
            self._tell("resume", dice.choice(held), state="open")
        elif world.closing:
            self._work()
        elif len(idle) < 3:
            self._order()
        elif world.chance(0.25):
            dice.choice([self._hold, self._move, self._cancel, self._reopen, self._requote])(
                dice.choice(idle[:4])
            )
        else:
            self._work()

    def _order(self):
        dice, batch_id = self.world.dice, f"F{len(self.state)}"
        jobs = [f"{batch_id}-{n + 1}" for n in range(dice.randint(1, 5))]
        machine = dice.choice(["left", "right"])
        terms = {"product": dice.choice(["shaft", "flange"]), "jobs": len(jobs), **self._terms()}
        rush = self.world.chance(0.2)
        terms |= {"batch_id": batch_id, "rush": rush}
        if self.world.chance(0.4):  # then each job's signal tells where it is
            self.floating.update(jobs)
            self._send("_plant", "batch", jobs, "open", None, **terms | {"product": "pin"})
        else:
            self._send(machine, "batch", jobs, "open", machine, **terms)

    def _terms(self):
        dice, terms = self.world.dice, {"quantity": self.world.dice.choice([1, 1, 2, 3])}
        if self.world.chance(0.3):
            wanted_at = self.world.true_time + dice.uniform(5 * HOUR, 7 * HOUR)
            terms |= {"wanted_at": wanted_at, "firm": self.world.chance(0.3)}
        return terms

    def _work(self):
        name = self.world.dice.choice(["left", "right"])
        plan = self.world.machines[name].next
        if name in self._running and self.world.chance(0.2):
            return self._tell("progress", self._running[name], quantity=1)
        if name in self._running and self.world.chance(0.2):
            return self._tell("progress", self._running[name], quantity=1)
        if job_id := self._running.pop(name, None):
            if self.world.chance(0.9):
                return self._tell("completed", job_id, state="completed")
            self._tell("completed", job_id, scrapped=True)
            if self.world.chance(0.5):
                return self._tell("reopen", job_id, reason="it was good")
            self.scraps[job_id] += 1
        elif plan["state"] == "released":
            job_id = plan["job_id"]
            if job_id in self.floating and job_id not in self._running.values():
                self.place[job_id] = name
            if (self.state.get(job_id), self.place.get(job_id)) == ("open", name):
                self._running[name] = job_id
                self._tell("started", job_id)
        return None

    def _hold(self, job_id):
        self._tell("hold", job_id, state="held")

    def _cancel(self, job_id):
        self._tell("cancel", job_id, state="cancelled")

    def _move(self, job_id):
        job_id = self.world.dice.choice([job_id, job_id, *self.jobs("held")[:1]])
        to = "left" if self.place[job_id] == "right" else "right"
        self._send(self._address(job_id), "move", [job_id], None, to, job_id=job_id, to=to)

    def _reopen(self, _):
        if over := self.jobs("completed", "cancelled")[-4:]:
            self._tell("reopen", self.world.dice.choice(over), state="open", reason="a wrong tap")

    def _requote(self, job_id):
        if job_id in self._settled:
            return
        self.requotes[job_id] += 1
        fields = {"reason": f"wish {self.requotes[job_id]}", **self._terms()}
        if self.world.chance(0.7):
            self._tell("requote", job_id, **fields)
            return
        # With no event_id it is sent only once, but the broker may still deliver it twice.
        self._settled.add(job_id)
        machine, fields = self._address(job_id), {"job_id": job_id, **fields}
        self.world.messages.append((machine, "requote", json.dumps(fields).encode()))
        self.world.publish(f"duetime/{machine}/requote", fields)
        self.world.light_fuse()

    def _tell(self, kind, job_id, state=None, **fields):
        self._send(self._address(job_id), kind, [job_id], state, None, job_id=job_id, **fields)

    def _address(self, job_id):
        return "_plant" if self.world.chance(0.5) else self.place[job_id]

    def _send(self, machine, kind, jobs, state, place, /, **fields):
        self.machine, self.pending = machine, jobs
        self.send(kind, **fields, answered=partial(self._enter, machine, jobs, state, place))

    def _enter(self, machine, jobs, state, place, reply):
        self.world.counts[reply["event"]] += 1
        self.world.counts["to the plant"] += machine == "_plant"
        self.world.faults += [f"{machine}: {reply['error']}"] * bool(reply["error"])
        self.pending = ()
        self.floating.difference_update(jobs if place else ())
        for job_id in jobs:
            self.state[job_id] = state or self.state[job_id]
            self.place[job_id] = place or self.place[job_id]
