import json
from pathlib import Path

import pytest

from config import Settings, SettingsError
from config.broker import broker_config

ACCOUNT = {"username": "agent", "password": "agent-secret"}


def configured(**tables):
    return json.loads(broker_config(Settings.model_validate(tables), Path("store"), "secret"))


def test_every_accepted_message_is_synced_to_disk():
    assert configured()["jetstream"]["sync_interval"] == "always"


def test_the_nats_port_stays_on_loopback_when_mqtt_is_opened_to_the_network():
    config = configured(mqtt={"listen": "0.0.0.0:1883", **ACCOUNT})
    assert (config["mqtt"]["host"], config["host"]) == ("0.0.0.0", "127.0.0.1")


@pytest.mark.parametrize("account", [{}, {"username": "agent"}])
@pytest.mark.parametrize("listen", ["0.0.0.0:1883", "[::]:1883", "shop-pc:1883"])
def test_the_network_is_refused_without_credentials(listen, account):
    with pytest.raises(SettingsError, match=r"mqtt\.listen: .*anyone.*set mqtt\.username"):
        configured(mqtt={"listen": listen, **account})


def test_a_machine_password_on_an_open_broker_is_refused():
    with pytest.raises(SettingsError, match=r"machines\.lathe\.password: has no effect"):
        configured(machines={"lathe": {"password": "lathe-secret"}})


def test_the_agent_cannot_share_its_name_with_a_machine_account():
    with pytest.raises(SettingsError, match="also a machine's account"):
        configured(mqtt=ACCOUNT, machines={"agent": {"password": "other"}})


@pytest.mark.parametrize("topic", ["hall 2/lathe", "$SYS/uptime", "hall/*/state", "hall/>"])
def test_a_topic_that_the_broker_would_drop_or_misread_is_refused(topic):
    with pytest.raises(SettingsError, match=r"machines\.lathe: the built-in broker cannot carry"):
        configured(machines={"lathe": {"signals": [{"topic": topic, "completed": [1]}]}})


@pytest.mark.parametrize(
    ("mqtt", "name", "machines", "words"),
    [
        ({}, "hall", ["lathe"], r"mqtt\.gateways\.hall\.password: has no effect"),
        (ACCOUNT, "agent", ["lathe"], r"mqtt\.username: .* also a gateway's account"),
        (ACCOUNT, "mill", ["lathe"], r"machines\.mill: .* also a gateway's account"),
        (ACCOUNT, "hall", ["lath"], 'not a machine; did you mean "lathe"'),
        (ACCOUNT, "hall", [], "list the machines"),
        ({"url": "mqtt://broker"}, "hall", ["lathe"], "for the built-in broker"),
    ],
)
def test_a_gateway_that_could_not_work_is_refused(mqtt, name, machines, words):
    gateways = {name: {"machines": machines, "password": "secret"}}
    shop = {"lathe": {}, "mill": {"password": "secret"} if mqtt else {}}
    with pytest.raises(ValueError, match=words):
        configured(mqtt=mqtt | {"gateways": gateways}, machines=shop)
