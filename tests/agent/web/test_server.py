import httpx

from agent.runtime.service import Agent
from agent.web import app, server
from config import Settings
from tests.support.basics import free_port


def test_a_web_server_that_fails_says_so_and_starts_again(tmp_path, monkeypatch, caplog):
    attempts = iter([None, app.create_app])
    monkeypatch.setattr(app, "create_app", lambda agent: next(attempts)(agent))
    monkeypatch.setattr(server, "_HEAD_START_S", 0)
    monkeypatch.setattr(server, "_RETRY_S", 0)
    address, url = f"127.0.0.1:{free_port()}", f"sqlite:///{tmp_path / 'duetime.db'}"
    settings = Settings.model_validate({"http": {"listen": address}, "storage": {"url": url}})

    agent = Agent(settings)  # never started, so its workers are not running
    with agent.database, server.listen(settings) as listener, server.serving(agent, listener):
        health = httpx.get(f"http://{address}/healthz", trust_env=False, timeout=60)

    assert "the web server failed" in caplog.text
    assert (health.status_code, health.json()["workers"]) == (503, "failing")
