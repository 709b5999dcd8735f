"""Today's agent takes over from a release that crashed in mid-shift, however long ago."""

import json
import time

from tests.releases.release import planner, query
from tests.support.basics import wait_until
from tests.support.controller import Controller
from tests.support.quick import seconds

OPEN = "state IN ('waiting', 'released', 'running')"
PROMISES = "SELECT machine, job_id, quoted_at, due_at, quoted_on_time, expected_cost FROM jobs"


def test_an_agent_resumes_knows_its_repeats_and_finishes_the_open_jobs(
    release, old_database, new_agent, mosquitto
):
    url, sent = old_database, release.read("messages")
    unsent = query(url, "SELECT topic, payload FROM outbox WHERE kind = 'quote'")
    unsignalled = query(url, "SELECT topic, payload FROM outbox WHERE kind = 'start'")
    machines = query(url, "SELECT machine, state, job_id, revision FROM machines")
    promises = query(url, PROMISES)
    [(open_jobs,)] = query(url, f"SELECT count(*) FROM jobs WHERE {OPEN}")
    fresh_models = "SELECT machine, product, version FROM models WHERE samples = 0"
    unlearned = query(url, fresh_models)

    agent = new_agent(release.settings)
    with Controller(agent.settings.mqtt) as controller, planner(agent.start()) as api:
        for topic, payload in unsent:
            assert holds(controller.expect(None, topic), json.loads(payload))
        for topic, payload in unsignalled:
            start = json.loads(payload)
            if seconds(start["start_at"]) < time.time():  # the recorder's clock may have been ahead
                controller.expect(None, topic, job_id=start["job_id"])
        for machine, state, job_id, revision in machines:
            now = controller.expect(machine, "next")
            assert (now["job_id"], now["revision"] >= revision) == (job_id, True)
            assert now["state"] == state or {state, now["state"]} == {"waiting", "released"}
        send_again(sent["messages"], controller, api)
        assert query(url, f"SELECT count(*) FROM jobs WHERE {OPEN}") == [(open_jobs,)]
        assert set(query(url, fresh_models)) == set(unlearned), "learning began afresh"

        for machine, signals in sent["sequels"].items():
            complete_one_by_signal(machine, signals, controller, api)
        for machine, *_ in machines:
            finish(machine, controller, api)
        assert query(url, f"SELECT job_id FROM jobs WHERE {OPEN}") == []
        assert set(query(url, PROMISES)) == set(promises)

        controller.send("lathe", "batch", {"batch_id": "new", "product": "shaft", "jobs": 2})
        controller.expect("lathe", "start", job_id="new-1")
    assert agent.stop() == 0
    assert "Traceback" not in agent.log
    done = agent.cli("verify", "--against", release.folder / "ends.json")
    assert done.returncode == 0, done.stdout + done.stderr


def send_again(messages, controller, api):
    """Each that can be told for a repeat: by its event_id, its batch or its job."""
    for message in messages:
        machine, kind, payload = message["machine"], message["kind"], message["payload"]
        if message["status"] == "rejected" or not {"event_id", "batch_id", "job_id"} & set(payload):
            continue
        if list(payload) == ["event_id"] and isinstance(payload["event_id"], int):
            continue  # a bare number counts as new after a month; test_records.py sends it sooner
        since = len(controller.messages)
        if message["via"] == "http":
            answer = api.post(f"/api/machines/{machine}/{kind}", json=payload).json()
        else:
            answer = controller.send(machine, kind, payload)
            if kind == "batch":
                assert answer["status"] == "duplicate", (message, answer)
                answer = controller.expect(machine, "quote", since=since)
        expected = message["answer"] if kind == "batch" else {"status": "duplicate"}
        assert holds(answer, expected), (message, answer)


def complete_one_by_signal(machine, signals, controller, api):
    """Only an agent that remembers the last value reads these as exactly one job."""
    before = queue(machine, api)
    for signal in signals:
        controller.publish(signal["topic"], bytes.fromhex(signal["hex"]))
    wait_until(lambda: queue(machine, api) != before, f"{machine}'s signal to complete a job", 20)
    controller.send(machine, "up")  # answered only after all of them
    assert queue(machine, api) == before[1:]


def finish(machine, controller, api):
    controller.send(machine, "up")
    for job_id in queue(machine, api):
        controller.expect(machine, "next", job_id=job_id)
        assert controller.send(machine, "started", {"job_id": job_id})["status"] != "rejected"
        assert controller.send(machine, "completed", {"job_id": job_id})["status"] == "ok"
    controller.expect(machine, "next", state="idle")


def queue(machine, api):
    answer = api.get(f"/api/machines/{machine}").raise_for_status().json()
    return [job["job_id"] for job in answer["queue"]]


def holds(answer, earlier):
    """Whether it says all that the earlier answer did. It may have gained fields."""
    if isinstance(earlier, dict):
        return all(key in answer and holds(answer[key], earlier[key]) for key in earlier)
    if isinstance(earlier, list):
        return len(answer) == len(earlier) and all(map(holds, answer, earlier))
    return answer == earlier
