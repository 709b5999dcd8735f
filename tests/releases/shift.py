"""The shift that a release works while it is recorded, told through topics and routes alone.

A release with a new kind of event or record adds it here, before it is pinned.
"""

import json
import random
import signal
import time

from tests.releases import orders, routes
from tests.releases.release import query
from tests.releases.sender import Sender, as_signal
from tests.support.basics import wait_until
from tests.support.sparkplug import PARTS, EdgeNode

LEAVER = "old-drill"  # a machine that is in the settings only until they are edited


class Shift(Sender):
    def __init__(self, agent, controller, api, broker, tahu):
        super().__init__(agent, controller, api)
        self.broker, self.tahu, self.chance = broker, tahu, random.Random(1)
        self.sequels = {}  # by machine, the signals that would complete its current job

    def work(self, edited):
        self.turn_shafts()
        self.plan_by_http()
        self.make_mistakes()
        self.read_controllers()
        orders.work(self)
        routes.work(self)
        self.restart_with_losses(edited)
        self.send("hone", "completed", event_id="stray")  # no job is queued: an alert
        self.api.post("/live/alerts/seen", params={"first": 1, "last": 2}).raise_for_status()

    def turn_shafts(self):
        """Jobs with handling before them, stops in them and scrap, for a model to learn from."""
        for number in range(30):
            batch_id, job_id = f"L{number // 3 + 1}", f"L{number // 3 + 1}-{number % 3 + 1}"
            if number % 3 == 0:
                self.send("lathe", "batch", batch_id=batch_id, product="shaft", jobs=3)
            if number % 7 == 3:
                self._run(job_id, scrapped=True)
            self._run(job_id, stop=number % 5 == 2)
        self.send("lathe", "exclude", job_id="L1-2", reason="tool change", event_id="x")
        self.wait_for("refit")
        self.send("lathe", "batch", batch_id="H", product="housing", jobs=4)
        self.send("lathe", "started", event_id=4711)
        self.send("lathe", "completed", event_id=4712)
        self.send("lathe", "started", job_id="H-3")  # out of turn, and left running

    def _run(self, job_id, *, stop=False, **outcome):
        def report(kind, **fields):
            self.send("lathe", kind, event_id=f"e{len(self.messages)}", **fields)

        self.wait_for_release("lathe")
        time.sleep(self.chance.gammavariate(9, 0.01))
        report("started", job_id=job_id)
        time.sleep(self.chance.gammavariate(11, 0.025))
        if stop:
            report("down", reason="chips")
            time.sleep(self.chance.gammavariate(4, 0.08))
            report("up")
        report("completed", job_id=job_id, **outcome)

    def plan_by_http(self):
        jobs = ["größe 'M'", 7, {"job_id": "f", "product": "flange"}, "spare"]
        self.post("grinder", "batch", batch_id=1, product="housing", jobs=jobs, sequence="optimal")
        first = self.api.get("/api/machines/grinder").json()["job_id"]
        self.post("grinder", "completed", job_id=first)  # early, so the next job is left waiting
        self.post("grinder", "batch", batch_id="off", product="flange", jobs=2)
        self.post("grinder", "cancel", job_id="off-1", event_id="c1")
        self.send("grinder", "cancel", batch_id="off", event_id="c2")

        self.post("mill", "down", until=time.time() + 0.5, reason="warm-up", event_id="d1")
        self.wait_for("clock", "mill")
        self.post("mill", "batch", batch_id="M", product="shaft", jobs=3)
        self.post("mill", "started", job_id="M-1", at=time.time(), event_id="s1")
        self.post("mill", "completed", job_id="M-1", at="2001-01-01T00:00Z")  # a wrong clock
        self.post("mill", "down", reason="belt", event_id="d2")  # left open
        self.wait_for("review", "mill")

    def make_mistakes(self):
        for send in (self.send, self.post):
            send("lathe", "completed", "duplicate", job_id="L1-1")
            send("lathe", "batch", "duplicate", batch_id="H", product="housing", jobs=4)
            send("lathe", "batch", "rejected", batch_id="H", product="housing", jobs=5)
            send("lathe", "completed", "rejected", job_id="unheard-of")
        assert self.controller.send("lathe", "completed", b"\xff\x00{")["status"] == "rejected"

    def read_controllers(self):
        for machine in ("press", "punch", "bender", "saw"):
            self.send(machine, "batch", batch_id=machine, product="housing", jobs=5)
        for count in (b"65534", b"65535", b"1", b"jam"):  # it wraps
            self.publish("plant/press/count", count)
        for count in (7, 8):
            self.publish("plant/punch/count", b'{"parts": {"good": %d}}' % count)
        for state in (b"READY", b"ACTIVE", b"READY", b"FAULT", b"READY", b"ACTIVE"):
            self.publish("plant/bender/state", state)
        node = EdgeNode(self.tahu, self.publish, time.time)
        node.birth(parts=5)
        node.data((PARTS, 6, time.time()), isHistorical=True)
        node.data((PARTS, 7))
        self.controller.expect("saw", "next", job_id="saw-3")
        node.death()
        self.controller.expect("saw", "alert", kind="controller_offline")

        reborn = []
        node.publish = lambda topic, payload: reborn.append(as_signal(topic, payload))
        node.birth(parts=8)
        self.sequels = {
            "press": [as_signal("plant/press/count", b"2")],
            "punch": [
                as_signal("plant/punch/count", b'{"parts": {"good": %d}}' % n) for n in (8, 9)
            ],
            "bender": [as_signal("plant/bender/state", b"READY")],
            "saw": reborn,
        }

    def restart_with_losses(self, edited):
        """The broker forgets everything while the agent is away for an edit of its settings.

        The edit strands a machine's jobs, and another machine's `next` comes back from the future.
        """
        self.send("drill", "batch", batch_id="D", product="flange", jobs=1)
        self.send("drill", "started", job_id="D-1")
        self.send("drill", "completed", job_id="D-1")
        self.send("drill", "batch", batch_id="E", product="flange", jobs=2)
        self.controller.expect("drill", "start", job_id="E-1")
        self.send(LEAVER, "batch", batch_id="left", product="housing", jobs=2)
        self.send("borer", "batch", batch_id="doubted", product="housing", jobs=3)
        assert self.agent.stop() == 0
        self.broker.restart()
        later = json.dumps({"state": "released", "job_id": "doubted-2", "revision": 100})
        self.controller.publish("duetime/borer/next", later, retain=True)
        del self.agent.document["machines"][LEAVER]
        self.agent.configure(edited)
        self.agent.start()
        for kind in ("signal_lost", "stranded", "database_behind"):
            self.wait_for(kind)
        self.wait_for_release("drill")
        self.post(LEAVER, "move", job_id="left-1", to="drill")
        self.post(LEAVER, "cancel", all=True)

    def crash(self):
        """End with a quote and a start signal that the broker never took."""
        wait_until(lambda: not query(self.url, "SELECT * FROM outbox"), "an empty outbox")
        self.broker.process.send_signal(signal.SIGSTOP)
        try:
            self.post("hone", "batch", batch_id="unsent", product="housing", jobs=1)
            self.wait_for_release("hone")
            self.agent.kill()
        finally:
            self.broker.process.send_signal(signal.SIGCONT)
