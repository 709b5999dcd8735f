from base64 import b64decode

import pytest

from agent.audit.history import Filters, event_records, job_records, read_filters, summary
from config import Settings
from storage.queries.history import find_jobs
from tests.support.lathe import moment

FIRST = ["A-1", "A-2", "A-3", "A-4", "A-5"]
SECOND = ["=1+1", "machine", "50%_", "Größe"]
PLANT = Settings.model_validate({"machines": {"lathe": {"timezone": "Europe/Berlin"}, "mill": {}}})


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        ({}, FIRST + SECOND),
        ({"machine": "lathe", "batch": "A"}, FIRST),
        ({"machine": "retired"}, []),
        ({"product": "shaft", "batch": "A"}, FIRST),
        ({"product": "gear"}, []),
        ({"job": "Größe", "batch": ""}, ["Größe"]),
        ({"job": "A-1", "batch": "@B"}, []),
        ({"job": "' OR 1=1 --\0\ud800"}, []),
        ({"until": "2026-03-02"}, FIRST),
        ({"since": "2026-03-03"}, SECOND),
        ({"since": "2026-03-02 09:05", "until": "2026-03-02 09:05"}, ["A-1"]),
        ({"as_of": "2026-03-01"}, []),
        ({"as_of": "2026-03-02 09:06", "until": "2026-03-02 09:01"}, FIRST[1:]),
    ],
)
def test_filters_pick_jobs(connection, shift, asked, expected):
    filters = read_filters(shift.settings, **asked)
    assert [job.job_id for job in job_records(connection, filters)] == expected
    assert summary(connection, filters).jobs == len(expected)


def test_as_of_gives_each_job_exactly_as_it_was_known(connection, shift):
    for then, known in shift.known.items():
        assert [dict(job) for job in find_jobs(connection, Filters(as_of=then))] == known
        for job in known[-2:]:
            [alone] = find_jobs(connection, Filters(job=job["job_id"], as_of=then))
            assert dict(alone) == job


def test_the_summary_sets_promises_against_outcomes_at_any_time(connection, shift):
    for then in [shift.job("A-3").completed_at, shift.job("=1+1").started_at, None]:
        jobs = list(job_records(connection, Filters(as_of=then)))
        done = [job for job in jobs if job.state == "completed"]
        on_time = sum(job.completed_at <= job.due_at for job in done)
        overdue = [job for job in jobs if job.overdue]
        decided = done + overdue
        assert 0 < on_time < len(done)
        assert summary(connection, Filters(as_of=then)).model_dump(
            exclude={"machines"}
        ) == pytest.approx(
            {
                "jobs": len(jobs),
                "completed": len(done),
                "cancelled": 1,
                "on_time": on_time,
                "late": len(decided) - on_time,
                "overdue": len(overdue),
                "promised_on_time": sum(job.on_time_probability for job in decided) / len(decided),
                "achieved_on_time": on_time / len(decided),
                "requoted": 0,
                "achieved_first_on_time": on_time / len(decided),
                "expected_cost": sum(job.expected_cost for job in done),
                "realised_cost": sum(job.realised_cost for job in done),
            }
        )


def test_an_early_hour_costs_the_holding_price_and_a_late_one_the_tardiness_price(connection):
    early, late, *_, cancelled = job_records(connection, Filters(batch="A"))
    assert early.lateness_s < 0 < late.lateness_s
    assert early.realised_cost == pytest.approx(-early.lateness_s / 3600)
    assert late.realised_cost == pytest.approx(5 * late.lateness_s / 3600)
    assert cancelled.realised_cost is None
    assert (late.duration_s, late.sample) == (1500, "excluded")


@pytest.mark.parametrize("records", [job_records, event_records])
@pytest.mark.parametrize("newest_first", [False, True])
def test_pages_add_up_to_the_whole(connection, records, newest_first):
    for filters in (
        Filters(machine="lathe"),
        Filters(batch="A", as_of=moment("2026-03-02T08:40Z")),
    ):
        paged, after, how = [], None, {"limit": 4, "newest_first": newest_first}
        while page := list(records(connection, filters, after=after, **how)):
            paged, after = paged + page, page[-1].cursor
        assert len(paged) > 4
        assert paged == list(records(connection, filters))[:: -1 if newest_first else 1]
    assert list(records(connection, Filters(), after=10**30)) == []


def test_a_jobs_events_are_those_that_name_it_changed_it_or_made_it_next(connection):
    log = list(event_records(connection, Filters()))

    def concerns(event, job_id):
        changes = event.changes or {}
        named = [event.job_id, changes.get("machine", {}).get("job_id"), *changes.get("jobs", {})]
        return job_id in named + [job["job_id"] for job in changes.get("new_jobs", [])]

    for job_id in [*FIRST, *SECOND, "nowhere"]:
        found = list(event_records(connection, Filters(job=job_id)))
        assert found == [event for event in log if concerns(event, job_id)] != []
    of_batch = list(event_records(connection, Filters(batch="A")))
    assert of_batch == [event for event in log if any(concerns(event, job) for job in FIRST)]
    assert [event.status for event in of_batch[-2:]] == ["duplicate", "ok"]
    assert list(event_records(connection, Filters(machine="mill", job="A-1"))) == []


def test_rejected_bytes_can_be_recovered_exactly(connection):
    day = Filters(since=moment("2026-03-03T00:00Z"))
    text, binary = (e for e in event_records(connection, day) if e.status == "rejected")
    assert (text.payload, text.payload_base64) == ('{"job_id": "nowhere"}', None)
    assert b64decode(binary.payload_base64) == b"\xff{\x00"


@pytest.mark.parametrize("day", ["2026-03-29", "29.03.2026", "20260329"])
def test_a_bare_date_is_the_machines_whole_day_even_when_the_clocks_change(day):
    filters = read_filters(PLANT, machine="lathe", since=day, until=day)
    assert filters.since == moment("2026-03-28T23:00Z")
    assert filters.until == moment("2026-03-29T21:59:59.999Z")


def test_machines_in_several_zones_leave_a_time_in_utc():
    assert read_filters(PLANT, as_of="2026-03-02 08:00").as_of == moment("2026-03-02T08:00Z")


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"since": "soon"}, 'since: "soon" is not a time'),
        ({"as_of": "03/04/2026"}, "as_of: .* day or the month first"),
        ({"since": "2026-03-03", "until": "2026-03-02"}, "until: .* is before since"),
        ({"job": "x" * 2000}, "job: .* longer than any id"),
    ],
)
def test_a_bad_filter_is_refused_by_name(asked, message):
    with pytest.raises(ValueError, match=message):
        read_filters(PLANT, **asked)
