"""The board, in a real Chromium."""

import re
import time
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from tests.conftest import SMALL_SHOP
from tests.support.basics import wait_until
from tests.support.browser import button, sign_in, tab_to
from tests.support.web import NASTY_IDS, WITH_TOKENS, Api, shared_agent


def steady(seconds):
    """Jobs of a fixed length: the next is due to start that long after this one was."""
    processing = {"distribution": "constant", "value": seconds}
    return SMALL_SHOP["products"]["shaft"] | {"processing": processing, "learn": False}


SHOP = {"products": {"shaft": steady(600)}}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with shared_agent(tmp_path_factory.mktemp("board"), SHOP | WITH_TOKENS, "planner") as api:
        yield api


@pytest.fixture
def machine(api):
    return api.new_machine()


def says(page, word):
    expect(page.locator(".word")).to_have_text(word)


def test_from_a_quote_to_the_history_and_then_a_lost_agent(page, new_agent, mosquitto):
    agent = new_agent({"products": {"shaft": steady(6)}}).start()
    page.goto(agent.http)
    page.get_by_role("link", name="lathe").click()
    says(page, "IDLE")

    office = page.context.new_page()
    office.goto(f"{agent.http}/quote")
    office.get_by_text("Time of day, machine").click()
    office.get_by_label("Lots of that size").fill("3")
    office.get_by_label("Order number").fill("B")
    button(office, "See the answer").click()
    expect(office.locator(".plan tbody tr")).to_have_count(3)
    button(office, "Confirm").click()

    button(page, "Done B-1").click()
    page.locator("[data-signal=waiting]", has_text="WAIT").wait_for()
    says(page, "START NOW")
    expect(page.locator(".job")).to_have_text("B-2")

    office.get_by_role("link", name="History").click()
    expect(office.get_by_role("row", name="B-1")).to_contain_text("early")
    office.get_by_label("List").select_option("completed")
    button(office, "Show").click()
    expect(office.locator("tbody a")).to_have_text(["B-1"])
    office.get_by_role("link", name="B-1").click()
    expect(office.get_by_role("heading", name="Why this start")).to_be_visible()

    agent.freeze()
    says(page, "NO CONNECTION")
    expect(page.locator("[data-action=Done]")).to_be_disabled()
    agent.thaw()
    says(page, "START NOW")

    mosquitto.stop()
    says(page, "ON HOLD")
    expect(page.locator(".detail")).to_contain_text("lost its broker")
    with Api(agent) as api:
        assert api.get("/healthz").status_code == 503

    office.goto(agent.http)
    says(office, "ON HOLD")
    assert agent.stop() == 0
    says(page, "NO CONNECTION")
    says(office, "NO CONNECTION")


def test_a_tablet_that_slept_shows_no_start_until_it_has_heard_again(page, api, machine):
    api.order(machine, 1)
    sign_in(page, api, f"/machines/{machine}")
    says(page, "START NOW")
    # Asleep, a tablet's steady clock stands still while its wall clock runs on.
    page.evaluate("""() => {
        const [steady, wall] = [performance.now(), Date.now()];
        window.fetch = () => new Promise(() => {});
        performance.now = () => steady;
        Date.now = () => wall + 3_600_000;
    }""")
    says(page, "NO CONNECTION")

    page.reload()
    says(page, "START NOW")
    on_waking = page.evaluate("""() => {
        document.dispatchEvent(new Event("visibilitychange"));
        return document.querySelector(".word").textContent;
    }""")
    assert on_waking == "CONNECTING"


def test_the_countdown_and_the_times_ignore_the_tablets_clock(page, api, machine):
    due_at = api.order(machine, 2)["jobs"][1]["due_at"]
    api.tell(machine, "completed", job_id="B-1")
    page.clock.set_system_time(time.time() + 5 * 3600)
    sign_in(page, api, f"/machines/{machine}")
    says(page, "WAIT")
    expect(page.get_by_role("timer")).to_have_text(re.compile(r"^9:\d\d$"))
    local = datetime.fromisoformat(due_at).astimezone(ZoneInfo("Asia/Kolkata"))
    expect(page.locator(".detail")).to_contain_text(f"{local:%H:%M}")


