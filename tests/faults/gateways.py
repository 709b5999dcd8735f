"""Machines that the agent knows only by their signals."""

from functools import partial

from tests.faults.machines import Machine
from tests.faults.senders import Sender


class Tagged(Machine):
    """A gateway publishes its state, unanswered. After a lost session its operator helps."""

    settings = {  # noqa: RUF012
        "signals": [
            {
                "topic": "plant/state",
                "value": "state",
                "job_id": "job",
                "started": ["RUN"],
                "completed": ["DONE"],
            }
        ]
    }

    def __init__(self, world, name):
        super().__init__(world, name)
        self._operator, self._began_in = Sender(world, name, patient=True), None
        self.senders.append(self._operator)

    def report_start(self, job_id):
        self._began_in = self.world.session if self.world.has_session else None
        self.publish(job_id, "RUN")

    def report_completion(self, job_id):
        self.publish(job_id, "DONE")
        if self._began_in == self.world.session:
            self.ended(job_id)
        else:
            self._operator.send("completed", job_id=job_id)

    def publish(self, job_id, state):
        self.world.publish("plant/state", {"state": state, "job": job_id})

    def catch_up(self):
        if self.made:
            self._operator.send("completed", job_id=list(self.made)[-1])


class Batching(Tagged):
    """Its gateway sends several dated records at once. Its runs are paused, and aborted."""

    settings = {  # noqa: RUF012
        "signals": [
            Tagged.settings["signals"][0]
            | {"topic": "plant/records", "each": "$.values[*]", "time": "t"}
            | {"paused": ["HOLD"], "aborted": ["ALARM"]}
        ]
    }

    def __init__(self, world, name):
        super().__init__(world, name)
        self._records = []

    def finish(self, job_id):
        if self.world.chance(0.75):
            super().finish(job_id)
            return
        self.publish(job_id, self.world.dice.choice(["HOLD", "ALARM"]))
        self.world.after(self.world.dice.uniform(5, 300), partial(self._go_on, job_id))

    def _go_on(self, job_id):
        self.report_start(job_id)
        self.world.after(self.world.dice.uniform(20, 600), partial(self.finish, job_id))

    def publish(self, job_id, state):
        self._records.append({"state": state, "job": job_id, "t": self.world.true_time})
        if state == "DONE" or self.world.chance(0.5):
            self.world.publish("plant/records", {"values": self._records})
            self._records = []


class Counting(Machine):
    """A counter of pieces, in eight bits, which is published again after a lost session."""

    settings = {"signals": [{"topic": "plant/count", "counter": {"bits": 8}}]}  # noqa: RUF012
    lot_sizes = (1, 1, 2, 3)

    def __init__(self, world, name):
        super().__init__(world, name)
        self._pieces = self._left = 0
        self.publish_count()

    def report_start(self, job_id):
        self._left = self.quantities.get(self.ordered[job_id], 1)
        if self._left > 1:
            self.world.after(15, partial(self._count, self._left // 2))

    def _count(self, pieces):
        self._pieces, self._left = self._pieces + pieces, self._left - pieces
        self.publish_count()

    def report_completion(self, job_id):
        self._count(self._left)
        self.ended(job_id)

    def catch_up(self):
        self.publish_count()

    def publish_count(self):
        self.world.publish("plant/count", (250 + self._pieces) % 256)
