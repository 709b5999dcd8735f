from datetime import date

import pytest

from agent.audit.export import csv_lines
from agent.audit.history import event_records, job_records, read_filters, summary
from agent.audit.records import JobRecord
from agent.scheduling.wanted import closing_time
from config.hours import WorkingHours
from tests.support.lathe import moment

DAYS = {"mon-fri": ["08:00-12:00", "12:30-16:00"]}


@pytest.mark.parametrize(
    ("hours", "day", "closing"),
    [
        ({"hours": DAYS}, 6, "2026-03-06T16:00+01:00"),
        ({"hours": DAYS}, 8, "2026-03-06T16:00+01:00"),
        ({"hours": DAYS, "closed": ["2026-03-09"]}, 9, "2026-03-06T16:00+01:00"),
        ({"hours": {"mon-fri": ["22:00-06:00"]}}, 6, "2026-03-06T23:59:59.999+01:00"),
        ({"hours": {"mon-fri": ["22:00-06:00"]}}, 7, "2026-03-07T06:00+01:00"),
        ({}, 29, "2026-03-29T23:59:59.999+02:00"),
    ],
)
def test_a_bare_day_means_its_last_working_moment(hours, day, closing):
    calendar = WorkingHours(timezone="Europe/Berlin", **hours).calendar
    assert closing_time(date(2026, 3, day), calendar) == moment(closing)


@pytest.mark.parametrize("wanted", ["2062-03-06", "0001-01-01", "9999-12-31", 0, 46087])
def test_a_date_that_is_years_away_is_refused(new_shop, wanted):
    answer = new_shop().send("batch", batch_id="B", product="shaft", jobs=1, wanted_at=wanted)
    assert "is more than 5 years" in answer.reply.error


def test_a_batch_with_a_bare_day_is_the_same_batch_under_other_hours(new_shop):
    shop = new_shop()
    first = shop.quote(1, wanted_at="2026-03-06")
    shop.wait(3600)
    shop.restart(calendar={"timezone": "Europe/Berlin", "hours": DAYS})
    again = shop.send("batch", batch_id="B", product="shaft", jobs=1, wanted_at="6.3.2026")
    assert (again.reply.status, again.quote) == ("duplicate", first)


def test_history_finds_a_customers_jobs_and_keeps_the_name_as_text(new_shop):
    shop = new_shop()
    shop.quote(1, "A", customer="=Müller", quantity=4, wanted_at="2026-03-06T10:00Z")
    shop.quote(1, "B", customer="=Müller 2")
    shop.send("cancel", job_id="nobody")
    filters = read_filters(shop.settings, customer=" =mu\u0308ller")
    with shop.database.read() as connection:
        [job] = job_records(connection, filters)
        assert summary(connection, filters).jobs == 1
        events = [(each.kind, each.batch_id) for each in event_records(connection, filters)]
    assert events[0] == ("batch", "A")
    assert ("cancel", None) not in events
    header, row = csv_lines([job], JobRecord)
    assert ",scraps,quantity,customer,wanted_at,first_due_at" in header
    assert ",4,'=Müller,2026-03-06T10:00:00.000Z,2026-03-06T10:00:00.000Z" in row


@pytest.mark.parametrize("wanted", ["9999-12-31", "9999-12-31T00:00:00", "0001-01-01T00:00:00Z"])
def test_a_placeholder_for_no_date_is_quoted_as_it_was_sent(shop, wanted):
    reply = shop.ask(
        "lathe", "batch", batch_id="B", product="shaft", jobs=1, wanted_at=wanted
    ).reply
    assert reply.status == "rejected"
    assert wanted in reply.error
