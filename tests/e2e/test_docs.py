"""The manual's examples, run as they are written."""

import json
import os
import re
import signal
import subprocess
import sysconfig
import tomllib
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import pytest

from config import load_settings
from docs.generate import filled
from tests.support.basics import CHECKOUT, accepts, free_port, need, wait_until

PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (CHECKOUT / page).read_text(), re.S)


@pytest.fixture
def terminal(tmp_path):
    """Starts a script in a shell. The default ports may be taken here, so others stand in."""
    port = free_port()
    env = os.environ | {
        "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"],
        "DUETIME_MQTT__LISTEN": f"127.0.0.1:{port}",
        "DUETIME_HTTP__LISTEN": f"127.0.0.1:{free_port()}",
    }

    def close(shell):
        if shell.poll() is None:
            os.killpg(shell.pid, signal.SIGINT)
            shell.wait(30)

    def start(script, name):
        script = script.replace("-h 127.0.0.1", f"-h 127.0.0.1 -p {port}")
        with (tmp_path / name).open("w") as screen:
            options = {"stdout": screen, "stderr": screen, "start_new_session": True}
            shell = subprocess.Popen(["bash", "-ec", script], cwd=tmp_path, env=env, **options)
        shells.callback(close, shell)
        return shell, (tmp_path / name).read_text

    start.port = port
    with ExitStack() as shells:
        yield start


def test_the_walk_through_of_the_topics(terminal):
    need("mosquitto_pub")
    first, second, third = blocks("docs/connecting.md", "sh")
    _, agent = terminal(first, "first")
    wait_until(lambda: "is online" in agent() and accepts(terminal.port), agent, 60)
    _, listener = terminal(second, "second")
    wait_until(lambda: "idle" in listener(), listener)
    shell, screen = terminal(third, "third")
    assert shell.wait(60) == 0, screen()
    assert "duetime/lathe-4/quote" in listener()
    assert '"state":"waiting","job_id":"B1-2"' in listener()
    assert "completed" in screen()


def test_a_planners_way_from_two_exports_through_a_normal_week(terminal):
    *alone, run, beside_it = blocks("docs/getting-started.md", "sh")
    shell, screen = terminal("duetime init --shop\n" + "".join(alone), "first")
    assert shell.wait(120) == 0, screen()
    assert "SO-5015" in screen()
    _, agent = terminal(run, "agent")
    wait_until(lambda: "is online" in agent(), agent, 60)
    # The example's dates must lie within the year ahead.
    week = "".join(blocks("docs/planning.md", "sh")).replace(
        "2027-03-09", str(datetime.now(UTC).date() + timedelta(9))
    )
    shell, screen = terminal(beside_it + week, "second")
    assert shell.wait(170) == 0, screen()
    assert "Entered 15 new orders" in screen()
    assert "Wrote 15 open jobs" in screen()


def test_every_example_message_is_accepted(plant):
    _, controller = plant()
    examples = re.findall(
        r"^\| `(\w+)` \| `(\{.*?\})` \|",
        (CHECKOUT / "docs/reference/messages.md").read_text(),
        re.M,
    )
    assert len(examples) > 5
    for kind, payload in examples:
        assert controller.send("lathe", kind, json.loads(payload))["status"] == "ok", payload


def test_the_settings_for_several_agents_load(tmp_path):
    text = blocks("docs/running.md", "toml")[-1]
    (tmp_path / "duetime.toml").write_text(text)
    assert set(load_settings(tmp_path / "duetime.toml").cells) == {"turning", "milling"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_is_current_and_its_links_lead_somewhere(page):
    assert filled(page.read_text()) == page.read_text(), "run: make docs"
    for text in blocks(page, "toml"):
        assert tomllib.loads(text)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], path


def test_every_alert_is_listed():
    source = "".join(file.read_text() for file in (CHECKOUT / "agent").rglob("*.py"))
    kinds = set(re.findall(r'(?:\.alert|Notice)\(\s*"(\w+)"', source))
    page = (CHECKOUT / "docs/reference/alerts.md").read_text()
    assert len(kinds) > 15
    assert {kind for kind in kinds if f"`{kind}`" not in page} == set()
