import json
from itertools import count

import pytest

from agent.messages.outgoing import Alert
from agent.mqtt.channel import Delivery
from tests.support.lathe import Shop
from tests.support.sparkplug import EdgeNode, Tahu

PACKETS = count(10**6)


class WiredShop(Shop):
    """A shop whose lathe is heard through its signals."""

    def __init__(self, folder, signals, jobs, machine=(), **settings):
        self.signals, self.commands, self.rejections = list(signals), [], []
        super().__init__(folder, machine={"signals": self.signals, **dict(machine)}, **settings)
        self.broker.listen("spBv1.0/+/NCMD/#", lambda *sent: self.commands.append(sent))
        self.jobs = [job.job_id for job in self.quote(jobs).jobs] if jobs else []

    def restart(self, machine=(), **settings):
        super().restart(machine={"signals": self.signals, **dict(machine)}, **settings)

    def hear(
        self, *payloads, topic="plant/lathe", after=0, retained=False, redelivered=False, qos=1
    ):
        """Each payload arrives `after` seconds after the one before."""
        for payload in payloads:
            self.now += after
            text = payload if isinstance(payload, str | bytes) else json.dumps(payload)
            body = text if isinstance(text, bytes) else text.encode()
            self.broker.sessions["main"].waiting.append(
                Delivery(topic, body, retained, redelivered, next(PACKETS) if qos else None)
            )
            self.settle()

    def _note(self, event, decision):
        super()._note(event, decision)
        if decision.status == "rejected":
            self.rejections.append(decision.summary)

    @property
    def completed(self):
        return [job_id for job_id in self.jobs if self.job(job_id).state == "completed"]

    @property
    def last_alert(self):
        said = [each for _, each in self.published if isinstance(each, Alert)]
        return [each.message for each in said if each.kind in self.signal_alerts][-1]

    @property
    def signal_alerts(self):
        about_timing = ("not_started", "overrun", "suspect_sample")
        return [kind for kind, _ in self.alerts if kind not in about_timing]


@pytest.fixture
def wired(tmp_path_factory):
    """`wired(signal, ...)` is a shop with jobs B-1 to B-5. A signal's topic may be left out."""
    shops = []

    def make(*signals, jobs=5, **settings):
        whole = [
            each if "sparkplug" in each else {"topic": "plant/lathe"} | each for each in signals
        ]
        shops.append(WiredShop(tmp_path_factory.mktemp("shop"), whole, jobs, **settings))
        return shops[-1]

    yield make
    for shop in shops:
        shop.database.close()


@pytest.fixture(scope="session")
def tahu():
    with Tahu() as encoder:
        yield encoder


@pytest.fixture
def edge(wired, tahu):
    """`shop, node = edge(signal)`. Each of the node's messages comes a tenth of a second later."""

    def make(*signals):
        shop = wired(*signals)

        def publish(topic, payload):
            shop.hear(payload, topic=topic, after=0.1)

        return shop, EdgeNode(tahu, publish, lambda: shop.now)

    return make
