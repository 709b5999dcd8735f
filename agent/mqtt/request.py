"""Sending the running agent one message from a command, and waiting for its answer."""

import json
import time
import uuid
from contextlib import suppress
from typing import Any

from paho.mqtt.client import MQTTMessage

from agent.messages.fields import read_id
from agent.messages.outgoing import Answer
from agent.mqtt.client import BrokerError, connect, new_client
from agent.mqtt.spelling import flat
from agent.mqtt.topics import Topics
from config import Settings
from config.topics import PLANT

_STATUS_WAIT_S = 2


def request(
    settings: Settings,
    machine: str,
    kind: str,
    fields: dict[str, Any],
    seconds: float,
    cell: str | None = None,
) -> Answer:
    cell = cell or (min(settings.cells) if machine == PLANT else settings.machines[machine].cell)
    topics, event_id = Topics(settings, cell), uuid.uuid4().hex
    heard: dict[str, Any] = {}

    def on_message(_client: object, _userdata: object, message: MQTTMessage) -> None:
        with suppress(ValueError, AttributeError):
            body = json.loads(message.payload)
            if flat(message.topic) == flat(topics.status):
                heard["status"] = body.get("state")
            elif body.get("event_id") == event_id:
                heard["reply"] = body
            elif "jobs" in body and _answers(body, fields):
                heard["quote"] = body

    def wait_for(done: Any, patience: float) -> bool:
        deadline = time.monotonic() + patience
        while not done() and time.monotonic() < deadline and not client.loop(0.1):
            pass
        return bool(done())

    def answered() -> bool:
        quote_follows = (
            kind in ("batch", "requote") and heard.get("reply", {}).get("status") != "rejected"
        )
        return "reply" in heard and ("quote" in heard or not quote_follows)

    client = new_client(settings.mqtt)
    client.on_message = on_message
    connect(client, settings.mqtt)
    try:
        wanted = (topics.of(machine, "quote"), topics.of(machine, "reply"), topics.status)
        client.subscribe([(topic, 1) for topic in wanted])
        if not wait_for(lambda: heard.get("status") == "online", _STATUS_WAIT_S):
            whom = "the plant" if machine == PLANT else machine
            raise BrokerError(
                f"no agent is online for {whom} (see {topics.status}), so nothing was sent; "
                "start `duetime run`"
            )
        client.publish(topics.of(machine, kind), json.dumps({**fields, "event_id": event_id}), 1)
        if not wait_for(answered, seconds):
            again = f" with --batch {fields['batch_id']}" if kind == "batch" else ""
            raise BrokerError(
                f"the agent did not answer, but may still apply it; it is safe to repeat{again}"
            )
    finally:
        client.disconnect()
    return Answer.model_validate(heard)


def _answers(quote: dict[str, Any], asked: dict[str, Any]) -> bool:
    if "job_id" in asked:
        return [job.get("job_id") for job in quote["jobs"]] == [read_id(asked["job_id"])]
    return "batch_id" in asked and quote.get("batch_id") == read_id(asked["batch_id"])
