import csv
import io
import json
from datetime import datetime

import openpyxl
import pytest

from agent.audit.open_jobs import exported, format_of, open_jobs
from agent.files import write_whole
from tests.support.lathe import HOUR, moment
from tests.support.scenario import Scenario, fixed, route, timed

PRODUCTS = {
    "gear": route(fixed("turn", "lathe"), fixed("harden"), fixed("mill", "mill")),
    "pin": timed(10, machines=["press"]),
}
MACHINES = {name: {"calendar": "berlin"} for name in ("lathe", "mill", "press")}
BERLIN = {"berlin": {"timezone": "Europe/Berlin"}}


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    with Scenario(tmp_path_factory.mktemp("shop"), MACHINES, PRODUCTS, calendars=BERLIN) as shop:
        shop.order("done", "pin")
        shop.work_on("press", "done")
        shop.order("G", "gear", quantity=2, customer="=1+1")
        shop.order("held", "pin")
        shop.send("press", "hold", "held")
        shop.order("P", "pin", ready_at=shop.now + 9 * HOUR)
        shop.send("lathe", "started", "G")
        shop.send("lathe", "progress", "G", quantity=1)
        shop.send("mill", "down", until=shop.now + 30 * HOUR)
        yield shop


@pytest.fixture(scope="module")
def jobs(shop):
    return open_jobs(shop.database, shop.settings, shop.now)


def test_each_open_job_has_its_promise_a_fresh_forecast_and_its_place(shop, jobs):
    rows = {row["job_id"]: row for row in json.loads(exported(jobs, "json", shop.settings))}
    assert {name: row["where"] for name, row in rows.items()} == {
        "G": "running turn on lathe, 1 of 2 made",
        "held": "waiting on press, on hold",
        "P": "waiting on press, no material yet",
    }
    assert (rows["G"]["due_at"], rows["G"]["on_time_now"]) == (shop.record("G").due_at, 0)
    assert moment(rows["G"]["expected_at"]) == pytest.approx(shop.now + 32 * HOUR, abs=HOUR / 2)
    assert rows["P"]["on_time_now"] > 0.6
    assert (rows["held"]["expected_at"], rows["held"]["on_time_now"]) == (None, None)
    assert vars(shop.record("G")).keys() <= rows["G"].keys()


def test_the_steps_of_a_job_follow_one_another(shop, jobs):
    text = exported(jobs, "csv", shop.settings, steps=True).decode("utf-8-sig")
    rows = [row for row in csv.DictReader(io.StringIO(text)) if row["job_id"] == "G"]
    assert [row["machine"] for row in rows] == ["lathe", "", "mill"]
    times = [row[f"expected_{it}_at"] for row in rows for it in ("start", "end")]
    assert times == sorted(times)


def test_a_workbook_has_the_shops_own_times_and_no_formula(shop, jobs):
    sheet = openpyxl.load_workbook(io.BytesIO(exported(jobs, "xlsx", shop.settings))).active
    names = [cell.value for cell in sheet[1]]
    row = next(dict(zip(names, it, strict=True)) for it in sheet.rows if it[2].value == "G")
    assert (row["customer"].value, row["customer"].data_type) == ("=1+1", "s")
    local = datetime.fromisoformat(shop.record("G").due_at).astimezone(
        shop.settings.calendar_of("mill").zone
    )
    assert abs((row["due_at"].value - local.replace(tzinfo=None)).total_seconds()) < 1
    assert "Berlin" in sheet.title


def test_a_file_is_replaced_whole_or_left_alone(tmp_path):
    write_whole(tmp_path / "dates.csv", b"old")
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises(IsADirectoryError):
        write_whole(tmp_path / "folder.csv", b"new")
    assert sorted(it.name for it in tmp_path.iterdir()) == ["dates.csv", "folder.csv"]
    with pytest.raises(ValueError, match=r"end it in \.csv"):
        format_of(tmp_path / "dates.xls")
