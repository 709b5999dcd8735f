"""Three of a planner's tasks, in a real Chromium."""

import re
import time
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from tests.support.basics import wait_until
from tests.support.browser import accessible, button, sign_in, tab_to
from tests.support.job_shop import COSTS, step
from tests.support.web import WITH_TOKENS, Api, shared_agent

HOUR = 3600
ZONE = ZoneInfo("Asia/Kolkata")


def part(*machines):
    processing = {"distribution": "gamma", "mean": "1min", "sd": "10s"}
    costs = {"holding_cost": 1, "tardiness_cost": 9}
    return {"processing": processing, "lot_spread": 0.15, "machines": machines, **costs}


GEAR = COSTS | {"route": [step("turn", "m5"), step("harden"), step("grind", "m6", "m7")]}
PARTS = {"pin": part("m0", "m1"), "bush": part("m2"), "cam": part("m3", "m4"), "gear": GEAR}
SHOP = {"products": PARTS}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with shared_agent(tmp_path_factory.mktemp("orders"), SHOP | WITH_TOKENS, "planner") as api:
        yield api


def enter(api, machine, number, product, **terms):
    answer = api.tell(machine, "batch", batch_id=number, product=product, jobs=1, **terms)
    return answer.raise_for_status().json()["jobs"][0]


def link(page, name):
    return page.get_by_role("link", name=name, exact=True)


def percentages(text):
    return [int(number) for number in re.findall(r"(\d+)%", text)]


def test_what_needs_me(page, api):
    enter(api, "m0", "P-overdue", "pin", wanted_at=int(time.time()) - HOUR, firm=True)
    enter(api, "m0", "P-risky", "pin", quantity=60, customer="Acme")
    enter(api, "m0", "P-safe", "pin", wanted_at=int(time.time()) + 90 * HOUR)
    api.tell("m0", "down", reason="Spindle", until=int(time.time()) + 5 * HOUR)
    wait_until(lambda: api.machine("m0")["queue"][1]["at_risk"])

    sign_in(page, api, "/attention")
    expect(page.locator(".trouble h2")).to_have_text(["P-overdue", "P-risky"])
    risky = page.locator(".trouble", has_text="P-risky")
    expect(risky).to_contain_text("m0 is down (Spindle)")
    expect(risky).to_contain_text(re.compile("With it on m1, .* in time"))
    seen = button(page, "Seen: P-risky-1 now has")
    accessible(page)

    with Api(api.agent, "operator") as otto:
        assert otto.post("/live/alerts/seen?first=0&last=99").status_code == 403
        assert "Move to m1" not in otto.get("/attention").text
        seen.click()
        expect(seen).to_have_count(0)
        assert "Seen by pia" in otto.get("/attention").text

    risky.get_by_role("link", name="Move to m1").click()
    expect(page.locator("#effect")).to_contain_text("m0 → m1")
    before, after = percentages(page.locator(".turns .figure").last.inner_text())
    assert before < 5 < 70 < after
    assert api.machine("m1")["queue"] == []
    button(page, "Confirm").click()
    expect(page.get_by_role("status")).to_have_text("Moved.")
    link(page, "Needs me").click()
    expect(page.locator(".trouble h2")).to_have_text(["P-overdue"])
    api.tell("m0", "cancel", batch_id="P-overdue")


def test_can_we_do_it(page, api):
    for number in ("B-running", "B-waiting"):
        enter(api, "m2", number, "bush", quantity=300, customer="Vega")
    wanted = datetime.fromtimestamp(time.time() + 14 * HOUR, ZONE)

    sign_in(page, api, "/quote")
    typed = {"Part": "bush", "Quantity": "400", "Customer": "Acme", "Order number": "B-waiting"}
    page.get_by_text("Time of day, machine and lots").click()
    typed |= {"Wanted by": f"{wanted:%Y-%m-%d}", "Time (": f"{wanted:%H:%M}"}
    for label, text in typed.items():
        page.get_by_label(label).fill(text)
    button(page, "See the answer").click()
    expect(page.get_by_role("alert")).to_contain_text("Order number: ")
    page.get_by_label("Order number").fill("B-new")
    page.keyboard.press("Enter")
    expect(page.locator("#offer h2")).to_contain_text(
        re.compile(rf"^No, not by .* {wanted:%H:%M}:")
    )
    expect(page.locator("#rush")).to_contain_text("Yes: we can do 400 × bush")
    expect(page.locator("#rush tbody th")).to_have_text(["B-waiting-1"])

    points = page.locator("#points button")
    expect(points).to_have_count(9)
    chances = [percentages(text)[0] for text in points.all_inner_texts()]
    assert chances[0] < 5 < 85 < chances[-1]
    assert len({chance for chance in chances if 5 < chance < 85}) >= 2
    accessible(page)
    place = next(place for place, chance in enumerate(chances) if chance > 5)
    points.nth(place).click()  # a point says what asking for its date does
    expect(page.locator("#offer h2")).not_to_contain_text("No, not by")
    stated = percentages(page.locator("#offer h2").inner_text())[0]
    assert stated == pytest.approx(chances[place], abs=2)
    assert len(api.machine("m2")["queue"]) == 2

    for label in ("Wanted by", "Time ("):
        page.get_by_label(label).fill(typed[label])
    page.get_by_label("Firm:").uncheck()
    button(page, "See the answer").click()
    expect(page.locator("#offer h2")).to_contain_text("No, not by")
    button(page, "Quote it as a rush").click()
    expect(page.locator("#offer")).to_contain_text("Yes: we can do")
    button(page, "Confirm for").click()
    expect(page.locator("#offer h2")).to_contain_text("Confirmed: 400 × bush")
    [job] = api.history(batch="B-new")
    assert (job["quantity"], job["customer"]) == (400, "Acme")
    assert [job["batch_id"] for job in api.machine("m2")["queue"]][1:] == ["B-new", "B-waiting"]


