"""A simulated machine. To the agent it is an MQTT client like any other."""

import json
import threading
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from paho.mqtt.client import MQTTMessage

from agent.clock import now
from agent.mqtt.client import connect, new_client
from agent.mqtt.topics import Topics
from agent.runtime.service import Agent
from config import Product
from solver.estimate.lots import Lots, lot_time

Watch = Callable[[str, str, dict[str, Any]], None]  # takes a machine, a message's kind and its body


def time_of(made: Product, quantity: int, setup: bool, random: np.random.Generator) -> float:
    """A draw of how long a lot really takes."""
    time = lot_time(made.lots or Lots.of(made.model), quantity, setup, alone=True)
    return float(time.sample(random, 1)[0])


class SimulatedMachine:
    """Runs each job for a random time when told to start, and resumes a job that was running."""

    def __init__(self, agent: Agent, name: str, seed: int, watch: Watch | None) -> None:
        self._agent, self._settings, self._name = agent, agent.settings, name
        self._watch: Watch = watch or (lambda *_: None)
        self._random, self._topics = np.random.default_rng(seed), Topics(agent.settings)
        self._job: dict[str, Any] | None = None
        self._stopped_for = 0.0  # seconds of stops that the job in hand has yet to make up
        self._client = new_client(agent.settings.mqtt)
        self._client.on_message = self._hear

    def __enter__(self) -> Self:
        connect(self._client, self._settings.mqtt)
        self._client.subscribe(self._topics.of(self._name, "next"), qos=1)
        self._client.loop_start()
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def stop(self, seconds: float) -> None:
        self._stopped_for += seconds if self._job else 0
        self._send("down", until=now() + seconds)
        self._after(seconds, lambda: self._send("up"))

    def _hear(self, _client: object, _userdata: object, message: MQTTMessage) -> None:
        told = json.loads(message.payload)
        self._watch(self._name, "next", told)
        machine = self._agent.machines()[self._name]
        begins = told["state"] == "released" or (told["state"] == "running" and message.retain)
        if begins and not self._job and (job := machine.current) and job.state == told["state"]:
            self._job = {"job_id": job.name, "step": job.step}
            if job.state == "released":
                self._send("started", **self._job)
            made = self._settings.operations[job.operation].made_on(self._name)
            seconds = time_of(made, job.quantity, machine.setup_due(job), self._random)
            self._after(seconds, self._finish)

    def _finish(self) -> None:
        if lost := self._stopped_for:
            self._stopped_for = 0.0
            self._after(lost, self._finish)
        elif job := self._job:
            self._job = None
            self._send("completed", **job)

    def _after(self, working_seconds: float, task: Callable[[], None]) -> None:
        ends = self._settings.calendar_of(self._name).finish(now(), working_seconds)
        timer = threading.Timer(ends - now(), task)
        timer.daemon = True
        timer.start()

    def _send(self, kind: str, **fields: object) -> None:
        self._watch(self._name, kind, fields)
        self._client.publish(self._topics.of(self._name, kind), json.dumps(fields), qos=1)
