"""Today's agent takes over from a release that crashed in mid-shift, however long ago."""

import json
import time

from tests.releases.release import PLANT, RELEASES, address, planner, query
from tests.support.basics import wait_until
from tests.support.controller import Controller
from tests.support.quick import seconds

OUTSIDE = {"harden"}  # the steps of plant.toml that a supplier does
UNFINISHED = ("waiting", "released", "running")
# The view has one row for a job, however its steps are stored.
OPEN = f"SELECT machine, job_id FROM job_outcomes WHERE state IN {UNFINISHED}"
PROMISES = (
    "SELECT machine, job_id, quoted_at, due_at, quoted_on_time, expected_cost FROM job_outcomes"
)


def test_an_agent_resumes_knows_its_repeats_and_finishes_the_open_jobs(
    release, old_database, new_agent, mosquitto
):
    url, sent = old_database, release.read("messages")
    unsent = query(url, "SELECT topic, payload FROM outbox WHERE kind = 'quote'")
    unsignalled = query(url, "SELECT topic, payload FROM outbox WHERE kind = 'start'")
    machines = query(url, "SELECT machine, state, job_id, revision FROM machines")
    machines = [each for each in machines if each[0] in release.settings["machines"]]
    promises = query(url, PROMISES)
    open_jobs = query(url, OPEN)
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
            name = job_id and job_id.removesuffix(f" ({now['step']})")  # as a second visit is kept
            assert (now["job_id"], now["revision"] >= revision) == (name, True)
            assert now["state"] == state or {state, now["state"]} == {"waiting", "released"}
        send_again(worth_repeating(release), controller, api)
        for each in sent.get("imports", []):
            api.post("/api/import", json=each["payload"]).raise_for_status()
        assert sorted(query(url, OPEN)) == sorted(open_jobs)
        assert set(query(url, fresh_models)) == set(unlearned), "learning began afresh"

        for machine, signals in sent["sequels"].items():
            complete_one_by_signal(machine, signals, controller, api)
        finish([machine for machine, *_ in machines], controller, api)
        assert query(url, OPEN) == []
        assert query(url, "SELECT message FROM alerts WHERE kind = 'step_skipped'") == []
        assert set(query(url, PROMISES)) == set(promises)

        controller.send("lathe", "batch", {"batch_id": "new", "product": "shaft", "jobs": 2})
        controller.expect("lathe", "start", job_id="new-1")
    assert agent.stop() == 0
    assert "Traceback" not in agent.log
    done = agent.cli("verify", "--against", release.folder / "ends.json")
    assert done.returncode == 0, done.stdout + done.stderr


def worth_repeating(release):
    """Later shifts are long, and test_records.py repeats each of their event ids much faster."""
    if release is RELEASES[0]:
        return release.messages()
    last = {}
    for number, each in enumerate(release.messages()):
        kind, payload = each["kind"], each["payload"]
        is_routine = kind in ("started", "completed") and "event_id" in payload
        last[(each["via"], kind, payload.get("step"), *payload) if is_routine else number] = each
    return list(last.values())


def send_again(messages, controller, api):
    """Each that can be told for a repeat: by its event_id, its batch or its job."""
    for message in messages:
        machine, kind, payload = message["machine"], message["kind"], message["payload"]
        if not {"event_id", "batch_id", "job_id"} & set(payload):
            continue
        if list(payload) == ["event_id"] and isinstance(payload["event_id"], int):
            continue  # a bare number counts as new after a month; test_records.py sends it sooner
        since = len(controller.messages)
        if message["via"] == "http":
            answer = api.post(address(machine, kind), json=payload).json()
        else:
            answer = controller.send(machine, kind, payload)
            if kind == "batch":
                assert answer["status"] == "duplicate", (message, answer)
                batch_id = message["answer"]["batch_id"]
                answer = controller.expect(machine, "quote", since=since, batch_id=batch_id)
        expected = dict(message["answer"]) if kind == "batch" else {"status": "duplicate"}
        expected.pop("repeat", None)  # a note on what has become of the batch since
        assert holds(answer, expected), (message, answer)


def complete_one_by_signal(machine, signals, controller, api):
    """Only an agent that remembers the last value reads these as exactly one job."""
    before = queue(machine, api)
    for signal in signals:
        controller.publish(signal["topic"], bytes.fromhex(signal["hex"]))
    wait_until(lambda: queue(machine, api) != before, f"{machine}'s signal to complete a job", 20)
    controller.send(machine, "up")  # answered only after all of them
    assert queue(machine, api) == before[1:]


def finish(machines, controller, api):
    """Do what each `next` says, and a supplier's step once its part is ready, until all is done."""
    since = len(controller.messages)
    for machine in machines:
        for kind in ("up", "resume"):
            api.post(address(machine, kind), json={}).raise_for_status()
    while work := [*next_steps(api), *outside_steps(api)]:
        for machine, job_id, step in work:
            report = {"job_id": job_id, "step": step}
            if machine != PLANT:
                controller.expect(machine, "next", job_id=job_id)
            controller.post(machine, "started", report)
            assert controller.send(machine, "completed", report)["status"] == "ok"
    for machine in machines:
        wait_until(lambda m=machine: controller.heard(m, "next")[-1]["state"] == "idle", "rest")
    assert not [each for each in controller.messages[since:] if each.get("status") == "rejected"]


def next_steps(api):
    machines = api.get("/api/machines").raise_for_status().json()
    return [(each["machine"], each["job_id"], each["step"]) for each in machines if each["job_id"]]


def outside_steps(api):
    steps = api.get("/api/history", params={"steps": True}).raise_for_status().json()
    return [
        (PLANT, each["job_id"], each["step"])
        for each in steps
        if each["step"] in OUTSIDE and each["arrived_at"] and each["state"] in UNFINISHED
    ]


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
