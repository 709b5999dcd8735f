"""The built-in broker's configuration (nats-server, speaking MQTT), written from the settings."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from config.errors import SettingsError, dotted, shown
from config.settings import Settings

SUPERVISOR = "duetime supervisor"  # the only account of the NATS port; no machine has this name
PID_FILE = "broker.pid"
LOG_FILE = "broker.log"
MAX_PAYLOAD = 8 * 2**20  # room for the quote of the largest batch

_REPORTS = ("batch", "started", "completed", "down", "up", "cancel")
# The broker sends an unacknowledged message again after this long, even to a connected client
# and behind newer messages. So it must outlast the longest solve.
_ACK_WAIT = "60s"
# Unacknowledged messages a client may hold. Each subscription reserves that many of the client's
# 65,535 packet ids (twice if it ends in "/#"), so a larger window means fewer subscriptions.
_WINDOW = 2048
_FOREIGN_TO_NATS = re.compile(r"\s|^\$|(^|/)[*>](/|$)")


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
    """The agent's account and the machines'; none if the broker is open to this computer."""
    mqtt = settings.mqtt
    passwords = {name: m.password for name, m in settings.machines.items() if m.password}
    if not (mqtt.username and mqtt.password):
        fix = "set mqtt.username, and mqtt.password_file or DUETIME_MQTT__PASSWORD"
        if not mqtt.listen.is_loopback:
            raise SettingsError(
                f'mqtt.listen: "{mqtt.listen}" would let anyone on the network in; {fix}'
            )
        if passwords:
            raise SettingsError(
                f"{dotted(('machines', min(passwords), 'password'))}: has no effect while the"
                f" agent itself has no account; {fix}"
            )
        return []
    if mqtt.username in passwords:
        raise SettingsError(
            f'mqtt.username: "{mqtt.username}" is also a machine\'s account; choose another name'
        )
    return [{"user": mqtt.username, "password": mqtt.password.get_secret_value()}] + [
        {"user": name, "password": secret.get_secret_value(), "permissions": _grant(settings, name)}
        for name, secret in passwords.items()
    ]


def _grant(settings: Settings, name: str) -> dict[str, list[str]]:
    prefix, machine = settings.mqtt.prefix, settings.machines[name]
    publish = [f"{prefix}/{name}/{kind}" for kind in _REPORTS]
    subscribe = [f"{prefix}/{name}/#", f"{prefix}/status/#"]
    if machine.start_signal:
        subscribe.append(machine.start_signal.topic)
    for signal in machine.signals:
        if signal.topic:
            publish.append(signal.topic)
        elif signal.sparkplug:
            publish += _sparkplug_topics(signal.sparkplug, "BIRTH", "DATA", "DEATH")
            subscribe += _sparkplug_topics(signal.sparkplug, "CMD")
    return {
        "publish": [subject for topic in publish for subject in subjects(topic)],
        # Older servers deliver QoS 1 through "$MQTT.sub." in the client's name.
        "subscribe": [s for topic in subscribe for s in subjects(topic)] + ["$MQTT.sub.>"],
    }


def _sparkplug_topics(source: str, *kinds: str) -> Iterator[str]:
    group, node, *device = source.split("/")
    for kind in kinds:
        yield f"spBv1.0/{group}/N{kind}/{node}"
        if device:
            yield f"spBv1.0/{group}/D{kind}/{node}/{device[0]}"


def subjects(topic: str) -> list[str]:
    """An MQTT topic filter in NATS's spelling, which permissions use: a/b.c/+ is a.b//c.*"""
    special = {"+": "*", "#": ">", "": "/"}
    tokens = [special.get(level, level.replace(".", "//")) for level in topic.split("/")]
    subject = ".".join(tokens)
    return [subject, subject[:-2]] if subject.endswith(".>") else [subject]  # a/# includes a