def test_confirming_the_number_of_a_cancelled_order_queues_nothing(api):
    batch = {"batch_id": "gone", "product": "cam", "jobs": 1}
    for _ in range(2):  # the second is a retry
        answer = api.post("/live/offer?machine=m4&confirm=true", json=batch)
        assert "Confirmed" in answer.json()["html"]
    api.tell("m4", "cancel", batch_id="gone")
    answer = api.post("/live/offer?machine=m4&confirm=true", json=batch)
    assert (answer.status_code, "nothing was queued" in answer.json()["error"]) == (422, True)


def test_where_is_this_order(page, api):
    enter(api, "m3", "C-first", "cam", quantity=60)
    quoted = enter(api, "m3", "C-second", "cam", quantity=60, customer="Özdemir & Söhne")
    enter(api, "m3", "C-third", "cam", quantity=60)

    sign_in(page, api, "/orders")
    page.get_by_label("Order, customer or part").fill("özdemir CAM")
    page.keyboard.press("Enter")
    expect(page.locator("tbody a")).to_have_text(["C-second"])
    accessible(page)
    link(page, "C-second").click()
    standing = page.locator("#standing")
    expect(standing).to_contain_text(
        f"{datetime.fromisoformat(quoted['due_at']).astimezone(ZONE):%H:%M}"
    )
    expect(standing).to_contain_text(re.compile(r"Chance now\s+[89]\d%"))

    def act(name, effect, **fields):
        """The effect comes first, and leaves no trace."""
        events = len(api.history(machine="m3", events=True))
        tab_to(page, button(page, f"{name}…"))
        page.keyboard.press("Enter")
        for label, text in fields.items():
            page.get_by_label(label).fill(text)
        expect(page.locator("#effect")).to_contain_text(effect)
        asked = api.history(machine="m3", events=True)[events:]
        assert [event for event in asked if event["source"] == "http"] == []
        if name == "New date":
            accessible(page)
        tab_to(page, button(page, "Confirm"))
        page.keyboard.press("Enter")
        expect(page.get_by_role("status")).not_to_be_empty()
        return api.history(batch="C-second")[-1]

    assert act("Hold", "should start by")["held"]
    expect(standing).to_contain_text("unknown while on hold")
    assert not act("Resume", "C-second-1 would have a chance of")["held"]
    job = act("New date", "would be promised for", Quantity="200", Reason="More wanted")
    assert (job["quantity"], job["due_at"] > quoted["due_at"]) == (200, True)
    expect(standing).to_contain_text("at first")
    assert act("Cancel", "C-second-1 would not be made")["state"] == "cancelled"
    expect(button(page, "Cancel")).to_have_count(0)

    page.goto(f"{api.agent.http}/orders?q=söhne")
    expect(page.get_by_role("row", name="C-second")).to_contain_text("Cancelled")


def test_where_is_this_order_with_a_route(page, api):
    batch = {"batch_id": "G", "product": "gear", "jobs": 1, "rush": True}
    steps = api.post("/api/plant/batch", json=batch).json()["jobs"][0]["steps"]
    [other] = {"m6", "m7"} - {grinder := steps[2]["machine"]}
    api.tell("m5", "completed", job_id="G-1").raise_for_status()

    sign_in(page, api, "/order?id=G")
    expect(page.locator(".step .place")).to_have_text(
        ["m5", "the supplier", f"{grinder} or {other}"]
    )
    button(page, "Sent").click()
    expect(page.locator(".step .tag")).to_have_text(["Done", "Sent out", "To come"])

    api.tell("m5", "move", job_id="G-1", step="grind", to=grinder).raise_for_status()
    api.tell(grinder, "down", until=int(time.time()) + 5 * HOUR)
    page.reload()  # the chance is as of now, though it is the last step's machine that stopped
    expect(page.locator("#standing")).to_contain_text(re.compile(r"Chance now\s+0%"))
    expect(page.locator(".advice")).to_contain_text(f"{grinder} is down")
    button(page, "Move…").click()
    expect(page.locator("#effect")).to_contain_text(f"{grinder} → {other}")
    button(page, "Confirm").click()
    expect(page.locator(".step .place")).to_have_text(["m5", "the supplier", other])
    button(page, "Returned").click()
    expect(page.locator(".step .tag").nth(1)).to_have_text("Done")
