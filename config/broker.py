"""The built-in broker's configuration (nats-server, speaking MQTT), written from the settings."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import SecretStr

from config.errors import SettingsError, dotted, shown
from config.settings import Settings
from config.sparkplug import HOST_STATES, REPORTS, NodeOrDevice
from config.topics import FROM_CONTROLLERS, FROM_PLANNERS, PLANT

SUPERVISOR = "duetime supervisor"  # the only account of the NATS port; no machine has this name
PID_FILE = "broker.pid"
LOG_FILE = "broker.log"
MAX_PAYLOAD = 8 * 2**20  # room for the quote of the largest batch

# The broker sends an unacknowledged message again after this long, even to a connected client
# and behind newer messages. So it must outlast the longest solve.
_ACK_WAIT = "60s"
# Unacknowledged messages a client may hold. Each subscription reserves that many of the client's
# 65,535 packet ids (twice if it ends in "/#"), so a larger window means fewer subscriptions.
_WINDOW = 2048
_FOREIGN_TO_NATS = re.compile(r"\s|^\$|(^|/)[*>](/|$)")


class Login(NamedTuple):
    """A controller's account, and the machines that it speaks for."""

    name: str
    password: SecretStr
    machines: tuple[str, ...]
    is_gateway: bool
    for_the_plant: bool = False

    @property
    def key(self) -> str:
        return dotted(
            ("mqtt", "gateways", self.name) if self.is_gateway else ("machines", self.name)
        )


def logins_of(settings: Settings) -> list[Login]:
    machines, gateways = settings.machines.items(), settings.mqtt.gateways.items()
    own = [Login(name, it.password, (name,), False) for name, it in machines if it.password]
    return own + [Login(name, it.password, it.machines, True, it.plant) for name, it in gateways]


def broker_config(settings: Settings, store: Path, supervisor_password: str) -> str:
    """The text of the configuration file. It holds passwords."""
    _check_topics(settings)
    mqtt = settings.mqtt
    listener: dict[str, Any] = {
        "host": mqtt.listen.host,
        "port": mqtt.listen.port,
        "ack_wait": _ACK_WAIT,
        "max_ack_pending": _WINDOW,
    }
    if mqtt.cert_file and mqtt.key_file:
        files = {"cert_file": mqtt.cert_file, "key_file": mqtt.key_file}
        listener["tls"] = {key: str(path.absolute()) for key, path in files.items()}
    config: dict[str, Any] = {
        "server_name": "duetime",
        "host": "127.0.0.1",  # the NATS port cannot be turned off
        "port": -1,  # any free one, reported in a file
        "ports_file_dir": str(store),
        "pid_file": str(store / PID_FILE),
        "log_file": str(store / LOG_FILE),
        "logfile_size_limit": 5 * 2**20,
        "logfile_max_num": 2,
        "max_payload": MAX_PAYLOAD,
        "jetstream": {"store_dir": str(store), "sync_interval": "always"},
        "mqtt": listener,
    }
    if accounts := _accounts(settings):
        supervisor = {"user": SUPERVISOR, "password": supervisor_password}
        users = [account | {"allowed_connection_types": ["MQTT"]} for account in accounts]
        users.append(supervisor | {"allowed_connection_types": ["STANDARD"]})
        config["authorization"] = {"users": users}
    return json.dumps(config, indent=2, ensure_ascii=False)


def _check_topics(settings: Settings) -> None:
    for name, machine in settings.machines.items():
        topics = [signal.topic or signal.sparkplug or "" for signal in machine.signals]
        topics += [machine.start_signal.topic] if machine.start_signal else []
        for topic in filter(_FOREIGN_TO_NATS.search, topics):
            raise SettingsError(
                f"{dotted(('machines', name))}: the built-in broker cannot carry {shown(topic)};"
                ' avoid spaces, a leading "$" and levels "*" or ">", or set mqtt.url to another'
                " broker"
            )


def _accounts(settings: Settings) -> list[dict[str, Any]]:
    """The agent's account and the controllers'; none if the broker is open to this computer."""
    mqtt, logins = settings.mqtt, logins_of(settings)
    if not (mqtt.username and mqtt.password):
        fix = "set mqtt.username, and mqtt.password_file or DUETIME_MQTT__PASSWORD"
        if not mqtt.listen.is_loopback:
            raise SettingsError(
                f'mqtt.listen: "{mqtt.listen}" would let anyone on the network in; {fix}'
            )
        if logins:
            raise SettingsError(
                f"{logins[0].key}.password: has no effect while the agent itself has no account; "
                f"{fix}"
            )
        return []
    taken = {mqtt.username: "mqtt.username"}
    for login in logins:
        if (first := taken.setdefault(login.name, login.key)) != login.key:
            whose = "gateway" if login.is_gateway else "machine"
            raise SettingsError(
                f'{first}: "{login.name}" is also a {whose}\'s account; choose another name'
            )
    return [{"user": mqtt.username, "password": mqtt.password.get_secret_value()}] + [
        {
            "user": login.name,
            "password": login.password.get_secret_value(),
            "permissions": _grant(settings, login),
        }
        for login in logins
    ]


def _grant(settings: Settings, login: Login) -> dict[str, list[str]]:
    prefix = settings.mqtt.prefix
    publish, subscribe = [], [f"{prefix}/status/#"]
    if login.for_the_plant:
        publish += [f"{prefix}/{PLANT}/{kind}" for kind in (*FROM_CONTROLLERS, *FROM_PLANNERS)]
        subscribe.append(f"{prefix}/{PLANT}/#")
    for name in login.machines:
        machine = settings.machines[name]
        publish += [f"{prefix}/{name}/{kind}" for kind in FROM_CONTROLLERS]
        subscribe.append(f"{prefix}/{name}/#")
        if machine.start_signal:
            subscribe.append(machine.start_signal.topic)
        for signal in machine.signals:
            if signal.topic:
                publish.append(signal.topic)
            elif signal.sparkplug:
                sender = NodeOrDevice.named(signal.sparkplug)
                # A gateway is the node. One refused device would be a gap in the node's sequence.
                own = sender.edge_node, sender._replace(device="+") if login.is_gateway else sender
                publish += [each.topic(kind) for kind in REPORTS for each in own]
                subscribe += map(sender.filter, ("NCMD", "DCMD"))
                subscribe += HOST_STATES
                subscribe.append(sender.edge_node.topic("DEATH"))  # Eclipse Tahu insists on this
    return {
        "publish": _all_subjects(publish),
        # Older servers deliver QoS 1 and QoS 2 through these two, in the client's name.
        "subscribe": [*_all_subjects(subscribe), "$MQTT.sub.>", "$MQTT.deliver.pubrel.>"],
    }


def _all_subjects(topics: list[str]) -> list[str]:
    return list(dict.fromkeys(subject for topic in topics for subject in subjects(topic)))


def subjects(topic: str) -> list[str]:
    """An MQTT topic filter in NATS's spelling, which permissions use: a/b.c/+ is a.b//c.*"""
    special = {"+": "*", "#": ">", "": "/"}
    tokens = [special.get(level, level.replace(".", "//")) for level in topic.split("/")]
    subject = ".".join(tokens)
    return [subject, subject[:-2]] if subject.endswith(".>") else [subject]  # a/# includes a
