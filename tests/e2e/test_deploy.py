"""The files in deploy/ and docker-compose.yml, as far as they can be run without Docker."""

import json
import re
import shutil
import subprocess
import sys
import tomllib

import httpx
import psycopg
import pytest

from agent.mqtt.client import connect, new_client
from config.connections import Mqtt
from tests.support.basics import CHECKOUT, free_port, need, wait_until
from tests.support.certificates import Authority
from tests.support.controller import Controller
from tests.support.deployment import (
    COMPOSE_FILE,
    SERVICES,
    DeployedMosquitto,
    environment_of,
    obeying_file_modes,
)

VARIABLES = {
    "MQTT_PASSWORD": "agent-secret",
    "MACHINE_PASSWORDS": "lathe-4:lathe-secret",
    "PLANNER_TOKEN": "a-long-token-for-the-planner",
}
BATCH = {"batch_id": "B1", "product": "shaft", "jobs": 2}


@pytest.fixture
def deployed(tmp_path):
    with DeployedMosquitto(tmp_path / "mosquitto", VARIABLES) as broker:
        yield broker


@pytest.fixture
def container(new_agent, deployed):
    """Makes a service's agent, with loopback addresses in place of the containers'."""

    def make(service, variables=VARIABLES, postgres=""):
        tables = tomllib.loads((CHECKOUT / "deploy/duetime.toml").read_text())
        tables["http"]["listen"] = f"127.0.0.1:{free_port()}"
        tables["storage"]["url"] = tables["storage"]["url"].replace("/var/lib/duetime/", "")
        tables["storage"]["state_folder"] = "."
        env = json.dumps(environment_of(service, variables))
        env = env.replace("mqtt://mosquitto:1883", deployed.mqtt["url"])
        env = env.replace("postgresql://duetime@postgres/duetime", postgres)
        return new_agent(tables, env=json.loads(env))

    return make


def lathe(broker):
    account = Mqtt(**broker.mqtt, username="lathe-4", password="lathe-secret")
    return Controller(account, ["duetime/lathe-4/#"])


def healthy(agent):
    _, _, *arguments = SERVICES["agent"]["healthcheck"]["test"]
    here = [text.replace("http://127.0.0.1:8080", agent.http) for text in arguments]
    assert here != arguments
    return subprocess.run([sys.executable, *here], capture_output=True).returncode == 0


