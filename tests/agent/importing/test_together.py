from datetime import UTC, datetime, timedelta

from tests.support.lathe import moment

HEAD = "Order,Machine,Product,Wanted,Firm\n"
START = datetime(2026, 3, 2, 8, tzinfo=UTC)


def rows(prefix, minutes, firm=""):
    dates = ("" if n is None else START + timedelta(minutes=n) for n in minutes)
    return "".join(f"{prefix}{k},lathe,shaft,{at},{firm}\n" for k, at in enumerate(dates))


def test_a_wanted_date_gives_way_to_a_firm_one_and_undated_jobs_fill_gaps(planner):
    text = rows("free", [None]) + rows("want", [20, 25, 30, 600]) + rows("firm", [50], "x")
    report = planner.enter(HEAD + text)
    jobs = {quote.batch_id: quote.jobs[0] for quote in report.quotes}
    assert jobs["firm0"].on_time_probability > 0.75
    assert moment(jobs["want2"].due_at) > moment(jobs["want2"].wanted_at)
    assert jobs["free0"].due_at < jobs["want3"].due_at
    assert jobs["want3"].due_at == jobs["want3"].wanted_at


def test_what_was_promised_keeps_its_chance(planner):
    planner.enter(HEAD + rows("old", [100, 160, 220]))
    report = planner.enter(HEAD + rows("new", [95, 98, 155, 158, 215, 218]))
    assert len(report.quotes) == 6
    chances = planner.shop.forecast()
    for name in ("old0-1", "old1-1", "old2-1"):
        assert chances[name].chance > planner.shop.job(name).quoted_on_time - 0.06
