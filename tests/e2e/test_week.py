"""The week, what if, the load and the track record, in a real Chromium."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.conftest import SMALL_SHOP
from tests.support.browser import accessible, button, sign_in, tab_to
from tests.support.job_shop import COSTS, step
from tests.support.web import NASTY_IDS, WITH_TOKENS, shared_agent

SHAFT = SMALL_SHOP["products"]["shaft"] | {"setup": "30min", "learn": False}
ROUTE = [step("rough", "m18"), step("face", "m18"), step("harden", minutes=600), step("hob", "m19")]
SHOP = {
    "calendars": {"nights-off": {"timezone": "UTC", "hours": {"mon-sun": ["06:00-22:00"]}}},
    "machines": {"mill": {"calendar": "nights-off"}},
    "products": {"shaft": SHAFT, "bush": SHAFT, "gear": COSTS | {"route": ROUTE}},
}
MARKUP = NASTY_IDS[0]


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with shared_agent(tmp_path_factory.mktemp("week"), SHOP | WITH_TOKENS, "planner") as api:
        yield api


def in_days(days):
    return datetime.now(UTC) + timedelta(days)


def order(api, machine, batch_id, jobs, **terms):
    terms = {"product": "shaft", "quantity": 12} | terms
    api.tell(machine, "batch", batch_id=batch_id, jobs=jobs, **terms).raise_for_status()


def test_the_week_is_walked_by_keyboard_searched_and_printed(page, api):
    lathe = api.new_machine()
    order(api, lathe, "W", ["W-1", {"job_id": MARKUP, "product": "bush"}, "W-3"], customer=MARKUP)
    order(api, lathe, "far", 1, wanted_at=in_days(10).isoformat())
    order(api, "mill", "M", 2)
    api.tell("mill", "hold", job_id="M-2")
    sign_in(page, api, "/week", "viewer")
    row = page.get_by_role("group", name=lathe, exact=True)
    expect(row.get_by_role("button", name=re.compile(r"with set-up.*\d%"))).to_have_count(3)
    expect(row).to_contain_text("+1 later")
    expect(page.get_by_role("group", name="mill")).to_contain_text("1 on hold")
    assert 3 <= int(row.locator(".load").inner_text().strip("%")) <= 6  # 7.5 h of 6 to 7 days

    tab_to(page, button(page, "W-1"))
    chosen = page.get_by_role("complementary")
    for key, name in [("End", "W-3"), ("ArrowDown", "M-1"), ("ArrowUp", None), ("Home", "W-1")]:
        page.keyboard.press(key)
        expect(chosen.get_by_role("heading")).to_have_text(name or re.compile("W-|img"))
    page.keyboard.press("ArrowRight")
    expect(chosen).to_contain_text(f"12 × bush · at {lathe} · {MARKUP}")
    expect(chosen).to_contain_text("Start by")
    expect(chosen.get_by_role("link")).to_have_attribute("href", "/order?id=W")
    accessible(page)

    page.get_by_role("searchbox").fill(lathe)
    button(page, "Later").click()
    expect(page.locator("#rows button")).to_have_count(1)
    expect(button(page, "far-1")).to_be_visible()
    button(page, "Today").click()
    page.get_by_role("searchbox").fill("shaft")
    expect(button(page, "M-1")).to_be_visible()
    expect(page.locator(".faded")).to_have_count(1)
    expect(page.locator("#summary")).to_contain_text("3 jobs")

    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.get_by_role("heading")).to_have_text([lathe, "mill"])
    expect(page.get_by_role("link")).to_have_text(["W-1", "W-3", "M-1", "M-2"])
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == 2
    page.emulate_media(media="screen")
    page.get_by_role("searchbox").fill("")
    button(page, "Lists").click()
    expect(page.get_by_role("link", name=MARKUP)).to_be_visible()
    assert page.locator("main img").count() == 0
    accessible(page)


def test_the_track_record_is_shown_for_each_machine_over_time(page, api):
    good, bad = api.new_machine(), api.new_machine()
    order(api, good, "G", 1)
    api.tell(good, "completed", job_id="G-1")
    dates = [{"job_id": f"L{n}", "wanted_at": in_days(1 + n).isoformat()} for n in range(3)]
    order(api, bad, "L", dates)
    for job in dates:
        api.tell(bad, "completed", job_id=job["job_id"])
    order(api, bad, "O", 1, wanted_at=in_days(-3).isoformat(), firm=True)
    sign_in(page, api, "/trust", "viewer")
    expect(page.get_by_role("row", name=f"{good} ")).to_contain_text("100%")
    page.get_by_role("link", name=bad, exact=True).click()
    expect(page.locator(".figures div").first).to_have_text(re.compile(r"75%\s*of 4 jobs"))
    expect(page.get_by_role("img", name="share of jobs on time").locator("canvas")).to_be_visible()
    page.get_by_text("The chart's figures").click()
    expect(page.locator("details tbody td:nth-child(3)")).to_have_text(["0%", "100%"])
    accessible(page)


def test_a_route_is_followed_across_the_week_and_worked_step_by_step(page, api):
    order(api, "_plant", "R", ["R-1"], product="gear", quantity=3)
    sign_in(page, api, "/week", "operator")
    page.get_by_role("searchbox").fill("gear")
    expect(page.locator(".name > :first-child")).to_have_text(
        ["Machine", "m18", "m19", "At suppliers"]
    )
    button(page, "step 3 of 4: harden").click()
    expect(page.locator("#chosen li b")).to_have_text(["rough", "face", "harden", "hob"])
    expect(page.locator(".marked")).to_have_count(4)
    accessible(page)

    page.goto(f"{api.agent.http}/machines/m18")
    signal = page.locator("#signal")
    expect(page.locator(".what")).to_have_text(
        ["3 × gear · rough", "3 × gear · face · not here yet"]
    )
    for name, then in [
        ("Started", "RUNNING"),
        ("Done", "step 2 of 4: face"),
        ("Undo", "step 1 of 4"),
    ]:
        button(page, name).click()
        expect(signal).to_contain_text(then)
    expect(signal).to_contain_text(re.compile("RUNNING.*R-1", re.S))


def test_a_machine_that_waits_for_a_far_date_says_when_a_part_comes_before_it(page, api):
    far = (datetime.now(UTC) + timedelta(days=30)).date().isoformat()
    order(api, "m19", "FAR", 1, wanted_at=far)
    order(api, "_plant", "NEAR", ["NEAR-1"], product="gear", quantity=3)
    sign_in(page, api, "/machines/m19", "operator")
    expect(page.locator("#signal")).to_contain_text(re.compile("WAIT.*FAR-1.*expected first", re.S))
    expect(page.locator("#signal .timer")).to_be_empty()
