"""An order list's way in through the board, in a real Chromium."""

import io
import re
from datetime import UTC, datetime, timedelta

import pytest
from openpyxl import Workbook
from playwright.sync_api import expect

from tests.conftest import SMALL_SHOP
from tests.support.browser import accessible, button, sign_in, tab_to
from tests.support.web import NASTY_IDS, WITH_TOKENS, Api, shared_agent

SHAFT = SMALL_SHOP["products"]["shaft"] | {"setup": "30min", "learn": False}
MARKUP = NASTY_IDS[0]


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    shop = {"products": {"shaft": SHAFT, "bush": SHAFT}} | WITH_TOKENS
    with shared_agent(tmp_path_factory.mktemp("upload"), shop, "planner") as api:
        yield api


def in_days(days):
    return (datetime.now(UTC) + timedelta(days)).date()


def choose(page, name, content):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.locator("[type=file]").set_input_files(file)


def workbook(*rows):
    book, saved = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


def test_a_spreadsheet_is_corrected_mended_and_entered_whole(page, api):
    lathe, wanted = api.new_machine(), in_days(5)
    head = ["Ticket", "Part", "Qty", "Due date", "Ship on", "Customer"]
    good = [MARKUP, "shaft", 40, "2020-01-01", wanted, MARKUP]
    sign_in(page, api, "/upload")
    choose(page, "open.xlsx", workbook(head, good, ["U2", "shaf", "many", "", "", ""]))
    problems = page.locator("#problems li")
    expect(problems).to_contain_text(["set “Order number” above"])
    page.get_by_role("combobox", name="Order number").select_option("Ticket")
    expect(problems).to_contain_text(["set “Wanted by: Due date” or “Wanted by: Ship on”"])
    page.get_by_role("combobox", name="Wanted by").select_option("Ship on")
    page.get_by_role("combobox", name="Machine").select_option(lathe)
    page.get_by_role("combobox", name="Customer").select_option("none")
    expect(problems).to_contain_text([re.compile('Row 3.*"shaf".*"shaft"'), '"many"'])
    accessible(page)

    mended = workbook(head, good, ["U2", "shaft", 5, "", "", ""])
    choose(page, "open.xlsx", mended)
    expect(page.locator("#dates tbody tr")).to_contain_text([MARKUP, "5 × shaft"])
    assert api.history(machine=lathe) == []
    accessible(page)
    tab_to(page, button(page, "Enter 2 orders"))
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Entered 2 orders")).to_be_focused()
    assert page.locator("main img").count() == 0
    jobs = {job["batch_id"]: job for job in api.history(machine=lathe)}
    assert [(job["quantity"], job["customer"]) for job in map(jobs.get, [MARKUP, "U2"])] == [
        (40, None),
        (5, None),
    ]
    assert jobs[MARKUP]["due_at"].startswith(str(wanted))

    choose(page, "open.xlsx", workbook(head, good, ["U2", "shaft", 6], ["U3", "bush", 1]))
    expect(page.locator("#warnings")).to_contain_text("“Orders entered before: take the changes”")
    button(page, "Enter just the 1 new order").click()
    expect(page.get_by_role("heading", name="Entered 1 order")).to_be_visible()


def test_an_upload_is_for_planners_and_has_a_limit(api):
    path = "/live/upload?file=list.csv&enter=true"
    with Api(api.agent, "operator") as operator:
        assert operator.get("/upload").status_code == 403
        assert operator.post(path, content="Order,Part,Machine\nX,bush,m19").status_code == 403
    assert "over 10 MB" in api.post(path, content=bytes(10**7 + 1)).json()["error"]
    assert "date_order" in api.post(path + '&options={"date_order":"x"}').json()["error"]


def test_the_next_days_list_shows_its_differences_and_asks_before_it_cancels_much(page, api):
    lathe = api.new_machine()
    head = ["Order", "Part", "Machine", "Qty", "Promised date"]
    rows = [[f"S{n}", "shaft", lathe, 5, str(in_days(9))] for n in range(6)]
    listed = [dict(zip(head, row, strict=True)) for row in rows]
    api.post("/api/import", json={"rows": listed, "enter": True}).raise_for_status()
    sign_in(page, api, "/upload")
    choose(page, "next.xlsx", workbook(head, ["S0", "shaft", lathe, 8, in_days(-2)]))
    expect(page.locator("#warnings")).to_contain_text(re.compile("No longer in the list.*S5"))
    page.get_by_role("combobox", name="no longer in the list").select_option("cancel")
    expect(page.locator("#differences")).to_contain_text("quantity 8, but entered with 5")
    expect(page.locator("#risks tbody tr")).to_contain_text([re.compile("S0-1.*0%")])
    accessible(page)

    page.get_by_role("link", name="S3-1").click()
    page.go_back()
    expect(button(page, "Enter changes to")).to_be_disabled()
    expect(page.locator("#risks")).to_be_visible()
    page.set_viewport_size({"width": 390, "height": 800})
    accessible(page)
    page.get_by_role("checkbox", name="I have checked the list").check()
    button(page, "Enter changes to").click()
    expect(page.get_by_role("heading", name="Entered changes to")).to_be_visible()
    jobs = [(job["quantity"], job["state"] == "cancelled") for job in api.history(machine=lathe)]
    assert sorted(jobs) == [(5, True)] * 5 + [(8, False)]
    page.get_by_role("link", name="S3-1").click()
    page.go_back()
    expect(page.get_by_role("heading", name="Entered changes to")).to_be_visible()
