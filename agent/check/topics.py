"""Proving topics by what really arrives: a broker may grant a subscription and deliver nothing.

Probes go only where the agent passes over them. On any other topic a controller might act on one.
"""

import secrets
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import suppress

from paho.mqtt.client import MQTTMessage, topic_matches_sub

from agent.check.broker import running_broker
from agent.check.findings import Finding
from agent.check.listening import Line, Rehearsal
from agent.clock import now
from agent.controllers.listener import Listener
from agent.messages.incoming import KINDS
from agent.mqtt.channel import ONLINE
from agent.mqtt.client import BrokerError
from agent.mqtt.spelling import Spelling, flat
from agent.mqtt.topics import PROBE, Topics
from agent.mqtt.visitor import Visitor
from agent.wording import span
from config import Settings
from config.broker import logins_of
from config.sparkplug import NodeOrDevice
from config.topics import FROM_CONTROLLERS, FROM_THE_AGENT, PLANT

_PATIENCE_S = 2  # since the last probe came back
_BURST = 200  # probes under way at once: brokers drop QoS 0 rather than queue much of it


def check_broker(
    settings: Settings,
    on_line: Callable[[Line], None] | None = None,
    seconds: float = 0,
    ever_read: Container[tuple[str, int]] = (),
) -> Iterator[Finding]:
    """With `on_line`, also say how messages are read for so many seconds, or until Ctrl-C."""
    try:
        with running_broker(settings, listening=on_line is not None) as (reachable, which):
            trial = _Trial(reachable, Rehearsal(settings, ever_read), on_line)
            with trial.visitor:
                yield Finding("ok", "broker", which)
                yield from trial.subscribe()
                yield from trial.round_trips()
                if on_line:
                    yield Finding("ok", "listening", f"for {span(seconds)}, or until Ctrl-C")
                    with suppress(KeyboardInterrupt):
                        trial.visitor.wait(seconds)
            yield from trial.observations()
            yield from trial.lost_dots()
    except BrokerError as error:
        yield Finding("failed", "broker", str(error))


