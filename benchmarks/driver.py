"""A single-threaded client that plays many machines and times the answers."""

import json
import statistics
import time

from agent.mqtt.client import connect, new_client


class Driver:
    """Hears only `next`, as a machine that polls nothing else would; the echo is timed alike."""

    def __init__(self, mqtt, prefix, kinds=("next",)):
        self._prefix, self._heard = prefix, []
        self._client = client = new_client(mqtt)
        client.max_inflight_messages_set(0)
        client.on_message = lambda _, __, message: self._heard.append((time.time(), message))
        connect(client, mqtt, keepalive=600)  # it lies idle while its rival is timed
        client.subscribe([(f"{prefix}/+/{kind}", 1) for kind in kinds])
        self.idle(0.3)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()

    def send(self, machine, kind, **fields):
        self._client.publish(f"{self._prefix}/{machine}/{kind}", json.dumps(fields), qos=1)

    def hear(self, seconds=120):
        """Yields (time, machine, kind, body) until the caller stops or the time is up."""
        end = time.time() + seconds
        while (left := end - time.time()) > 0:
            if not self._heard and self._client.loop(left):
                raise ConnectionError("lost the broker")
            while self._heard:
                at, message = self._heard.pop(0)
                yield at, *message.topic.split("/")[-2:], json.loads(message.payload)

    def idle(self, seconds):
        for _ in self.hear(seconds):
            pass

    def queue(self, machines, batch_id, jobs):
        """Give each machine a batch, and wait until all are quoted."""
        for machine in machines:
            self.send(machine, "batch", batch_id=batch_id, product="shaft", jobs=jobs)
        waiting = set(machines)
        for _, machine, _, body in self.hear():
            if body["job_id"] == f"{batch_id}-1":
                waiting.discard(machine)
            if not waiting:
                return self.idle(0.3)
        raise TimeoutError(f"{len(waiting)} batches were not quoted")

    def latencies(self, machine, job_ids):
        """Seconds from each completion to its answer, one at a time."""
        taken = []
        for job_id in job_ids:
            self.idle(0.01)
            sent = time.time()
            self.send(machine, "completed", job_id=job_id)
            taken.append(next(at for at, *_, b in self.hear() if self._answers(b, job_id)) - sent)
        return taken

    def throughput(self, machines, batch_id, jobs):
        """Completions a second, with each machine sending its next as soon as it is answered."""
        number, began = dict.fromkeys(machines, 1), time.time()
        for machine in machines:
            self.send(machine, "completed", job_id=f"{batch_id}-1")
        for at, machine, _, body in self.hear(300):
            if machine in number and self._answers(body, f"{batch_id}-{number[machine]}"):
                number[machine] += 1
                if number[machine] <= jobs:
                    self.send(machine, "completed", job_id=f"{batch_id}-{number[machine]}")
                elif number.pop(machine) and not number:
                    return len(machines) * jobs / (at - began)
        raise TimeoutError(f"{len(number)} machines did not finish")

    def _answers(self, body, job_id):
        """The echo returns the same job; the agent has moved on from it."""
        return (body["job_id"] == job_id) == (self._prefix == "echo")


def p99(values):
    return statistics.quantiles(values, n=100, method="inclusive")[-1]
