"""A machine's controller that loses no report and runs no job twice. It needs only paho-mqtt.

python examples/controller.py lathe-4 --seconds 2
"""

import argparse
import json
import queue
import time
import uuid
from contextlib import suppress

import paho.mqtt.client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

RESEND_S = 2


class Controller:
    def __init__(self, host: str, port: int, topic: str) -> None:
        self.topic = topic
        self.signalled: str | None = None  # the job that the agent wants started
        self.replies: queue.Queue[dict[str, str]] = queue.Queue()
        self.client = mqtt.Client(CallbackAPIVersion.VERSION2)
        self.client.on_connect = self.subscribe
        self.client.on_message = lambda _, __, message: self.hear(message)
        self.client.suppress_exceptions = True  # or one odd message would end the network thread
        self.client.reconnect_delay_set(max_delay=RESEND_S)
        self.client.connect_async(host, port)
        self.client.loop_start()

    def subscribe(self, *_: object) -> None:
        self.client.subscribe([(f"{self.topic}/{kind}", 1) for kind in ("reply", "start", "next")])

    def hear(self, message: mqtt.MQTTMessage) -> None:
        body = json.loads(message.payload)
        if message.topic.endswith("/reply"):
            self.replies.put(body)
        elif message.topic.endswith("/start"):
            self.signalled = body["job_id"]
        else:  # `next` is retained, so it also brings a signal that was given while we were away
            self.signalled = body["job_id"] if body["state"] == "released" else None

    def report(self, kind: str, **fields: object) -> str:
        """Send until the agent replies, and return its status. The event id makes that safe."""
        event_id = uuid.uuid4().hex
        payload = json.dumps({**fields, "event_id": event_id})
        while True:
            self.client.publish(f"{self.topic}/{kind}", payload, qos=1)
            with suppress(queue.Empty):
                while (reply := self.replies.get(timeout=RESEND_S))["event_id"] != event_id:
                    pass
                if reply["error"]:
                    print(reply["error"], flush=True)
                return reply["status"]

    def run(self, seconds: float, to_scrap: set[str]) -> None:
        finished: set[str] = set()  # a real controller keeps these across its own restarts
        while True:
            job_id = self.signalled
            if job_id is None or job_id in finished:  # a start signal may repeat after a fault
                time.sleep(0.01)
                continue
            if self.report("started", job_id=job_id) == "rejected":  # cancelled meanwhile
                finished.add(job_id)
                continue
            print("running", job_id, flush=True)
            time.sleep(seconds)  # the machine's work goes here
            scrapped = job_id in to_scrap
            to_scrap.discard(job_id)
            if not scrapped:
                finished.add(job_id)
            elif self.signalled == job_id:
                self.signalled = None  # it runs again, but only on a new signal
            self.report("completed", job_id=job_id, scrapped=scrapped, at=time.time())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("machine")
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=1883)
    parser.add_argument("--prefix", default="duetime")
    parser.add_argument("--seconds", type=float, default=2, help="how long a job takes")
    parser.add_argument("--scrap", nargs="*", default=[], help="jobs whose first run fails")
    options = parser.parse_args()
    controller = Controller(options.host, options.port, f"{options.prefix}/{options.machine}")
    with suppress(KeyboardInterrupt):
        controller.run(options.seconds, set(options.scrap))
