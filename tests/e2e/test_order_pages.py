"""A planner's tasks, in a real Chromium."""

import re
import time
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from tests.support.browser import accessible, button, sign_in, tab_to
from tests.support.job_shop import COSTS, step
from tests.support.web import NASTY_IDS, WITH_TOKENS, Api, shared_agent

HOUR = 3600
ZONE = ZoneInfo("Asia/Kolkata")


def part(*machines):
    processing = {"distribution": "gamma", "mean": "1min", "sd": "10s"}
    costs = {"holding_cost": 1, "tardiness_cost": 9}
    return {"processing": processing, "lot_spread": 0.15, "machines": machines, **costs}


GEAR = COSTS | {"route": [step("turn", "m5"), step("harden"), step("grind", "m6", "m7")]}
PARTS = {"bush": part("m2"), "cam": part("m3", "m4"), "gear": GEAR}
TABLE = "Part,Machines,Time (min)\nwasher,m10,1\nnut,m11,2\n"
SHOP = {
    "products": PARTS | {"rod": part("m8"), "plate": part("m9"), "hub": part("m12")},
    "product_table": {"file": "parts.csv", "defaults": COSTS},
    "erp": {"kind": "folder", "orders": "orders.csv", "settle": 0, "every": "1h"},
    "people": {"ada": {"machines": ["m12"]}},
}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("orders")).joinpath("parts.csv").write_text(TABLE)
    (folder / "orders.csv").write_text("Order,Part,Quantity\nE-1,plate,5\n")
    with shared_agent(folder, SHOP | WITH_TOKENS, "planner") as api:
        yield api


def enter(api, machine, number, product, **terms):
    answer = api.tell(machine, "batch", batch_id=number, product=product, jobs=1, **terms)
    return answer.raise_for_status().json()["jobs"][0]


def link(page, name):
    return page.get_by_role("link", name=name, exact=True)


def percentages(text):
    return [int(number) for number in re.findall(r"(\d+)%", text)]


def test_can_we_do_it(page, api):
    for number in ("B-running", "B-waiting"):
        enter(api, "m2", number, "bush", quantity=300, customer="Vega")
    wanted = datetime.fromtimestamp(time.time() + 14 * HOUR, ZONE)

    sign_in(page, api, "/quote")
    typed = {"Part": "Bush", "Quantity": "400", "Customer": "Acme", "Order number": "bwaiting"}
    page.get_by_text("Time of day, machine").click()
    typed |= {"Time (": f"{wanted:%H:%M}"}
    for label, text in typed.items():
        page.get_by_label(label).fill(text)
    button(page, "See the answer").click()
    expect(page.get_by_role("alert")).to_contain_text("there is a time but no day")
    page.get_by_label("Wanted by").fill(typed.setdefault("Wanted by", f"{wanted:%Y-%m-%d}"))
    button(page, "See the answer").click()
    expect(page.get_by_role("alert")).to_contain_text('Order number: "B-waiting" is an order')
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


def test_the_date_on_the_button_is_booked_or_it_asks_again(page, api):
    sign_in(page, api, "/quote")
    for label, text in {"Part": "rod", "Quantity": "600", "Order number": "R"}.items():
        page.get_by_label(label).fill(text)
    button(page, "See the answer").click()
    first = button(page, "Confirm for").inner_text()
    link(page, "Orders").click()
    page.go_back()
    expect(button(page, "Confirm for")).to_have_text(first)
    expect(page.get_by_label("Quantity")).to_have_value("600")

    enter(api, "m8", "R-large", "rod", quantity=6000)
    button(page, "Confirm for").click()
    expect(page.get_by_role("alert")).to_contain_text("Nothing was entered")
    assert api.history(batch="R") == []
    second = button(page, "Confirm for").inner_text()
    assert second != first
    button(page, "Confirm for").click()
    page.get_by_role("link", name="Open order R").click()
    expect(page.locator("#standing dd").first).to_have_text(second.removeprefix("Confirm for "))
    page.go_back()
    expect(page.locator("#offer h2")).to_contain_text("Confirmed: 600 × rod")

    # The same holds for a new date.
    page.goto(f"{api.agent.http}/order?id=R&do=requote")
    expect(page.locator("#effect")).to_contain_text("We can promise 600 × rod")
    api.tell("m8", "amend", job_id="R-large-1", quantity=9000, reason="more").raise_for_status()
    page.get_by_label("Reason").fill("asked")
    button(page, "Confirm").click()
    expect(page.get_by_role("alert")).to_contain_text("Nothing has changed")
    [job] = api.history(batch="R")
    assert job["due_at"] == job["first_due_at"]


