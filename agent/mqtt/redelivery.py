"""Makes the built-in broker send unacknowledged messages again before any newer ones.

MQTT requires that order of a broker, but nats-server resends on a timer only. Declining those
messages through its NATS port, while their subscriber is away, puts them first in line.
"""

import threading
from typing import Any

from agent.mqtt.nats import STREAM, Nats, subscriptions


def requeue_unacknowledged(nats: Nats, stop: threading.Event) -> None:
    # A subscriber that has only just gone may still count as present: give that a moment.
    for _ in range(10):
        behind = [each for each in subscriptions(nats) if each["num_ack_pending"]]
        if not any(each.get("push_bound") for each in behind) or stop.wait(0.05):
            break
    for subscription in behind:
        if not subscription.get("push_bound"):
            _decline(nats, subscription)


def _decline(nats: Nats, subscription: dict[str, Any]) -> None:
    """Decline everything it was sent since its last acknowledgement; the broker skips the rest."""
    name, sent = subscription["name"], subscription["delivered"]
    for number in range(subscription["ack_floor"]["stream_seq"] + 1, sent["stream_seq"] + 1):
        subject = f"$JS.ACK.{STREAM}.{name}.1.{number}.{sent['consumer_seq']}.0.0"
        if number < sent["stream_seq"]:
            nats.publish(subject, "-NAK")
        else:
            nats.request(subject, "-NAK")  # answered once all those before it have taken effect