def test_tapping_on_and_on_never_reaches_the_next_job(page, api, machine):
    api.order(machine, 3)
    sign_in(page, api, f"/machines/{machine}", "operator")
    expect(button(page, "Done B-1")).to_be_enabled()
    page.evaluate(
        "() => { setInterval(() => document.querySelector('[data-action=Done]').click()) }"
    )
    wait_until(lambda: api.machine(machine)["job_id"] == "B-2")
    api.tell(machine, "started", job_id="B-2")  # so that Done would apply to it
    says(page, "RUNNING")
    for _ in range(3):  # longer than the buttons rest after a single tap
        page.wait_for_event("response", lambda answer: answer.url.endswith(machine))
    completions = [e for e in api.history(machine=machine, events=True) if e["kind"] == "completed"]
    assert [(e["job_id"], e["actor"], bool(e["event_id"])) for e in completions] == [
        ("B-1", "otto", True)
    ]


def test_a_machine_can_be_quoted_and_worked_by_keyboard_alone(page, api, machine):
    sign_in(page, api, f"/quote?machine={machine}")
    page.get_by_label("Lots of that size").fill("5")
    for choice in ("Walk away", "Confirm"):
        assert api.history(machine=machine) == []
        for name in ("See the answer", choice):
            expect(button(page, name)).to_be_visible()
            tab_to(page, button(page, name))
            page.keyboard.press("Enter")
    for name in ("Open order", machine):
        tab_to(page, page.get_by_role("link", name=name).first)
        page.keyboard.press("Enter")

    steps = {"Sound off": "START NOW", "Started": "RUNNING", "Scrap": "START NOW", "Down": "DOWN"}
    for name, word in (steps | {"Not now": "DOWN", "Up": "START NOW"}).items():
        tab_to(page, button(page, name))
        page.keyboard.press("Space")
        says(page, word)
    assert [job["scraps"] for job in api.history(machine=machine)] == [1, 0, 0, 0, 0]


def test_markup_in_ids_stays_text_on_every_page(page, api, machine):
    markup = NASTY_IDS[0]
    api.order(machine, NASTY_IDS, batch_id=markup)
    api.tell(machine, "down", reason=NASTY_IDS[1])

    def shows(text):
        expect(page.locator("main")).to_contain_text(text)
        assert page.locator("main img, main script").count() == 0

    sign_in(page, api, "/")
    shows(markup)
    shows(NASTY_IDS[1])
    page.goto(f"{api.agent.http}/quote?machine={machine}")
    page.get_by_label("Order number").fill(NASTY_IDS[1])
    button(page, "See the answer").click()
    shows(f"{NASTY_IDS[1]}-1")
    page.get_by_role("link", name="Needs me").click()
    shows(NASTY_IDS[1])
    page.get_by_role("link", name=markup, exact=True).click()
    button(page, "Cancel").click()
    page.get_by_label("Which").select_option(label=NASTY_IDS[1])
    shows(f"{NASTY_IDS[1]} would not be made")
    page.get_by_role("link", name="Orders").click()
    shows(markup)

    page.goto(f"{api.agent.http}/machines/{machine}")
    expect(page.locator(".timeline a")).to_have_text(NASTY_IDS)
    shows(NASTY_IDS[1])
    page.get_by_role("link", name=NASTY_IDS[3]).click()
    expect(page.locator("h1")).to_have_text(NASTY_IDS[3])
    page.get_by_role("link", name=f"History of {markup}").click()
    expect(page.get_by_label("Order")).to_have_value(markup)
    expect(page.locator("tbody a")).to_have_text(NASTY_IDS[::-1])
    page.get_by_role("link", name=markup).click()
    shows(markup)


def test_a_viewer_signs_in_and_is_offered_nothing_to_press(page, api, machine):
    page.goto(api.agent.http)
    page.get_by_label("Token").fill("a guess")
    button(page, "Sign in").click()
    expect(page.get_by_role("alert")).to_contain_text("not known")

    sign_in(page, api, f"/machines/{machine}", "viewer")
    says(page, "IDLE")
    expect(button(page, "Down")).to_have_count(0)
    expect(page.get_by_role("link", name="Quote")).to_have_count(0)
    page.context.clear_cookies()
    expect(page.get_by_label("Token")).to_be_visible()