class _Trial:
    def __init__(
        self, settings: Settings, rehearsal: Rehearsal, on_line: Callable[[Line], None] | None
    ) -> None:
        self._settings, self._rehearsal, self._on_line = settings, rehearsal, on_line
        self._builtin = settings.mqtt.url is None
        self._topics = Topics(settings)
        self._cells = {cell: Topics(settings, cell) for cell in settings.cells}
        self._probe = PROBE + b'"%s"}' % secrets.token_hex(8).encode()
        self._returned: set[str] = set()
        self._heard: dict[str, bool] = {}  # by topic: whether it last said "online"
        self._spelling = Spelling.on_broker(settings)
        self.visitor = Visitor(settings.mqtt, self._hear)

    def subscribe(self) -> Iterator[Finding]:
        """To just what the agent subscribes to, and to the topics that it retains."""
        needed, retained = [], []
        for cell, machines in self._settings.cells.items():
            signals = Listener(self._settings, machines, lambda *_: None).filters
            needed += self._cells[cell].filters(signals)
            retained += [self._cells[cell].status, *(self._topics.of(n, "next") for n in machines)]
        if self._builtin:
            self.visitor.subscribe(["#"], 0)  # at QoS 1 it would write our deliveries to disk
            return
        for topic, qos in self.visitor.subscribe(self._spelling.complete(needed), 1).items():
            if not qos:
                verdict = "refuses" if qos is None else "gives only QoS 0 on"
                fix = "let the agent's account read it at QoS 1"
                yield Finding("failed", "broker", f"it {verdict} {topic}; {fix}")
        self.visitor.subscribe(retained, 0)

    def round_trips(self) -> Iterator[Finding]:
        accounts: dict[str, str] = {}  # by machine
        for login in logins_of(self._settings) if self._builtin else ():
            account = f"the account of {login.name}" if login.is_gateway else "its own account"
            accounts |= dict.fromkeys(login.machines, account)
            mqtt = self._settings.mqtt.model_copy(
                update={"username": login.name, "password": login.password}
            )
            try:
                with Visitor(mqtt) as controller:
                    self._send(self._reports(login.machines), controller)
            except BrokerError:
                fix = "restart the agent, whose broker still has an older password"
                yield Finding("failed", login.name, f"its account is refused; {fix}")

        wanted = {f"cell {cell}": [topics.sync] for cell, topics in self._cells.items()}
        for name in self._settings.machines:
            wanted[name] = [self._topics.of(name, kind) for kind in KINDS]
        wanted["the plant"] = [self._topics.of(PLANT, kind) for kind in KINDS]
        tried = set(self._reports(accounts))
        self._send([topic for topics in wanted.values() for topic in topics if topic not in tried])
        for name, topics in wanted.items():
            account = accounts.get(name, "the agent's account")
            if lost := [topic for topic in topics if topic not in self._returned]:
                fix = f"in the broker's rules, let {account} write and the agent's read there"
                yield Finding("failed", name, f"nothing came back on {', '.join(lost)}; {fix}")
            elif name in self._settings.machines:
                yield Finding("ok", name, f"{', '.join(KINDS)}: sent with {account}, and received")
            elif name == "the plant":
                yield Finding("ok", name, f"{self._topics.of(PLANT, '...')}: sent, and received")

    def observations(self) -> Iterator[Finding]:
        """What can be known of the topics on which no probe may go."""
        for cell, topics in self._cells.items():
            if self._heard.get(topics.status):
                yield Finding("ok", f"cell {cell}", "an agent is online")
            else:
                detail = f"no agent is online on {topics.status}; start `duetime run`"
                yield Finding("warning", f"cell {cell}", detail)
        for name, machine in self._settings.machines.items():
            outgoing = list(FROM_THE_AGENT)
            outgoing += [machine.start_signal.topic] if machine.start_signal else []
            if self._topics.of(name, "next") in self._heard:
                outgoing.remove("next")
                yield Finding("ok", name, "next: received as the agent published it")
            if self._builtin:
                yield Finding("ok", name, f"{', '.join(outgoing)}: always granted when built in")
            else:
                reason = "a controller could act on a probe; let the agent's account write there"
                yield Finding("unproved", name, f"{', '.join(outgoing)}: not tried, as {reason}")
            yield from self._signals(name)

    def _signals(self, name: str) -> Iterator[Finding]:
        for source, filters in _sources(self._settings, name):
            if any(map(self._was_heard, filters)):
                yield Finding("ok", name, f"{source}: a message was received")
                yield from self._rehearsal.findings(name, source)
            else:
                trouble = "no message is retained and none came, so its signal is untried"
                fix = "run --listen while it publishes; if none shows, check topic and rules"
                yield Finding("unproved", name, f"{source}: {trouble}; {fix}")

    def lost_dots(self) -> Iterator[Finding]:
        """The agent puts back the dots that this broker takes out. A controller may not."""
        for name, machine in self._settings.machines.items() if self._spelling else ():
            sent = {self._topics.of(name, "start"): "make sure that it takes that"}
            if machine.start_signal:
                sent[machine.start_signal.topic] = "make sure that it takes that"
            for source in filter(None, (signal.sparkplug for signal in machine.signals)):
                sent[NodeOrDevice.named(source).edge_node.topic("CMD")] = (
                    "an edge node will then ignore requests for a rebirth, so see that RabbitMQ "
                    "has mqtt.sparkplug = true, and that group and node have no dot"
                )
            for topic, fix in sent.items():
                if "." in topic:
                    trouble = f"its controller may get {topic} as {flat(topic)}"
                    yield Finding(
                        "warning", name, f'the broker turns "." into "/", so {trouble}; {fix}'
                    )

    def _reports(self, machines: Iterable[str]) -> list[str]:
        return [self._topics.of(name, kind) for name in machines for kind in FROM_CONTROLLERS]

    def _was_heard(self, wanted: str) -> bool:
        if "+" in wanted or "#" in wanted:
            return any(topic_matches_sub(wanted, topic) for topic in self._heard)
        return wanted in self._heard

    def _send(self, topics: Sequence[str], sender: Visitor | None = None) -> None:
        for start in range(0, len(topics), _BURST):
            for topic in (burst := topics[start : start + _BURST]):
                (sender or self.visitor).publish(topic, self._probe)
            while not self._returned.issuperset(burst) and self._another_returns():
                pass

    def _another_returns(self) -> bool:
        before = len(self._returned)
        return self.visitor.wait(_PATIENCE_S, lambda: len(self._returned) > before)

    def _hear(self, message: MQTTMessage) -> None:
        message.topic = self._spelling.restore(message.topic).encode()
        if message.payload == self._probe:
            self._returned.add(message.topic)
        elif not message.payload.startswith(PROBE):
            self._heard[message.topic] = message.payload == ONLINE
            payload = bytes(message.payload)
            for line in self._rehearsal.hear(
                message.topic, payload, now(), retained=message.retain
            ):
                if self._on_line:
                    self._on_line(line)


def _sources(settings: Settings, machine: str) -> Iterable[tuple[str, list[str]]]:
    """Each source of a machine's signals, with the filters on which its values arrive."""
    sources = {}
    for signal in settings.machines[machine].signals:
        if signal.topic:
            sources[signal.topic] = [signal.topic]
        elif signal.sparkplug:
            sender = NodeOrDevice.named(signal.sparkplug)
            sources[signal.sparkplug] = [sender.topic("BIRTH"), sender.topic("DATA")]
    return sources.items()
