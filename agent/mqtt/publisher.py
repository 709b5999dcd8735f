"""Committed messages on their way to the broker, and how far it has confirmed them."""

import json
import logging
from collections.abc import Mapping, Sequence
from functools import partial

from agent.clock import Clock
from agent.mqtt.channel import OFFLINE, ONLINE, Channel
from agent.mqtt.topics import Topics
from agent.scheduling.shop import Machine
from config import Settings
from storage.records import Letter
from storage.tables import Row

log = logging.getLogger(__name__)

# After so many failed replays, a quote of some size is taken to be why the broker hangs up.
_REPLAYS, _LARGE_BYTES = 3, 4096


class Publisher:
    def __init__(self, settings: Settings, cell: str, clock: Clock) -> None:
        self._clock = clock
        self.sent = 0  # the broker has confirmed the messages of all events up to this one
        self._topics, self._builtin = Topics(settings, cell), settings.mqtt.url is None
        self._replays = 0  # of the outbox, since one last got through
        self._too_large: set[bytes] = set()
        self._repeat_status_at: float | None = None

    def greet(
        self, link: Channel, unsent: Sequence[Row], machines: Mapping[str, Machine]
    ) -> dict[str, str]:
        """Bring a new connection up to date from the database, which is the truth.

        A start signal is never replayed. Returns, by machine, the jobs whose signal may be lost.
        """
        self._replays += bool(unsent)
        quotes = (letter["payload"] for letter in unsent if letter["kind"] == "quote")
        self._too_large = {q for q in quotes if self._replays > _REPLAYS and len(q) > _LARGE_BYTES}
        lost = {
            name: machine.job_id or ""
            for name, machine in machines.items()
            if machine.state == "released" and machine.reports_starts and not link.resumed
        }
        for letter in unsent:
            if letter["kind"] == "start" and letter["machine"] in machines:
                lost[letter["machine"]] = json.loads(letter["payload"])["job_id"]
            elif letter["kind"] in ("reply", "quote", "alert"):
                self.send(link, [Letter(*(letter[name] for name in Letter.__match_args__))], None)
        for name, machine in machines.items():
            state = machine.next().model_dump_json().encode()
            link.publish(self._topics.of(name, "next"), state, retain=True)
        replayed = partial(self._confirm_replay, unsent[-1]["seq"]) if unsent else None
        link.publish(self._topics.status, ONLINE, retain=True, then=replayed)
        self._repeat_status_at = self._clock.steady() + 1 if self._builtin else None
        return lost

    def send(self, link: Channel, letters: Sequence[Letter], seq: int | None) -> None:
        for letter in letters:
            if letter.payload in self._too_large:
                log.error(
                    "%s: the broker will not take a quote of %d bytes; raise its packet limit, "
                    "restart it, and send the batch again",
                    letter.machine,
                    len(letter.payload),
                )
                continue
            then = partial(self._confirm, seq) if seq and letter is letters[-1] else None
            link.publish(letter.topic, letter.payload, retain=letter.kind == "next", then=then)

    def repeat_status(self, link: Channel) -> None:
        """A client that subscribes to the built-in broker just as we go online misses the news."""
        if self._repeat_status_at and self._clock.steady() > self._repeat_status_at:
            self._repeat_status_at = None
            link.publish(self._topics.status, ONLINE, retain=True)

    def say_goodbye(self, link: Channel) -> None:
        self._repeat_status_at = None
        link.publish(self._topics.status, OFFLINE, retain=True)

    def _confirm(self, seq: int) -> None:
        self.sent = seq

    def _confirm_replay(self, seq: int) -> None:
        self.sent, self._replays = seq, 0
