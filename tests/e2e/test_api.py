"""The HTTP API of a real agent."""

import csv
import io
import sqlite3
from contextlib import closing

import httpx
import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis import checks

from tests.conftest import SMALL_SHOP
from tests.support.basics import wait_until
from tests.support.controller import Controller
from tests.support.web import HOLDERS, NASTY_IDS, TOKENS, WITH_TOKENS, Api, shared_agent

NIGHTS_OFF = {
    "machines": {"fuzzed": {}, "days": {"calendar": "days"}},
    "calendars": {"days": {"timezone": "UTC", "hours": {"mon-sun": ["08:00-08:30"]}}},
}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    tables = SMALL_SHOP | NIGHTS_OFF | WITH_TOKENS
    with shared_agent(tmp_path_factory.mktemp("api"), tables, "planner") as api:
        yield api


@pytest.fixture
def machine(api):
    return api.new_machine()


def test_a_batch_is_answered_with_the_quote_that_mqtt_hears(api, machine):
    with Controller(api.agent.settings.mqtt) as controller:
        quote = api.order(machine, 3)
        assert controller.expect(machine, "quote") == quote
        released = controller.expect(machine, "next", state="released")
    assert api.order(machine, 3) == quote

    state = api.machine(machine)
    assert released.items() <= state.items()
    assert [job["due_at"] for job in state["queue"]] == [job["due_at"] for job in quote["jobs"]]
    listed = {each["machine"]: each for each in api.get("/api/machines").json()}
    assert list(listed) == list(api.agent.settings.machines)
    assert listed[machine] | {"queue": state["queue"]} == state


def test_a_repeat_is_harmless_and_a_rejection_says_why(api, machine):
    api.order(machine, 2)
    replies = [api.tell(machine, "completed", job_id=job) for job in ("B-1", "B-1", "B-9")]
    assert [(reply.status_code, reply.json()["status"]) for reply in replies] == [
        (200, "ok"),
        (200, "duplicate"),
        (422, "rejected"),
    ]
    assert '"B-9" is not a job' in replies[2].json()["error"]


def test_a_body_is_read_as_leniently_as_on_mqtt_up_to_its_limit(api, machine):
    path = f"/api/machines/{machine}/batch"
    from_a_plc = '{"batch_id": 7, "product": "shaft", "jobs": "2"}\0\0'.encode("utf-16")
    assert [job["job_id"] for job in api.post(path, content=from_a_plc).json()["jobs"]] == [
        "7-1",
        "7-2",
    ]
    assert api.post(path, content=iter([b" " * 600_000] * 2)).status_code == 413
    unknown = api.tell("dayz", "up")
    assert unknown.status_code == 404
    assert 'did you mean "days"' in unknown.json()["error"]


def test_an_inquiry_stands_behind_the_queue_and_reserves_nothing(api, machine):
    last_due = api.order(machine, 3)["jobs"][-1]["due_at"]
    offer = api.tell(machine, "inquiry", product="shaft", jobs=2).json()
    assert [job["due_at"] > last_due for job in offer["jobs"]] == [True, True]
    assert len(api.history(machine=machine)) == 3
    assert api.tell(machine, "inquiry", product="shaft").json()["event"] == "inquiry"


@pytest.mark.parametrize(
    "path", ["/api/history", "/api/history/summary", "/api/machines", "/history", "/job", "/"]
)
def test_an_unknown_parameter_is_refused(api, path):
    refused = api.get(path, params={"prodcut": "shaft"})
    assert (refused.status_code, "prodcut" in refused.text) == (422, True)


def test_a_product_is_a_filter_and_has_one_value(api, machine):
    api.order(machine, 2)
    path = f"/api/history/summary?machine={machine}&product="
    assert [api.get(path + name).json()["jobs"] for name in ("shaft", "x")] == [2, 0]
    assert api.get(path + "x&product=shaft").status_code == 422


def test_a_cancelled_batch_that_is_entered_again_is_called_a_repeat(api, machine):
    quote = api.order(machine, 1)
    api.tell(machine, "cancel", batch_id="B")
    again = api.order(machine, 1)
    assert again | {"repeat": None} == quote
    assert "nothing was queued" in again["repeat"]
    flags = ("--machine", machine, "--product", "shaft", "--jobs", "1", "--batch", "B")
    assert again["repeat"] in api.agent.cli("submit", *flags).stderr


def test_history_comes_in_pages_that_link_to_the_next(api, machine):
    api.order(machine, 5)
    pages = [api.get("/api/history", params={"machine": machine, "limit": 2})]
    while "next" in pages[-1].links:
        pages.append(api.get(pages[-1].links["next"]["url"]))
    ids = [[job["job_id"] for job in page.json()] for page in pages]
    assert ids == [["B-1", "B-2"], ["B-3", "B-4"], ["B-5"]]
    refused = api.get("/api/history?since=whenever")
    assert (refused.status_code, refused.json()["error"][:6]) == (422, "since:")


def test_odd_ids_can_be_looked_up_and_never_become_formulas(api, machine):
    api.order(machine, NASTY_IDS)
    for job_id in NASTY_IDS:
        assert [job["job_id"] for job in api.history(machine=machine, job=job_id)] == [job_id]
    export = api.get("/api/history", params={"machine": machine, "csv": True})
    rows = csv.DictReader(io.StringIO(export.content.decode("utf-8-sig")))
    assert [row["job_id"] for row in rows] == ["'" * (id[0] == "=") + id for id in NASTY_IDS]


