"""A machine's page and a person's, in a real Chromium of a tablet's size."""

import re
import time

import pytest
from playwright.sync_api import expect

from tests.support.browser import accessible, button, sign_in
from tests.support.scenario import fixed, moment, route, timed
from tests.support.web import NASTY_IDS, WITH_TOKENS, Api, shared_agent

MARKUP, ANN = NASTY_IDS[0], "Ann/../<b>ü"
SHOP = {
    "machines": {"oven": {"holds": {"lots": 3}}, "saw": {}, "drill": {}},
    "people": {ANN: {"machines": ["saw", "drill"]}},
    "products": {
        "shaft": timed(1, learn=False),
        "gear": route(fixed("turn", "m18", minutes=1), fixed("hob", "m19", minutes=1)),
    },
}
# Each control that is too small for a finger, or has no place on the screen.
AWKWARD = """() => [...document.querySelectorAll(
        "a:not(.skip), button, input:not([type=radio]), .choice, select, #receipt")]
    .filter((it) => it.checkVisibility())
    .map((it) => [it, it.getBoundingClientRect()])
    .filter(([it, box]) => it.id !== "receipt" && Math.min(box.width, box.height) < 44
        || box.bottom > innerHeight && !it.closest("#queue, #worklist li:nth-child(n + 5)"))
    .map(([it]) => it.outerHTML)"""


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with shared_agent(tmp_path_factory.mktemp("tablet"), SHOP | WITH_TOKENS, "planner") as api:
        yield api


class Tablet:
    def __init__(self, page, api):
        self.page, self.api = page, api
        page.set_viewport_size({"width": 1024, "height": 690})

    def open(self, machine, jobs, product="shaft", to=None, **terms):
        self.machine = machine
        order = {"batch_id": f"O-{machine}", "product": product, "jobs": jobs, "rush": True}
        self.api.tell(to or machine, "batch", **order, **terms).raise_for_status()
        sign_in(self.page, self.api, f"/machines/{machine}", "operator")

    def tap(self, name, then=None):
        within = self.page.locator("dialog[open]")
        scope = within if within.count() else self.page
        scope.get_by_role("button", name=re.compile(f"^{re.escape(name)}")).click()
        if then:
            self.shows(then)

    def shows(self, pattern):
        expect(self.page.locator(".tablet")).to_contain_text(re.compile(pattern, re.S))

    def answer(self, label, text=None):
        field = self.page.locator("dialog[open]").get_by_label(label)
        field.check() if text is None else field.fill(text)

    def asks(self, words):
        expect(self.page.locator("dialog[open]")).to_contain_text(words)
        assert self.page.evaluate(AWKWARD) == []

    def job(self, job_id):
        [job] = self.api.history(job=job_id)
        return job


@pytest.fixture
def tablet(page, api):
    return Tablet(page, api)


def test_a_lot_is_counted_scrapped_in_part_and_closed_short(tablet, page, api):
    api.tell("m19", "batch", batch_id="F", product="shaft", jobs=1, wanted_at=time.time() + 3e6)
    tablet.open("m18", ["G"], "gear", "_plant", quantity=60)
    page.goto(f"{api.agent.http}/machines/m19")
    tablet.shows("WAIT.*F-1.*expected first.*G.*waits for an earlier step")
    expect(page.locator("#signal .timer")).to_be_empty()
    expect(page.locator(".timeline")).to_contain_text("60 × gear · hob · not here yet")
    page.go_back()
    tablet.tap("Started", "RUNNING")
    page.get_by_label("Good pieces so far").fill("57")
    tablet.tap("Done")
    tablet.asks("3 pieces missing. Is the rest to be made?")
    tablet.tap("Back")
    tablet.tap("Save count", "57 of 60")
    tablet.tap("Scrap")
    tablet.asks("How many pieces?")
    tablet.answer("How many", "3")
    tablet.tap("Scrap these", "RUNNING.*57 of 60.*3 scrap")
    assert page.evaluate(AWKWARD) == []

    before = tablet.job("G")["steps"][0]
    tablet.tap("Done")
    tablet.asks("Yes, make 3 more")
    accessible(page)
    tablet.tap("Yes", "START NOW.*3 still to make")
    page.reload()
    tablet.tap("Undo", "RUNNING")
    assert tablet.job("G")["steps"][0] == before

    tablet.tap("Done")
    tablet.asks("No, close it with 57")
    tablet.tap("No", "IDLE")
    assert api.machine("m19")["quantity"] == 57


def test_a_job_is_put_aside_and_any_that_is_ready_can_be_started(tablet, page, api):
    late = {"job_id": "steel", "ready_at": time.time() + 86400}
    tablet.open(api.new_machine(), [MARKUP, "second", "third", late])
    tablet.shows("third.*ready.*steel.*waits for material until")
    expect(button(page, "Start steel")).to_have_count(0)
    tablet.tap(f"Put aside {MARKUP}")
    tablet.asks("The planner is told")
    tablet.answer("Another reason", NASTY_IDS[1])
    tablet.tap("Put it aside", f"START NOW.*second.*put aside: {re.escape(NASTY_IDS[1])}")
    assert "window.hacked=1&lt;/script&gt;" in api.get("/attention").text

    tablet.tap("Start third", "RUNNING.*third")
    expect(button(page, "Start second")).to_have_count(0)
    tablet.tap("Done third", "START NOW.*second")
    tablet.tap(f"Start {MARKUP}", f"RUNNING.*{re.escape(MARKUP)}")
    assert page.locator("main img, main script").count() == 0
    accessible(page)


