"""History, Trust and a job's story say the same things, in one zone."""

import csv
import html
import io
import re

import httpx
import pytest

from tests.support.lathe import HOUR, MINUTE
from tests.support.scenario import Scenario, fixed, route, timed
from tests.support.web import words

MACHINES = {"lathe-4": {"timezone": "Europe/Berlin"}, "lathe-5": {}, "mill": {}}
PRODUCTS = {
    "Bush": timed(10),
    "gear": route(fixed("turn", "lathe-4", minutes=10), fixed("cut", "mill", minutes=10)),
}


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    """From Monday 2 March 2026, 09:00 in Berlin. Tests only read it."""
    with Scenario(tmp_path_factory.mktemp("history"), MACHINES, PRODUCTS) as shop:
        shop.order("SO-5003", "Bush", "lathe-4", customer="Müller GmbH")
        shop.send("lathe-4", "started", "SO-5003")
        for reason in ("Spindle", None, "No <bar>"):
            shop.wait(MINUTE)
            shop.send("lathe-4", "down")
            if reason:
                shop.send("lathe-4", "down", reason=reason)
            shop.wait(20 * MINUTE)
            shop.send("lathe-4", "up")
        shop.send("lathe-4", "completed", "SO-5003")
        shop.order("SO-5004", "Bush", "lathe-5", customer="Müller AG", quantity=3)
        shop.work("SO-5004", "lathe-5", minutes=5)
        for name, minutes in [("G-1", 5), ("G-2", 30)]:
            shop.order(name, "gear", customer="Acme")
            shop.work(name, "lathe-4", "mill", minutes=minutes)
        shop.send("lathe-5", "down", reason="Coolant")
        shop.wait(HOUR)
        shop.order("open", "Bush", "lathe-5")
        shop.wait(HOUR)
        shop.send("lathe-5", "up")
        yield shop


def listed(page):
    return sorted(re.findall(r'<a href="/job\?[^"]*">([^<]*)', page))


def link(page, words):
    return html.unescape(re.search(rf'href="([^"]*)">{words}<', page)[1])


@pytest.mark.parametrize(
    ("query", "jobs"),
    [
        ("only=late", ["G-2", "SO-5003", "open"]),
        ("only=late&machine=mill", ["G-2"]),
        ("only=completed&machine=LATHE", ["G-1", "G-2", "SO-5003", "SO-5004"]),
        ("customer=muller", ["SO-5003", "SO-5004"]),
        ("job=so5003", ["SO-5003"]),
        ("batch=so50&product=bush", ["SO-5003", "SO-5004"]),
        ("until=2026-03-02 10:05", ["SO-5003"]),  # in Berlin, though lathe-5 has no zone
        ("by=promise&until=2026-03-02 09:30", ["SO-5003"]),
        ("only=late&as_of=2026-03-02 09:30", ["SO-5003"]),
        ("only=completed&as_of=2026-03-02 10:20&machine=lathe5", ["SO-5004"]),
    ],
)
def test_the_list_its_totals_and_its_file_have_the_same_jobs(shop, query, jobs):
    page = shop.get(f"/history?{query}").text
    assert listed(page) == jobs
    assert re.search(rf"Jobs completed \d of {len(jobs)} ", words(page))
    file = shop.get(link(page, "Jobs as CSV")).text
    assert sorted(row["job_id"] for row in csv.DictReader(io.StringIO(file))) == jobs


def test_the_table_has_starts_and_quantities_and_says_what_was_matched(shop):
    page = words(shop.get("/history?customer=muller").text)
    assert "Customer: Müller AG, Müller GmbH" in page
    assert "3 × Bush lathe-5 2026-03-02 10:03 2026-03-02 10:08" in page
    assert "Times are in Europe/Berlin" in page
    assert "No job matches" in shop.get("/history?customer=nobody").text


def test_the_api_takes_names_as_they_are_unless_asked(shop):
    assert shop.get("/api/history?customer=muller").json() == []
    events = shop.get("/api/history?customer=muller&partial=true&events=true").json()
    assert {it["job_id"] for it in events} - {None} == {"SO-5003", "SO-5004"}
    with pytest.raises(httpx.HTTPStatusError, match="422"):
        shop.get("/api/history?only=late&steps=true")


@pytest.mark.parametrize(
    ("machine", "jobs", "late"), [("lathe-4", 3, 2), ("mill", 2, 1), ("", 5, 3)]
)
def test_trust_counts_the_jobs_that_the_history_does(shop, machine, jobs, late):
    trust = shop.get(f"/trust?machine={machine}&weeks=5200").text
    rate = f"On time {1 - late / jobs:.0%} of {jobs} jobs"
    assert rate in words(trust)
    assert rate in words(shop.get(link(trust, "all of them")).text)
    assert rate in words(shop.get(f"/history?machine={machine}").text)
    assert len(listed(shop.get(link(trust, "See the late jobs")).text)) == late


def test_the_late_jobs_are_those_of_the_period_on_the_page(shop, monkeypatch):
    monkeypatch.setattr("agent.web.trust.now", lambda: shop.now + 3 * 24 * HOUR)
    assert "since=2026-02-26" in link(shop.get("/trust?weeks=1").text, "See the late jobs")


def test_a_story_tells_each_stop_with_its_reason(shop):
    lines = [it for it in shop.explained("SO-5003").splitlines() if re.search("stopped|up a", it)]
    assert [line.partition("  ")[2].split(".")[0] for line in lines] == [
        text
        for reason in ("Spindle", "no reason was given", "No <bar>")
        for text in (f"lathe-4 stopped for 20min 00s ({reason})", "up again")
    ]
    assert "lathe-5 stopped for 2h 00min (Coolant)" in shop.explained("open")
    assert "stopped" not in shop.explained("G-1")


def test_a_story_is_told_in_the_zone_of_the_plant(shop):
    page = words(shop.get("/job?job=G-1").text)
    assert set(re.findall(r"\d\d:\d\d:\d\d (\w+)", page)) == {"CET"}
    assert "It was quoted at 2026-03-02 10:03:00 CET" in words(shop.get("/job?job=SO-5004").text)


def test_reports_that_were_undone_are_no_cause_of_a_delay(tmp_path):
    with Scenario(tmp_path, MACHINES, PRODUCTS) as shop:
        shop.order("A", "Bush", "mill")
        shop.send("mill", "started", "A")
        mistakes = [("down", {}), ("completed", {}), ("completed", {"scrapped": True})]
        for number, (kind, fields) in enumerate(mistakes):
            shop.wait(6 * MINUTE)
            shop.send("mill", kind, **fields, event_id=f"E{number}")
            shop.wait(2 * MINUTE)
            shop.send("mill", "undo", undoes=f"E{number}")
        shop.send("mill", "completed", "A")
        story = shop.explained("A")
    assert re.findall(r"^[\d.]+ h \(.*?\): (.*)", story, re.M) == ["running longer than expected."]
    assert "mill stopped" not in story
