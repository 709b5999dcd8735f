"""Machines that make parts, each with another kind of controller, and each with its own books."""

from collections import Counter
from datetime import UTC, datetime
from functools import partial
from itertools import count

from tests.faults.senders import Planner, Sender
from tests.support.quick import seconds


class Machine:
    """It makes what it is signalled, and holds everything that it hears against its books."""

    settings, names_jobs, lot_sizes = {}, False, (1,)

    def __init__(self, world, name, *, planned=True):
        self.world, self.name = world, name
        self.ordered, self.due, self.made, self.scraps = {}, {}, {}, Counter()
        self.cancelled, self.refused = set(), set()  # a completion is refused if it lost a race
        self.quantities = {}  # by batch, if it is stated
        self.over = set()  # jobs whose end the agent has answered
        self.held, self.begun = set(), set()  # a reported start ends a hold
        self.working_on = self.signalled = None
        self.stopped = self.known_to_be_down = False
        self.next = {"revision": -1}
        self._ended_in = {}
        self.senders = [Planner(world, self)] if planned else []

    @property
    def open_jobs(self):
        return [job for job in self.due if job not in self.made and job not in self.cancelled]

    @property
    def at_rest(self):
        waiting = len(self.due) < len(self.ordered) or any(each.busy for each in self.senders)
        return not (waiting or self.open_jobs or self.working_on) and self.next["state"] == "idle"

    def books(self):
        """By job: the state, due date and scraps that the agent should have on record."""
        made = self.made.keys() - self.refused
        return {
            job: ["completed" if job in made else "cancelled", self.due.get(job), self.scraps[job]]
            for job in self.ordered
        }

    def ended(self, *jobs):
        """The broker has taken the news that these jobs are over."""
        for job_id in jobs if self.world.has_session else ():
            self._ended_in.setdefault((job_id, self.world.session), self.world.link)

    def hear_reply(self, reply):
        for sender in self.senders:
            sender.hear_reply(reply)

    def hear_quote(self, quote):
        for job in quote["jobs"]:
            first = self.due.setdefault(job["job_id"], job["due_at"])
            self.world.check(first == job["due_at"], self, f"{job['job_id']} has a second date")

    def hear_next(self, message):
        same = message == self.next
        self.world.check(same or message["revision"] > self.next["revision"], self, "a stale next")
        self.next = message
        if message["job_id"] != self.signalled:
            self.signalled = None

    def check_its_time(self, start):
        world, plan, job_id = self.world, self.next, start["job_id"]
        check = partial(world.check, machine=self)
        now = world.now()
        check(plan["job_id"] == job_id, fault=f"the start of {job_id} is not for the next job")
        check(seconds(start["start_at"]) <= now, fault=f"{job_id} is signalled early")
        if "calendar" in self.settings:
            hour = datetime.fromtimestamp(now, UTC).hour
            check(6 <= hour < 22, fault=f"{job_id} is signalled while the shop is closed")
        else:
            soonest = seconds(plan["due_at"]) - plan["planned_lead_s"] - 0.002
            check(soonest <= now, fault=f"{job_id} is signalled before its lead time")

    def hear_start(self, start):
        world, job_id = self.world, start["job_id"]
        check = partial(world.check, machine=self)
        self.check_its_time(start)
        backlog = self._ended_in.get((job_id, world.session), world.link) < world.link
        check(not backlog and job_id not in self.over, fault=f"the start of {job_id} is stale")
        check(not self.known_to_be_down, fault=f"{job_id} is signalled during a stop")
        check(job_id not in self.held - self.begun, fault=f"{job_id} is signalled while on hold")
        self.signalled = job_id
        world.after(world.dice.uniform(0, 30), self.begin)

    def hear_alert(self, alert):
        self.world.alerts[alert["kind"]] += 1
        if alert["kind"] == "session_lost":
            self.world.unreported_loss = False
            self.catch_up()

    def catch_up(self):
        """What it published may have been missed."""

    def begin(self, job_id=None):
        job_id = job_id or self.signalled
        if job_id and job_id not in self.made and not (self.working_on or self.stopped):
            self.working_on, self.signalled = job_id, None
            self.begun.add(job_id)
            self.report_start(job_id)
            self.world.after(
                self.world.dice.gammavariate(4, 150) + 20, partial(self.finish, job_id)
            )

    def finish(self, job_id):
        self.made[job_id], self.working_on = None, None
        self.report_completion(job_id)
        self.begin()

    def report_start(self, job_id):
        pass


