"""A simulated machine. To the agent it is an MQTT client like any other."""

import json
import threading
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from paho.mqtt.client import MQTTMessage

from agent.mqtt.client import connect, new_client
from agent.mqtt.topics import Topics
from config import Settings

_JOBS = 8


class SimulatedMachine:
    """Orders a batch when idle, and runs each job for a random time when told to start.

    `watch` is shown what it hears and does. With no seed nobody runs the jobs.
    """

    def __init__(
        self,
        settings: Settings,
        name: str,
        product: str,
        seed: int | None,
    ) -> None:
        self.watch: Callable[[tuple[str, dict[str, Any]]], None] | None = None
        self._settings, self._name, self._product = settings, name, product
        self._random = None if seed is None else np.random.default_rng(seed)
        self._topics = Topics(settings)
        self._batches = 0
        self._client = new_client(settings.mqtt)
        self._client.on_message = self._hear

    def __enter__(self) -> Self:
        connect(self._client, self._settings.mqtt)
        self._client.subscribe(self._topics.of(self._name, "+"), qos=1)
        self._client.loop_start()
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _hear(self, _client: object, _userdata: object, message: MQTTMessage) -> None:
        kind = message.topic.rpartition("/")[2]
        if kind not in ("quote", "next", "start"):
            return
        body = json.loads(message.payload)
        self._show(kind, body)
        if kind == "next" and body["state"] == "idle":
            self._batches += 1
            batch_id = f"{self._name[0].upper()}{self._batches}"
            self._send("batch", batch_id=batch_id, product=self._product, jobs=_JOBS)
        elif kind == "start" and self._random:
            self._send("started", job_id=body["job_id"])
            [seconds] = self._settings.products[self._product].model.sample(self._random, 1)
            work = threading.Timer(seconds, self._finish, [body["job_id"], seconds])
            work.daemon = True
            work.start()

    def _finish(self, job_id: str, seconds: float) -> None:
        self._show("completed", {"job_id": job_id, "took_s": seconds})
        self._send("completed", job_id=job_id)

    def _show(self, kind: str, body: dict[str, Any]) -> None:
        if watch := self.watch:
            watch((kind, body))

    def _send(self, kind: str, **fields: object) -> None:
        self._client.publish(self._topics.of(self._name, kind), json.dumps(fields), qos=1)