def test_an_order_with_a_route_of_its_own(page, api):
    sign_in(page, api, "/quote")
    page.get_by_label("Part").fill("Jig <7>")
    page.get_by_text("Its own route").click()
    rows = [{"Step": "saw", "Machines": "M13, m14", "Minutes a piece": "30"}, {"Step": "wrong"}]
    for row in [*rows, {"Step": NASTY_IDS[0], "Days away": "2"}]:
        button(page, "Add a step").click()
        fields = page.locator("#route li").last
        fields.get_by_label("At a supplier").set_checked("Days away" in row)
        for label, text in row.items():
            fields.get_by_label(label).fill(text)
    button(page, "Remove").nth(1).click()
    button(page, "See the answer").click()
    expect(page.locator(".plan tbody th")).to_have_text(["saw", NASTY_IDS[0]])
    accessible(page)
    button(page, "Confirm for").click()
    page.get_by_role("link", name="Open order").click()
    expect(page.locator(".step .place")).to_have_text([re.compile("m1[34]"), "the supplier"])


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
    page.get_by_label("Order, customer or part").fill("ozdemir csecond")
    page.keyboard.press("Enter")
    expect(page.locator("tbody a")).to_have_text(["C-second"])
    page.set_viewport_size({"width": 820, "height": 1000})
    expect(page.get_by_role("cell", name="m3")).to_be_visible()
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
        tab_to(page, page.get_by_role("button", name=f"{name}…", exact=True))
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

    assert act("Hold", "should start by", Reason=NASTY_IDS[0])["held"]
    expect(standing).to_contain_text("unknown while on hold")
    expect(standing).to_contain_text(f"until it is resumed ({NASTY_IDS[0]})")
    assert not act("Resume", "C-second-1 would have a chance of")["held"]
    job = act("Quantity", re.compile("60 → 200.*C-third-1", re.S), Pieces="200")
    assert (job["quantity"], job["due_at"]) == (200, quoted["due_at"])
    assert act("New date", "We can promise 200", Reason="More wanted")["due_at"] > quoted["due_at"]
    expect(standing).to_contain_text("at first")
    assert act("Cancel", "C-second-1 would not be made")["state"] == "cancelled"
    assert act("Undo Cancel", "C-second-1 would have")["state"] == "waiting"
    api.tell("m3", "cancel", batch_id="C-second")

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
    button(page, "Undo Returned").click()
    expect(page.locator(".step .tag")).to_have_text(["Done", "Sent out", "To come"])


def test_an_absence_is_added_changed_and_withdrawn(page, api):
    enter(api, "m12", "H", "hub", quantity=120)
    today = datetime.now(ZONE).date()
    sign_in(page, api, "/hours")
    button(page, "Add an absence").click()
    page.get_by_label("First day").fill(f"{today}")
    expect(page.get_by_role("alert")).to_contain_text("Tick the machines or the people")
    page.get_by_label("Last day").fill(f"{today + timedelta(days=1)}")
    page.get_by_role("checkbox", name="ada").check()
    page.get_by_label("Reason").fill(NASTY_IDS[1])
    expect(page.locator("#effect")).to_contain_text(re.compile("Absence for ada.*H-1.*→ 0%", re.S))
    accessible(page)
    expect(page.locator("#hours")).to_contain_text("No overtime, absence or maintenance")
    button(page, "Confirm").click()
    expect(page.locator("#hours tbody tr")).to_contain_text([NASTY_IDS[1]])

    with Api(api.agent, "operator") as otto:
        assert "ada" in (listed := otto.get("/hours").text)
        assert "Withdraw" not in listed
        for path in (
            "hours",
            "confirm",
            "products",
            "sync",
            "offer",
            "order?id=H&do=rush&address=m12",
        ):
            assert otto.post(f"/live/{path}", json={}).status_code == 403

    button(page, "Change: absence for ada").click()
    expect(page.get_by_label("Last day")).to_have_value(f"{today + timedelta(days=1)}")
    page.get_by_label("Until").fill("09:30")
    expect(page.locator("#effect")).to_contain_text("09:30")
    button(page, "Confirm").click()
    expect(page.locator("#hours tbody tr")).to_contain_text([re.compile("09:30.*hacked", re.S)])
    button(page, "Withdraw: absence").click()
    expect(page.locator("#effect")).to_contain_text(re.compile(r"H-1.*0% → \d\d%", re.S))
    button(page, "Confirm").click()
    expect(page.locator("#hours")).to_contain_text("No overtime, absence or maintenance")


def test_a_new_product_table_is_previewed_and_then_used(page, api):
    enter(api, "m10", "W-first", "washer", quantity=60)
    enter(api, "m10", "W", "washer", quantity=60)
    table, new = (
        api.agent.folder / "parts.csv",
        "Part,Machines,Time (min)\nwasher,m10,3\n<i>,m11,1\n",
    )

    def choose(text):
        file = {"name": "new.csv", "mimeType": "text/csv", "buffer": text.encode()}
        page.get_by_label("A new table").set_input_files(file)

    sign_in(page, api, "/data")
    choose(new.replace("m11", "m99"))
    expect(page.get_by_role("alert")).to_contain_text(re.compile("row 3.*m99"))
    settings = api.agent.config.read_text()
    api.agent.config.write_text(settings.replace('"ada"', '"bea"'))
    assert "has been edited since" in api.post("/live/products", content=new).json()["error"]
    api.agent.config.write_text(settings)
    choose(new)
    changes = "Added: <i>.*Removed: nut.*washer.*time a piece.*1min 00s.*→ 3min 00s.*W-1.*→"
    expect(page.locator("#preview")).to_contain_text(re.compile(changes, re.S))
    accessible(page)
    assert table.read_text() == TABLE
    button(page, "Replace the table").click()
    expect(page.locator("#done")).to_have_text("The new table is in use.")
    assert (table.read_text(), table.with_name("parts.previous.csv").read_text()) == (new, TABLE)
    assert enter(api, "m11", "I", "<i>")["product"] == "<i>"
    assert api.get(link(page, "Download parts.csv").get_attribute("href")).text == new


def test_the_last_round_with_the_erp_is_shown_and_another_can_be_asked_for(page, api):
    sign_in(page, api, "/data")
    expect(page.locator("#round")).to_contain_text("1 order read")
    with (api.agent.folder / "orders.csv").open("a") as file:
        file.write("E-2,plate,5\nE-3,<b>nothing,5\n")
    button(page, "Sync now").click()
    expect(page.locator("#done")).to_have_text("The round has ended.")
    expect(page.locator("#round")).to_contain_text("<b>nothing")
    assert len(api.history(batch="E-2")) == 1
