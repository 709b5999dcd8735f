"""The week, what if, the load and the track record, in a real Chromium."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.conftest import SMALL_SHOP
from tests.support.browser import accessible, button, sign_in, tab_to
from tests.support.job_shop import COSTS, step
from tests.support.web import NASTY_IDS, WITH_TOKENS, Api, shared_agent

SHAFT = SMALL_SHOP["products"]["shaft"] | {"setup": "30min", "learn": False}
ROUTE = [step("rough", "m18"), step("face", "m18"), step("harden", minutes=600), step("hob", "m19")]
PUMP = COSTS | {"route": [step("build", "m17")], "components": {"gear": 1}}
SHOP = {
    "calendars": {"nights-off": {"timezone": "UTC", "hours": {"mon-sun": ["06:00-22:00"]}}},
    "machines": {"mill": {"calendar": "nights-off"}},
    "people": {"anna": {"machines": ["m17"]}},
    "products": {"shaft": SHAFT, "bush": SHAFT, "gear": COSTS | {"route": ROUTE}, "pump": PUMP},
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
    expect(chosen).to_contain_text("Likely start")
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
    sheet = page.locator("#lists section").first
    expect(sheet).to_contain_text("2 of 3 jobs, filtered by “shaft”")
    expect(sheet).to_contain_text("times in Asia/Kolkata")
    expect(sheet.locator("td.turn")).to_have_text(["1", "3"])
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
    expect(page.get_by_role("row", name=re.compile(f"^{good} "))).to_contain_text("100%")
    page.get_by_role("link", name=bad, exact=True).click()
    expect(page.locator(".figures div").first).to_have_text(re.compile(r"75%\s*of 4 jobs"))
    expect(page.get_by_role("img", name="share of jobs on time").locator("canvas")).to_be_visible()
    page.get_by_text("The chart's figures").click()
    expect(page.locator("details tbody td:nth-child(3)")).to_have_text(["0%", "100%"])
    accessible(page)


def test_the_week_shows_routes_people_overtime_and_what_an_assembly_waits_for(page, api):
    order(api, "_plant", "R", ["R-1"], product="pump", quantity=3)
    night = (
        in_days(2).replace(hour=22, minute=0).isoformat(),
        in_days(2).replace(hour=23).isoformat(),
    )
    overtime = {"from": night[0], "until": night[1], "open": True, "reason": MARKUP}
    api.tell("mill", "hours", hours_id="late", **overtime).raise_for_status()
    sign_in(page, api, "/week", "operator")
    expect(page.get_by_role("group", name="mill").locator(".overtime")).to_be_visible()
    expect(page.get_by_role("group", name="mill")).to_contain_text(f"({MARKUP})")
    expect(page.locator("#forecast-age")).to_contain_text("Forecast from")
    page.get_by_role("searchbox").fill("r1")
    rows = ["Machine", "m17", "m18", "m19", "anna", "At suppliers"]
    expect(page.locator(".name > :first-child")).to_have_text(rows)
    button(page, "step 3 of 4: harden").click()
    expect(page.locator("#chosen li b")).to_have_text(["rough", "face", "harden", "hob"])
    expect(page.locator(".marked")).to_have_count(4)
    page.get_by_role("group", name="anna").get_by_role("button").focus()
    expect(page.locator("#chosen")).to_contain_text("It waits for R-1/gear, likely done")
    expect(page.locator(".marked")).to_have_count(3)  # on its machine, with anna, and its part
    expect(button(page, "Go next")).to_have_count(0)  # an operator may not pin
    accessible(page)


def test_a_bar_is_pinned_by_dragging_and_by_keyboard_after_a_preview(page, api):
    one, other = api.new_machine(), api.new_machine()
    order(api, one, "D", 4)
    api.tell(one, "started", job_id="D-1")
    sign_in(page, api, "/week#days=1")
    page.get_by_role("button", name="Week", exact=True).click()
    row, dialog = page.get_by_role("group", name=other, exact=True), page.get_by_role("dialog")

    button(page, "D-4").drag_to(button(page, "D-1"))
    expect(dialog).to_contain_text("pinned D-4 to go next")
    expect(dialog.locator(".side").last).to_contain_text(re.compile("Who loses.*D-2", re.S))
    accessible(page)
    page.keyboard.press("Escape")
    expect(dialog).to_be_hidden()
    button(page, "D-3").drag_to(row.locator(".track"))
    expect(dialog).to_contain_text(f"pinned D-3 for shaft on {other}")
    button(page, "Drop").click()
    assert not [it for it in api.history(machine=one, events=True) if it["kind"] == "pin"]

    button(page, "D-4").focus()
    page.keyboard.press("Enter")
    expect(button(page, "Go next")).to_be_focused()
    page.get_by_label("Another machine").select_option(other)
    tab_to(page, button(page, "Pin to that machine"))
    page.keyboard.press("Enter")
    expect(dialog).to_contain_text("Chance")
    tab_to(page, button(page, "Apply"))
    page.keyboard.press("Enter")
    expect(row.get_by_role("button", name="D-4")).to_be_focused()
    assert api.machine(other)["job_id"] == "D-4"


def test_advice_leads_to_its_what_if_which_takes_more_changes_and_applies_them(page, api):
    broken, free = api.new_machine(), api.new_machine()
    api.tell(free, "batch", batch_id="past", product="bush", jobs=1)
    api.tell(free, "completed", job_id="past-1")
    order(api, broken, MARKUP, [NASTY_IDS[3]], product="bush")
    api.tell(broken, "down", until=in_days(1).isoformat(), reason=MARKUP)
    sign_in(page, api, "/attention")
    card = page.get_by_role("article").filter(has_text=f"{broken} is down ({MARKUP})")
    move = card.locator("dd").filter(has_text="Move it to").first
    chance = int(move.locator("b").inner_text().strip("%"))
    accessible(page)
    with Api(api.agent, "operator") as operator:
        assert "Try it" not in operator.get("/attention").text
        assert operator.get("/what-if").status_code == 403
        for path in ("/live/what-if", "/api/what-if"):
            assert operator.post(path, json={"changes": []}).status_code == 403

    move.get_by_role("link").click()
    shown = page.locator(".own .figure b")
    assert 70 < int(shown.inner_text().strip("%")) == pytest.approx(chance, abs=5)
    page.get_by_role("combobox", name="Change").select_option("Rush")
    page.get_by_role("combobox", name="Job or order").fill("nothing")
    button(page, "Add and try").click()
    expect(page.locator(".tried .problem")).to_contain_text('Job: "nothing" is on none')
    expect(button(page, "Apply")).to_be_disabled()
    button(page, "Rush nothing").click()
    page.get_by_role("combobox", name="Change").select_option("Maintenance")
    page.get_by_role("combobox", name="Machine").select_option(broken)
    day = in_days(3).date()
    page.get_by_role("textbox", name="From", exact=True).fill(f"{day}T08:00")
    page.get_by_role("textbox", name="Until").fill(f"{day}T12:00")
    button(page, "Add and try").click()
    page.reload()  # its address keeps the changes
    expect(page.locator(".tried li")).to_contain_text([NASTY_IDS[3], re.compile("08:00.*12:00")])
    accessible(page)
    button(page, "Apply").click()
    expect(page.get_by_role("status")).to_have_text("2 changes applied.")
    done = [it for it in api.history(machine=broken, events=True) if it["actor"] == "pia"]
    assert [it["kind"] for it in done[-2:]] == ["move", "hours"]

    page.get_by_role("link", name="Needs me").click()
    expect(page.get_by_role("article").filter(has_text=MARKUP)).to_have_count(0)
    page.get_by_role("button", name=re.compile("^(Mark all|Seen:)")).first.click()
    expect(page.locator("#seen")).to_contain_text("Seen by pia")
    assert page.locator("main img").count() == 0


def test_a_bar_of_the_load_leads_to_its_orders(page, api):
    lathe = api.new_machine()
    order(api, lathe, "load", [NASTY_IDS[1]], customer=MARKUP, quantity=1)
    sign_in(page, api, "/load", "viewer")
    page.get_by_role("link", name=f"{lathe}, in the rest of this week").click()
    expect(page.locator("#behind tbody tr")).to_contain_text([NASTY_IDS[1]])
    expect(page.locator("#behind")).to_be_focused()
    assert page.locator("main img, main script").count() == 0
    accessible(page)
