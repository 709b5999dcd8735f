"""An MQTT client that plays the machines, and remembers all it hears."""

import json
import threading
import time
import uuid
from contextlib import suppress

from agent.mqtt.client import BrokerError, connect, new_client
from tests.support.basics import wait_until


class Message(dict):
    """A payload's JSON fields, with its `topic`, raw `payload`, `retained` flag and time `at`."""

    def __init__(self, message):
        self.at = time.time()
        self.topic, self.payload, self.retained = message.topic, message.payload, message.retain
        with suppress(ValueError, TypeError, RecursionError):
            self.update(json.loads(message.payload))


class Controller:
    """Hears everything under the prefix, or else `topics`.

    It keeps a session and reconnects, so it misses nothing while a broker restarts.
    """

    def __init__(self, mqtt, topics=None):
        self.prefix = mqtt.prefix
        self.messages = []
        self._mqtt = mqtt
        self._topics = set()
        self._answers = {}
        self._closed = threading.Event()
        self.client = new_client(mqtt, f"test-{uuid.uuid4().hex}", persistent=True)
        self.client.manual_ack_set(False)
        self.client.on_message = lambda _, __, message: self.messages.append(Message(message))
        self.client.on_subscribe = lambda _, __, mid, codes, ___: self._answers.update({mid: codes})
        self.client.on_publish = lambda _, __, mid, code, ___: self._answers.update({mid: [code]})
        connect(self.client, mqtt)
        self.client.loop_start()
        self._keeper = threading.Thread(target=self._stay_connected, daemon=True)
        self._keeper.start()
        for topic in [f"{self.prefix}/#"] if topics is None else topics:
            assert self.subscribe(topic), f"the broker refused {topic}"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self._closed.set()
        self._keeper.join()
        self.client.disconnect()
        self.client.loop_stop()

    def subscribe(self, topic):
        """Listen to this too. Returns whether the broker granted it."""
        self._topics.add(topic)
        wait_until(self.client.is_connected, "a connection to the broker")
        return not self._answer(self.client.subscribe(topic, qos=1)[1], topic).is_failure

    def publish(self, topic, payload, *, retain=False):
        """Publish bytes, text or JSON on any topic, and wait until the broker has it."""
        body = payload if isinstance(payload, bytes | str) else json.dumps(payload)
        self._answer(self.client.publish(topic, body, qos=1, retain=retain).mid, topic)

    def post(self, machine, kind, payload=None, **options):
        """Send a machine's message without waiting for the agent."""
        self.publish(self._topic(machine, kind), {} if payload is None else payload, **options)

    def send(self, machine, kind, payload=None, *, timeout=30):
        """Send a machine's message, and return the agent's reply."""
        since = len(self.messages)
        self.post(machine, kind, payload)
        sent = {"event": kind} | (payload if isinstance(payload, dict) else {})
        ids = {key: sent[key] for key in ("event", "event_id", "batch_id", "job_id") if key in sent}

        def answers_it(reply):  # rather than being an earlier reply, repeated after a fault
            return all(reply.get(key) in (None, value, str(value)) for key, value in ids.items())

        return self._first(machine, "reply", since, timeout, answers_it, ids)

    def expect(self, machine, kind, /, *, since=0, timeout=30, **fields):
        """The first such message from `messages[since]` on, waiting for it if need be.

        With None for the machine, `kind` is a whole topic.
        """
        return self._first(machine, kind, since, timeout, _having(fields), fields)

    def heard(self, machine, kind, /, *, since=0, **fields):
        """All such messages so far."""
        topic, fits = self._topic(machine, kind), _having(fields)
        return [each for each in self.messages[since:] if each.topic == topic and fits(each)]

    def _first(self, machine, kind, since, timeout, fits, wanted):
        def describe():
            latest = "".join(f"\n  {m.topic} {m.payload[:300]!r}" for m in self.messages[-15:])
            return f"{self._topic(machine, kind)} with {wanted}; heard last:{latest}"

        def found():
            return list(filter(fits, self.heard(machine, kind, since=since)))

        return wait_until(found, describe, timeout)[0]

    def _topic(self, machine, kind):
        return kind if machine is None else f"{self.prefix}/{machine}/{kind}"

    def _answer(self, mid, topic):
        return wait_until(lambda: self._answers.pop(mid, None), f"the broker to take {topic}")[0]

    def _stay_connected(self):
        while not self._closed.wait(0.02):
            if self.client.socket() is None:
                self.client.loop_stop()
                with suppress(BrokerError):
                    if not connect(self.client, self._mqtt):
                        for topic in list(self._topics):
                            self.client.subscribe(topic, qos=1)
                    self.client.loop_start()


def _having(fields):
    return lambda message: fields.items() <= message.items()