def test_a_stop_has_an_expected_end_and_each_press_can_be_taken_back(tablet, page, api):
    tablet.open(machine := api.new_machine(), ["S"], quantity=5)
    tablet.tap("Down", "DOWN")
    tablet.asks("When do you expect it back?")
    accessible(page)
    tablet.answer("Tool change")
    tablet.answer("In 1 hour")
    tablet.tap("Save", "expected back.*Tool change")
    assert page.evaluate(AWKWARD) == []
    first = api.machine(machine)
    assert moment(first["down_until"]) == pytest.approx(time.time() + 3600, abs=60)

    day = time.strftime("%Y-%m-%d", time.gmtime(time.time() + 5 * 86400))
    tablet.tap("Change the reason")
    tablet.answer("Another time", f"{day}T06:00")
    tablet.tap("Save", "06:00 · Tool change")
    assert api.machine(machine)["down_until"] == f"{day}T00:30:00.000Z"  # it is in Kolkata

    tablet.tap("Undo", "Undone: the stop's")
    assert api.machine(machine)["down_until"] == first["down_until"]
    tablet.tap("Undo", "START NOW.*Undone")
    assert api.get(f"/live/machines/{machine}/timeline").json()["stops"] == []


def test_an_undo_that_is_overtaken_says_so(tablet, page, api):
    tablet.open(machine := api.new_machine(), ["U"])
    tablet.tap("Started", "RUNNING")
    api.tell(machine, "completed", job_id="U")
    tablet.shows("IDLE")
    tablet.tap("Undo", "Not undone.*overtaken.*U completed")
    assert page.evaluate(AWKWARD) == []
    expect(page.locator("#undo")).to_be_hidden()
    assert tablet.job("U")["state"] == "completed"


def test_an_ovens_load_is_started_added_to_and_ended_as_one(tablet, page, api):
    tablet.open("oven", ["H1", "H2"], quantity=10)
    tablet.tap("Started load of 2", "RUNNING.*H2.*in this load")
    api.order("oven", ["H3"])
    tablet.tap("Add to load H3", "with H2, H3")
    tablet.tap("Scrap H2")
    tablet.answer("How many", "4")
    tablet.tap("Scrap these", "H2.*4 scrap")
    tablet.tap("Done load of 3")
    tablet.asks("H2: how many of the 10 are good?")
    tablet.tap("No, close it with 6", "IDLE")
    assert [it["made"] for it in api.history(machine="oven")] == [10, 6, 1]
    tablet.tap("Undo", "RUNNING.*with H2, H3")


def test_a_person_is_told_where_to_go_next(tablet, page, api):
    sign_in(page, api, "/", "viewer")
    page.get_by_role("link", name=ANN, exact=True).click()
    signal = page.locator("#signal")
    expect(signal).to_contain_text("FREE")
    for machine, job in (("saw", "cut"), ("drill", MARKUP)):
        api.tell(machine, "batch", batch_id=machine, product="shaft", jobs=[job], rush=True)
    expect(signal).to_contain_text(re.compile("GO TO.*saw.*cut", re.S))
    api.tell("saw", "started", job_id="cut")
    expect(signal).to_contain_text(re.compile("STAY AT.*saw.*Likely next: <img.*on drill", re.S))
    accessible(page)
    assert page.evaluate(AWKWARD) == []

    api.tell("saw", "completed", job_id="cut")
    expect(page.get_by_role("link", name="Open drill")).to_be_visible()
    api.tell("drill", "completed", job_id=MARKUP)
    away = {"people": ANN, "from": time.time() - 60, "until": time.time() + 86400}
    api.post("/api/plant/hours", json={"hours_id": "ill", **away}).raise_for_status()
    page.reload()
    expect(signal).to_contain_text(re.compile("OFF SHIFT.*Back", re.S))
    assert api.get("/person?name=nobody").status_code == 404


def test_the_floor_keeps_to_its_role(api):
    api.order(machine := api.new_machine(), ["R"])
    with Api(api.agent, "operator") as operator, Api(api.agent, "viewer") as viewer:
        for path in ("api", "live"):
            for kind in ("aside", "undo"):
                assert viewer.post(f"/{path}/machines/{machine}/{kind}", json={}).status_code == 403
        assert operator.post(f"/live/machines/{machine}/cancel", json={}).status_code == 422

        operator.tell(machine, "completed", job_id="R", scrapped=True, event_id="scrap")
        api.tell(machine, "cancel", job_id="R", event_id="cancel")
        for kind, fields, words in [
            ("undo", {"undoes": "scrap"}, "overtaken"),
            ("undo", {"undoes": "cancel"}, 'is a "cancel" message'),
            ("reopen", {"job_id": "R", "reason": "wrong tap"}, "only a planner can reopen it"),
        ]:
            assert words in operator.tell(machine, kind, **fields).json()["error"]
    assert api.tell(machine, "reopen", job_id="R", reason="still wanted").json()["status"] == "ok"
