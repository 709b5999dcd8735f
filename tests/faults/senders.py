"""Those who talk to the agent. They know the shop and the manual, and none of its code."""

import json
from collections import deque
from functools import partial

from tests.support.quick import seconds


class Sender:
    """Resends each message until it is answered, and now and then once more for no reason.

    A `patient` one sends nothing new until then. The others' messages may overtake each other.
    """

    def __init__(self, world, machine, *, patient):
        self.world, self.machine, self.patient = world, machine, patient
        self.unanswered, self._backlog = {}, deque()

    @property
    def busy(self):
        return bool(self.unanswered or self._backlog)

    def new_id(self):
        return f"{self.world.dice.getrandbits(96):024x}"

    def send(self, kind, *, sent=None, answered=None, owed=False, **fields):
        """`sent` is called each time the broker takes it, and `answered` once, with the reply.

        A message that is `owed` is news whenever it arrives, so the log must show it as applied.
        """
        fields = {"event_id": self.new_id(), **fields}
        message = self.machine, kind, json.dumps(fields).encode()
        self.world.messages.append(message)
        self.world.owed += [message] * owed
        self._backlog.append((self.machine, kind, fields, sent, answered))
        self._go_on()

    def hear_reply(self, reply):
        if answered := self.unanswered.pop((reply["event"], reply["event_id"]), None):
            answered(reply)
            self._go_on()

    def _go_on(self):
        world = self.world
        while self._backlog and not (self.patient and self.unanswered):
            machine, kind, fields, sent, answered = self._backlog.popleft()
            self.unanswered[kind, fields["event_id"]] = answered or (lambda _: None)
            delay = world.dice.uniform(0, 900) if not self.patient and world.chance(0.05) else 0
            world.after(delay, partial(self._attempt, machine, kind, fields, sent))

    def _attempt(self, machine, kind, fields, sent, again=True):
        world = self.world
        if again and (kind, fields["event_id"]) not in self.unanswered:
            return
        world.publish(f"duetime/{machine}/{kind}", fields)
        if sent:
            sent()
        if again:
            world.after(world.resend_s, partial(self._attempt, machine, kind, fields, sent))
            if world.chance(0.05):
                world.after(
                    world.dice.expovariate(1 / 600),
                    partial(self._attempt, machine, kind, fields, None, False),
                )


class Planner(Sender):
    """Keeps a machine in work, and changes their mind."""

    def __init__(self, world, machine):
        super().__init__(world, machine.name, patient=True)
        self._shop, self._batches = machine, 0
        self._holds = set()
        world.every(1500, self._plan)

    def _plan(self):
        shop, dice = self._shop, self.world.dice
        if self.busy or self.world.closing:
            return
        if len(shop.open_jobs) < 4:
            self._order()
        elif shop.names_jobs and self.world.chance(0.3):
            dice.choice(
                [self._cancel_job, self._cancel_job, self._cancel_batch, self._exclude, self._hold]
            )()

    def _order(self):
        self._batches += 1
        listed = self._batches % 4 == 0  # an order list's numbers count across the plant
        batch_id = f"{self.machine if listed else 'B'}{self._batches}"
        jobs = self.world.dice.randint(1, 14)
        product = self.world.dice.choice(["shaft", "flange"])
        self._shop.ordered |= {f"{batch_id}-{n + 1}": batch_id for n in range(jobs)}
        batch = {"batch_id": batch_id, "product": product, "jobs": jobs}
        if listed:
            self._import(batch)
        else:
            self._shop.quantities[batch_id] = size = self.world.dice.choice(self._shop.lot_sizes)
            self.send("batch", **batch, quantity=size)

    def _import(self, batch):
        """As `duetime import` sends an order that it has quoted."""
        free = max([self.world.true_time, *map(seconds, self._shop.due.values())])
        places = [
            {"job_id": f"{batch['batch_id']}-{n}", "due_at": free + 900 * n, "price": 5}
            for n in range(1, batch["jobs"] + 1)
        ]
        share = {"machine": self.machine, "batches": [batch], "places": places}
        self.send("import", file="orders.csv", shares=[share])

    def _cancel_job(self):
        job_id = self.world.dice.choice(self._shop.open_jobs)
        self._cancel([job_id], job_id=job_id)

    def _cancel_batch(self):
        shop = self._shop
        batch_id = shop.ordered[self.world.dice.choice(shop.open_jobs)]
        # That includes a part which is made, but whose report is still on its way.
        jobs = [job for job, of in shop.ordered.items() if of == batch_id and job not in shop.over]
        self._cancel(jobs, batch_id=batch_id)

    def _cancel(self, jobs, **ids):
        self._shop.cancelled.update(jobs)
        shop = self._shop
        self.send(
            "cancel",
            **ids,
            sent=partial(shop.ended, *jobs),
            answered=lambda _: shop.over.update(jobs),
        )

    def _hold(self):
        shop, dice = self._shop, self.world.dice
        job_id = dice.choice(shop.open_jobs[:3])

        def resume():
            shop.held.discard(job_id)
            self.send("resume", job_id=job_id)

        def answered(reply):
            if reply["status"] == "ok":
                shop.held.add(job_id)
            self.world.after(dice.uniform(0, 7200), resume)

        if job_id not in self._holds:
            self._holds.add(job_id)
            self.send("hold", job_id=job_id, answered=answered)

    def _exclude(self):
        if made := list(self._shop.made)[-5:]:
            self.send("exclude", job_id=self.world.dice.choice(made), reason="a tool change")