def test_the_timeline_keeps_work_out_of_closed_hours(api):
    api.order("days", 12)
    first, second = (api.get(f"/live/machines/days/timeline?skip={n}").json() for n in (0, 10))
    bars = first["bars"] + second["bars"]
    assert [bar["job_id"] for bar in bars] == [f"B-{n}" for n in range(1, 13)]
    assert all(bar["start"] < bar["early"] < bar["end"] < bar["late"] for bar in bars)
    assert len(first["closed"]) >= 3
    assert not any(a < bar["end"] < b for a, b in first["closed"] for bar in first["bars"])


def test_each_role_may_do_only_its_part_and_the_record_names_who_acted(api, machine):
    api.order(machine, 3)
    operators = {"started": {"job_id": "B-1"}, "completed": {"job_id": "B-1"}, "down": {}, "up": {}}
    planners = {
        "batch": {"batch_id": "C", "product": "shaft", "jobs": 1},
        "inquiry": {"product": "shaft", "jobs": 1},
        "cancel": {"job_id": "B-3"},
        "exclude": {"job_id": "B-1", "reason": "a trial"},
    }
    for role, allowed in {"viewer": {}, "operator": operators}.items():
        with Api(api.agent, role) as holder:
            assert holder.machine(machine)["job_id"] == "B-1"
            for kind, fields in (operators | planners).items():
                expected = 200 if kind in allowed else 403
                assert holder.tell(machine, kind, **fields).status_code == expected, (role, kind)
    for kind, fields in planners.items():
        api.tell(machine, kind, **fields).raise_for_status()

    events = api.history(machine=machine, events=True)
    assert {event["kind"]: event["actor"] for event in events if event["source"] == "http"} == {
        **dict.fromkeys(operators, HOLDERS["operator"]),
        **dict.fromkeys(["batch", "cancel", "exclude"], HOLDERS["planner"]),
    }
    assert not any(token in api.agent.log + str(events) for token in TOKENS.values())


def test_only_the_health_check_needs_no_token(api):
    with Api(api.agent) as stranger:
        assert stranger.get("/healthz").json()["status"] == "ok"
        for path in ("/", "/history", "/api/machines", "/live/plant", "/metrics", "/openapi.json"):
            assert stranger.get(path).status_code == 401
            assert stranger.get(path, headers={"Authorization": "Bearer no"}).status_code == 401
        assert stranger.tell("days", "down").status_code == 401
    assert 'duetime_healthy{part="broker"} 1.0' in api.get("/metrics").text


@pytest.mark.parametrize(
    ("wanted", "led_to"), [("/history?job=1", "/history?job=1"), ("//evil.example", "/")]
)
def test_signing_in_sets_a_guarded_cookie_and_stays_on_the_board(api, wanted, led_to):
    with Api(api.agent) as browser:
        response = browser.post("/sign-in", data={"token": TOKENS["viewer"], "wanted": wanted})
        assert response.headers["location"] == led_to
        cookie = response.headers["set-cookie"]
        assert {"HttpOnly", "SameSite=strict"} <= set(cookie.split("; "))
        assert TOKENS["viewer"] not in cookie
        assert "default-src 'none'" in browser.get("/").headers["content-security-policy"]
        browser.post("/sign-out")
        assert browser.get("/").status_code == 401


def test_schemathesis_finds_no_server_error_and_no_undocumented_answer(api):
    api.order("fuzzed", 3)
    document = api.get("/openapi.json").json()
    assert "jobs" in str(document["paths"]["/api/machines/{machine}/batch"]["post"]["requestBody"])
    schema = schemathesis.openapi.from_dict(document)
    wanted = [checks.not_a_server_error, checks.response_schema_conformance]
    statuses = set()

    for operation in (result.ok() for result in schema.get_all_operations()):
        cases = operation.as_strategy()
        cases |= operation.as_strategy(generation_mode=schemathesis.GenerationMode.NEGATIVE)

        @settings(max_examples=10, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
        @given(cases)
        def attempt(case):
            if case.path_parameters:  # or nearly all would end at 404
                case.path_parameters["machine"] = "fuzzed"
            response = case.call(api.agent.http, headers=dict(api.headers))
            case.validate_response(response, checks=wanted)
            statuses.add(response.status_code)

        attempt()
    assert {200, 422} <= statuses


def test_without_tokens_loopback_is_guarded_and_a_lost_database_is_a_503(new_agent):
    agent = new_agent().start()
    with Api(agent) as api:
        assert api.get("/api/machines", headers={"Host": "evil.example"}).status_code == 403
        foreign = {"Origin": "http://evil.example", "Content-Type": "text/plain"}
        assert (
            api.post("/api/machines/lathe/down", content="{}", headers=foreign).status_code == 403
        )
        assert api.machine("lathe")["state"] == "idle"

        with (
            Controller(agent.settings.mqtt) as controller,
            closing(sqlite3.connect(agent.folder / "duetime.db")) as intruder,
        ):
            intruder.execute("BEGIN IMMEDIATE")
            controller.post("lathe", "down")
            wait_until(lambda: api.get("/healthz").json()["database"] == "failing")
            assert api.get("/healthz").status_code == api.tell("lathe", "up").status_code == 503
            assert api.get("/live/plant").json()["failing"] == ["database"]
        wait_until(lambda: api.get("/healthz").is_success)


def test_a_wrong_route_or_filter_is_named(plant):
    agent, _ = plant()
    wrong_route = httpx.post(f"{agent.http}/api/machines/lathe/done", timeout=30)
    assert "/api/machines/lathe/done" in wrong_route.json()["error"]
    assert "machin" in httpx.get(f"{agent.http}/api/history?machin=lathe").json()["error"]
