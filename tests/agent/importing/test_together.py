from datetime import UTC, datetime, timedelta

import pytest

from agent.importing import quoting
from tests.support.lathe import moment

HEAD = "Order,Machine,Product,Wanted,Firm\n"
START = datetime(2026, 3, 2, 8, tzinfo=UTC)


@pytest.fixture(autouse=True)
def no_search(monkeypatch):
    """Every list is long, and none may fall back on a search for each order."""
    monkeypatch.setattr(quoting, "ONE_BY_ONE", 0)
    monkeypatch.delattr(quoting, "quote")


def rows(prefix, minutes, firm=""):
    dates = ("" if n is None else START + timedelta(minutes=n) for n in minutes)
    return "".join(f"{prefix}{k},lathe,shaft,{at},{firm}\n" for k, at in enumerate(dates))


def test_a_wanted_date_gives_way_to_a_firm_one_and_undated_jobs_fill_gaps(planner):
    text = rows("free", [None]) + rows("want", [20, 25, 30, 600]) + rows("firm", [50], "x")
    report = planner.enter(HEAD + text)
    names = ["want0", "want1", "firm0", "want2", "free0", "want3"]
    assert planner.queues["lathe"] == [f"{name}-1" for name in names]
    jobs = {quote.batch_id: quote.jobs[0] for quote in report.quotes}
    assert jobs["firm0"].on_time_probability > 0.75
    assert moment(jobs["want2"].due_at) > moment(jobs["want2"].wanted_at)
    assert jobs["want3"].due_at == jobs["want3"].wanted_at


def test_what_was_promised_keeps_its_chance(planner):
    planner.enter(HEAD + rows("old", [100, 160, 220]))
    report = planner.enter(HEAD + rows("new", [95, 98, 155, 158, 215, 218]))
    assert planner.queues["lathe"][:3] == ["new0-1", "new1-1", "old0-1"]
    assert [quote.affects for quote in report.quotes] == [[]] * 6
    assert planner.sent[-1]["shares"][0]["raised"]
