"""Spares the agent its own messages on the built-in broker.

The agent must subscribe to "#" there, which brings back all that it publishes, and the broker
syncs each acknowledgement of that. MQTT gives a subscription one filter, but the NATS port lets
it have several, and still one order.
"""

import json
import logging
import string
from hashlib import sha256
from typing import Any

from agent.controllers.listener import Listener, widest
from agent.messages.incoming import KINDS
from agent.mqtt.nats import STREAM, Nats, subscriptions
from agent.mqtt.topics import Topics
from config import Settings
from config.broker import subjects

log = logging.getLogger(__name__)

_STORED_UNDER = "$MQTT.msgs."
_DIGITS = string.digits + string.ascii_uppercase + string.ascii_lowercase


def narrow(nats: Nats, settings: Settings, session_key: str) -> bool:
    """Keep each cell's subscription to what the agent reads. False if one has yet to be made."""
    cells = [Topics(settings, cell) for cell in settings.cells]
    filters = [cells[0].of("+", kind) for kind in KINDS] + [cell.sync for cell in cells]
    filters += Listener(settings, settings.machines, lambda *_: None).filters
    wanted = sorted({_STORED_UNDER + it for each in widest(filters) for it in subjects(each)})
    owners = {_owner(cell.client_id(session_key)) for cell in cells}
    ours = [each for each in subscriptions(nats) if each["name"].partition("_")[0] in owners]
    for subscription in ours:
        if refusal := _set_filters(nats, subscription, wanted):
            log.info("the built-in broker will send the agent every message: %s", refusal)
            if refusal := _set_filters(nats, subscription, [f"{_STORED_UNDER}>"]):
                raise OSError(refusal)  # the filters of earlier settings might leave it deaf
    return len(ours) >= len(owners)


def _set_filters(nats: Nats, subscription: dict[str, Any], wanted: list[str]) -> str | None:
    """The broker's reason, if it refuses."""
    config = dict(subscription["config"])
    if (config.get("filter_subjects") or [config.pop("filter_subject", None)]) == wanted:
        return None
    change = {"stream_name": STREAM, "config": config | {"filter_subjects": wanted}}
    answer = nats.request(
        f"$JS.API.CONSUMER.DURABLE.CREATE.{STREAM}.{subscription['name']}",
        json.dumps(change | {"action": "update"}),
    )
    error = json.loads(answer).get("error")
    return str(error["description"]) if error else None


def _owner(client_id: str) -> str:
    """How the broker begins the names of a client's subscriptions."""
    return "".join(_DIGITS[byte % 62] for byte in sha256(client_id.encode()).digest()[:8])