class Named(Machine):
    """It names its jobs and reports everything. With `at`, it need not wait for its answers."""

    names_jobs = True

    def __init__(self, world, name, *, dated=True):
        super().__init__(world, name)
        self._dated, self._scrapping = dated, False
        self._reports = Sender(world, name, patient=not dated)
        # Under a wrong clock `at` is not believed, and only their order tells stops apart.
        self._stops = Sender(world, name, patient=world.steps_clocks) if dated else self._reports
        self.senders += [self._reports, self._stops] if dated else [self._reports]
        world.every(3 * 3600, self._stop)
        world.every(5 * 3600, self._begin_out_of_turn)

    def begin(self, job_id=None):
        if not self._scrapping:
            super().begin(job_id)

    def finish(self, job_id):
        if self.world.chance(0.93):
            return super().finish(job_id)
        self.working_on, self._scrapping = None, True
        scrap = {"job_id": job_id, "scrapped": True, **self._at()}
        return self._reports.send("completed", **scrap, answered=partial(self._scrapped, job_id))

    def report_start(self, job_id):
        self._reports.send("started", job_id=job_id, **self._at())

    def report_completion(self, job_id):
        told = {"sent": partial(self.ended, job_id), "answered": partial(self._answered, job_id)}
        self._reports.send("completed", job_id=job_id, **self._at(), **told)

    def _at(self):
        return {"at": self.world.true_time} if self._dated else {}

    def _answered(self, job_id, reply):
        (self.refused if reply["status"] == "rejected" else self.over).add(job_id)

    def _scrapped(self, job_id, reply):
        self.scraps[job_id] += reply["status"] != "rejected"
        self._scrapping = False
        self.world.after(1, self.begin)

    def _begin_out_of_turn(self):
        if self.open_jobs and not self._reports.busy:
            self.begin(self.world.dice.choice(self.open_jobs))

    def _stop(self):
        if self.stopped or self.world.closing:
            return
        self.stopped = stop = object()
        length = self.world.dice.expovariate(1 / 900) + 1

        def answered(reply):
            # A start that comes later, and cannot be dated rightly, ends the stop.
            sure = not (self._dated and self.world.steps_clocks and self._reports.busy)
            self.known_to_be_down = sure and self.stopped is stop and reply["status"] == "ok"

        self._stops.send("down", **self._at(), answered=answered)
        self.world.after(length, self._go_on)

    def _go_on(self):
        self.stopped = self.known_to_be_down = False
        self._stops.send("up", **self._at())
        self.begin()


class Undated(Named):
    """It has no clock, and works two shifts."""

    settings = {"calendar": "two-shift"}  # noqa: RUF012

    def __init__(self, world, name):
        super().__init__(world, name, dated=False)


class Numbered(Machine):
    """It only says "done", with a number that begins again at each reboot."""

    def __init__(self, world, name):
        super().__init__(world, name)
        self._reports, self._numbers = Sender(world, name, patient=True), count(1)
        self.senders.append(self._reports)

    def report_completion(self, job_id):
        if self.world.chance(0.1):
            self._numbers = count(1)
        number, at = next(self._numbers), self.world.true_time
        self._reports.send("completed", event_id=number, at=at, sent=partial(self.ended, job_id))


class Press(Machine):
    """It makes long lots, and reports each piece. All presses do so on the same minute.

    So one transaction holds the events of many machines when a crash comes.
    """

    def __init__(self, world, name):
        super().__init__(world, name, planned=False)
        self._reports, self._pieces = Sender(world, name, patient=True), 0
        self.senders.append(self._reports)
        world.after(60, self._stroke)

    def begin(self):
        """It begins on the next minute."""

    def _stroke(self):
        self.world.after(60, self._stroke)
        send = partial(self._reports.send, owed=True)
        if self._reports.busy:
            return
        if job_id := self.working_on:
            self._pieces += 1
            if self._pieces < self.quantities[self.ordered[job_id]] and not self.world.closing:
                send("progress", job_id=job_id, quantity=self._pieces)
                return
            self.made[job_id] = self.working_on = None
            send("completed", job_id=job_id, answered=lambda _: self.over.add(job_id))
        elif self.signalled in self.open_jobs:
            self.working_on, self._pieces = self.signalled, 0
            send("started", job_id=self.working_on)
        elif len(self.made) == len(self.ordered) and not self.world.closing:
            self.ordered[f"B{len(self.made)}-1"] = batch_id = f"B{len(self.made)}"
            self.quantities[batch_id] = size = 300 + len(self.made) % 3 * 100
            send("batch", batch_id=batch_id, product="washer", jobs=1, quantity=size)