def test_the_compose_file_follows_the_specification():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    result = subprocess.run([*check, COMPOSE_FILE], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_containers_publish_on_loopback_only_and_mount_whole_folders():
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        sources = [volume.split(":")[0] for volume in service["volumes"]]
        assert all((CHECKOUT / path).is_dir() for path in sources if path.startswith("."))


def check_backlog_survives(broker, length, fault):
    account = Mqtt(**broker.mqtt, username="duetime", password="agent-secret")
    agent, backlog = new_client(account, "agent", persistent=True), []
    agent.on_message = lambda client, _, message: backlog.append(int(message.payload))
    agent.on_subscribe = lambda client, *_: client.disconnect()
    connect(agent, account)
    agent.subscribe("duetime/+/completed", qos=1)
    agent.loop_forever()
    with Controller(account, topics=[]) as machine:
        for number in range(length):
            machine.client.publish("duetime/lathe-4/completed", number, qos=1)
        for _ in range(2):  # it saves just after acknowledging, so the very last is at risk
            machine.post("lathe-4", "up")
    fault()
    broker.start()
    assert connect(agent, account)
    agent.loop_start()
    wait_until(lambda: len(backlog) == length, "the whole backlog, with none acknowledged")
    agent.disconnect()
    assert backlog == list(range(length))


def test_the_broker_keeps_the_agents_backlog_through_a_kill(deployed):
    check_backlog_survives(deployed, 30, deployed.kill)


def test_the_manuals_command_removes_a_session_that_was_left_behind(deployed):
    account = Mqtt(**deployed.mqtt, username="duetime", password="agent-secret")

    def has_session():
        kept = connect(client := new_client(account, "duetime-main-0", persistent=True), account)
        client.disconnect()
        return kept

    assert [has_session(), has_session()] == [False, True]
    need("mosquitto_sub")
    manual = (CHECKOUT / "docs/reference/brokers.md").read_text()
    command = re.search(r"(?m)^mosquitto_sub .*", manual)[0] + f" -h 127.0.0.1 -p {deployed.port}"
    old_id = re.search(r"as (duetime-main-\w+)", deployed.log)[1]
    subprocess.run(command, shell=True, check=True, env=deployed.env | {"OLD_ID": old_id})
    assert not has_session()


def test_the_broker_keeps_a_backlog_past_its_default_limit(tmp_path):
    with DeployedMosquitto(tmp_path, VARIABLES, "autosave_on_changes false") as quicker:
        check_backlog_survives(quicker, 1500, quicker.stop)


@pytest.mark.parametrize("accounts", ["lathe-4", "lathe-4:with:colon", "lathe-4:"])
def test_the_broker_does_not_start_with_a_password_it_would_misread(tmp_path, accounts):
    broker = DeployedMosquitto(tmp_path, VARIABLES | {"MACHINE_PASSWORDS": accounts})
    with pytest.raises(AssertionError, match="write MACHINE_PASSWORDS="), broker:
        pass


def test_the_containers_settings_serve_a_machine_and_a_planner(container, deployed):
    agent = container("agent").start()
    with lathe(deployed) as machine:
        assert machine.send("lathe-4", "batch", BATCH)["status"] == "ok"
    wait_until(lambda: healthy(agent), "a passing health check")
    cancel = {"url": f"{agent.http}/api/machines/lathe-4/cancel", "json": {"batch_id": "B1"}}
    token = {"Authorization": f"Bearer {VARIABLES['PLANNER_TOKEN']}"}
    assert httpx.post(**cancel, trust_env=False).status_code == 401
    assert httpx.post(**cancel, trust_env=False, headers=token).is_success
    deployed.stop()
    wait_until(lambda: not healthy(agent), "a failing health check")


def test_the_postgres_profile_gives_both_agents_one_database(container, deployed, postgresql):
    variables, url = VARIABLES | {"POSTGRES_PASSWORD": "database-secret"}, postgresql.new_database()
    first = container("agent", variables, url).start()
    second = container("agent-2", variables, url).start(wait=False)
    with lathe(deployed) as machine:
        assert machine.send("lathe-4", "batch", BATCH)["status"] == "ok"
        wait_until(lambda: healthy(second), "a healthy standby")
        first.kill()
        assert machine.send("lathe-4", "batch", BATCH)["status"] == "duplicate"
    assert not list(first.folder.glob("*.db"))


def test_systemd_accepts_the_unit_and_rates_it_as_hardened(tmp_path):
    analyze, unit = need("systemd-analyze"), tmp_path / "duetime.service"
    text = (CHECKOUT / "deploy/duetime.service").read_text()
    unit.write_text(re.sub(r"(?m)^ExecStart=\S+", f"ExecStart={sys.executable}", text))
    verdict = subprocess.run([analyze, "verify", unit], capture_output=True, text=True)
    assert verdict.returncode == 0
    assert "duetime.service" not in verdict.stderr  # a misspelt key is only a warning
    rating = [analyze, "security", "--offline=true", "--threshold=20", unit]
    subprocess.run(rating, check=True, capture_output=True)


@pytest.fixture
def with_tls(postgresql, tmp_path):
    """PostgreSQL offers TLS for the length of the test."""
    with psycopg.connect(postgresql.url(), autocommit=True) as admin:
        for key, file in Authority(tmp_path / "keys").issue("database").items():
            own = shutil.copy(file, postgresql.folder)
            if postgresql.account:
                shutil.chown(own, **postgresql.account)
            admin.execute(f"ALTER SYSTEM SET ssl_{key} = '{own}'")
        admin.execute("ALTER SYSTEM SET ssl = on")
        admin.execute("SELECT pg_reload_conf()")
        yield admin
        admin.execute("ALTER SYSTEM RESET ssl")
        admin.execute("SELECT pg_reload_conf()")


def test_under_the_units_limits_an_agent_on_postgresql_has_tls_a_broker_and_reload(
    new_agent, postgresql, with_tls, tmp_path
):
    """As under systemd, its user's home is closed and its settings' folder is read-only."""
    (home := tmp_path / "home").mkdir(mode=0)
    (state := tmp_path / "duetime").mkdir()
    unit = (CHECKOUT / "deploy/duetime.service").read_text().replace("%S", str(tmp_path))
    env = {"HOME": str(home)} | dict(re.findall(r"(?m)^Environment=(\w+)=(.*)", unit))
    url = postgresql.new_database()
    agent = new_agent({"storage": {"url": url, "state_folder": str(state)}}, env=env)
    agent.command = obeying_file_modes(*agent.command)
    (agent.folder / "agent.log").touch()
    agent.folder.chmod(0o555)
    agent.start()

    agent.configure({"machines": {"mill": {}}})
    assert agent.cli("reload").stdout == "added: machines.mill\n"
    assert sorted(file.name for file in agent.folder.iterdir()) == ["agent.log", "duetime.toml"]
    encrypted = (
        "SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE datname = %s"
    )
    assert with_tls.execute(encrypted, [url.rpartition("/")[2]]).fetchall() == [(True,)]
