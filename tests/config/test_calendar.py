import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from config import Calendar, CalendarError, Settings
from tests.support.basics import CHECKOUT

HOUR = 3600
OFFICE = {"mon-fri": ["08:00-16:00"]}
NIGHTS = {"mon-sun": ["22:00-06:00"]}


def calendar(hours=OFFICE, timezone="Europe/Berlin", **more):
    table = {"timezone": timezone, **({"hours": hours} if hours else {}), **more}
    return Settings.model_validate({"calendars": {"c": table}}).calendar_named("c")


def at(text, zone="Europe/Berlin"):
    moment = datetime.fromisoformat(text)
    return (moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(zone))).timestamp()


def test_a_week_of_work_quoted_on_saturday_runs_from_monday_morning_to_friday_evening():
    saturday = at("2023-07-01 10:00")
    assert calendar().start(saturday, 0) == at("2023-07-03 08:00")
    assert calendar().finish(saturday, 40 * HOUR) == at("2023-07-07 16:00")
    assert calendar().start(saturday, 40 * HOUR) == at("2023-07-10 08:00")


def test_a_closed_monday_moves_the_start_to_tuesday():
    shop = calendar(closed=["2023-07-03"])
    assert shop.start(at("2023-07-01 10:00"), 0) == at("2023-07-04 08:00")


def test_a_lead_time_does_not_count_the_lunch_break():
    shop = calendar({"mon-fri": ["09:00-13:00", "14:00-18:00"]})
    assert shop.start(at("2026-03-02 15:00"), -2 * HOUR) == at("2026-03-02 12:00")
    assert shop.start(at("2026-03-02 15:00"), -HOUR) == at("2026-03-02 14:00")


def test_a_job_started_late_on_friday_ends_on_monday():
    shop = calendar({"mon-fri": ["08:00-16:30"]})
    assert shop.finish(at("2026-03-06 15:30"), 2 * HOUR) == at("2026-03-09 09:00")


def test_the_weekend_is_no_part_of_a_duration():
    assert calendar().between(at("2026-03-06 15:00"), at("2026-03-09 09:00")) == 2 * HOUR


def test_the_night_the_clocks_go_forward_is_an_hour_short():
    shop, evening = calendar(NIGHTS), at("2026-03-28 22:00")
    assert shop.between(evening, at("2026-03-29 12:00")) == 7 * HOUR
    assert shop.finish(evening, 6 * HOUR) == at("2026-03-29 05:00+02:00")


def test_the_night_the_clocks_go_back_is_an_hour_long():
    assert calendar(NIGHTS).between(at("2026-10-24 12:00"), at("2026-10-25 12:00")) == 9 * HOUR


def test_a_shift_due_to_begin_in_the_skipped_hour_begins_when_the_clock_jumps():
    shop = calendar({"sun": ["02:30-06:00"]})
    assert shop.start(at("2026-03-28 12:00"), 0) == at("2026-03-29 03:00+02:00")


def test_the_hosts_zone_changes_nothing():
    code = (
        "from config import Calendar;"
        "print(Calendar('Europe/Berlin', (((1320, 1800),),) * 7).finish(1774731600, 21600))"
    )
    env = os.environ | {"TZ": "Pacific/Chatham"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=env, cwd=CHECKOUT)
    assert float(printed) == at("2026-03-29 05:00+02:00")


def test_a_break_after_midnight_belongs_to_the_same_night():
    shop = calendar({"fri": ["22:00-02:00", "02:30-06:00"]})
    assert shop.closed(at("2026-03-06 00:00"), at("2026-03-07 06:00")) == [
        (at("2026-03-06 00:00"), at("2026-03-06 22:00")),
        (at("2026-03-07 02:00"), at("2026-03-07 02:30")),
    ]


def test_a_closed_day_drops_its_own_night_and_leaves_the_one_before():
    shop = calendar(NIGHTS, closed="2026-12-24")
    assert shop.is_open(at("2026-12-24 05:00"))
    assert shop.start(at("2026-12-24 06:00"), 0) == at("2026-12-25 22:00")


@pytest.mark.parametrize(
    ("hours", "weekly"),
    [
        ({"mon-fri": ["00:00-24:00"]}, 120),
        ({"Fri-Mon": "8-12"}, 16),
        ({"sat, sunday": ["06:00–14:00"], "mon": []}, 16),
        ({"mon": ["06:00-14:00", "13:00-22:00"]}, 16),
        ({"mon": ["22:00-06:00", "06:00-14:00", "14:00-22:00"]}, 24),
        ({"mon-fri": ["06:00-06:00"]}, 120),
        (None, 168),
    ],
)
def test_hours_add_up_to_their_week(hours, weekly):
    assert calendar(hours).between(at("2026-01-05"), at("2026-01-12")) == weekly * HOUR


def test_public_holidays_follow_the_region():
    epiphany = at("2026-01-06 10:00")
    assert not calendar(holidays="de-by").is_open(epiphany)
    assert calendar(holidays="DE").is_open(epiphany)
    assert not calendar(holidays="DE").is_open(at("2041-12-25 10:00"))


@pytest.mark.parametrize(
    ("place", "day_off", "worked"),
    [
        ("HU", "2024-08-19", "2024-08-03"),
        ("CN", "2024-02-15", "2024-02-04"),
        ("VN", "2024-04-29", "2024-05-04"),
    ],
)
def test_the_weekend_day_that_makes_up_for_a_day_off_is_worked(place, day_off, worked):
    def hours(day, **more):
        return calendar(holidays=place, **more).between(at(day), at(day) + 24 * HOUR) / HOUR

    assert (hours(day_off), hours(worked), hours("2024-08-10")) == (0, 8, 0)
    assert hours(worked, closed=[worked]) == 0


def test_swedish_holidays_do_not_close_every_sunday():
    shop = calendar(None, holidays="SE")
    assert shop.is_open(at("2026-03-01 12:00"))
    assert not shop.is_open(at("2026-04-05 12:00"))  # Easter


def test_a_shutdown_of_years_is_stepped_over():
    shop = calendar(closed=["2026-01-01..2030-12-31"])
    assert shop.start(at("2026-06-01"), 0) == at("2031-01-01 08:00")
    assert shop.start(at("2026-06-01"), -HOUR) == at("2025-12-31 15:00")


def test_decades_of_work_are_counted_to_the_second():
    monday = at("2026-01-05 08:00")
    friday = datetime.fromisoformat("2026-01-09 16:00") + timedelta(weeks=1999)
    assert calendar().finish(monday, 2000 * 40 * HOUR) == at(friday.isoformat())


@pytest.mark.parametrize("seconds", [1e15, -1e15, float("inf"), float("nan")])
def test_work_that_would_never_end_is_refused(seconds):
    with pytest.raises(CalendarError, match="1900 to 2499"):
        calendar().finish(at("2026-01-05"), seconds)


def test_a_calendar_closed_for_good_is_refused_instead_of_searched():
    with pytest.raises(CalendarError, match="closed days"):
        calendar(closed=["2026-01-01..9999-12-31"]).start(at("2026-06-01"), 0)


def test_a_rounding_error_does_not_carry_a_job_over_the_weekend():
    assert calendar().finish(at("2026-03-06 15:00"), HOUR + 1e-7) == at("2026-03-06 16:00")


def test_the_fingerprint_follows_the_hours_and_not_their_spelling():
    assert calendar({"mon-thu": "8-16", "fri": "08:00-16:00"}).fingerprint == calendar().fingerprint
    others = [
        calendar(),
        calendar(NIGHTS),
        calendar(timezone="UTC"),
        calendar(holidays="DE"),
        calendar(closed="2026-12-24"),
        Calendar(),
    ]
    assert len({other.fingerprint for other in others}) == len(others)


def test_threads_may_share_a_calendar():
    moments = [at("2026-01-05") + 1e6 * step for step in range(100)]
    shared, alone = calendar(), calendar()
    with ThreadPoolExecutor(8) as pool:
        ends = list(pool.map(lambda moment: shared.finish(moment, 1e6), moments))
    assert ends == [alone.finish(moment, 1e6) for moment in moments]


SHOPS = st.sampled_from(
    [
        Calendar(),
        calendar(),
        calendar(NIGHTS, "America/Santiago", closed=["2026-08-03..2026-08-21"]),
        calendar({"sat-sun": ["00:00-02:15", "02:45-24:00"]}, "Australia/Lord_Howe"),
        calendar(None, closed="2026-12-24"),
    ]
)
QUARTER_HOURS = st.integers(0, 3 * 365 * 96).map(lambda n: at("2025-01-01") + 900 * n)
MOMENTS = QUARTER_HOURS | st.floats(at("2025-01-01"), at("2028-01-01"))
WORK = st.integers(-20_000, 20_000).map(lambda n: 900.0 * n) | st.floats(-1e7, 1e7)


@given(SHOPS, MOMENTS, WORK)
def test_start_and_finish_are_the_two_ends_of_one_pause(shop, moment, seconds):
    finish, start = shop.finish(moment, seconds), shop.start(moment, seconds)
    assert shop.between(moment, finish) == pytest.approx(seconds, abs=1e-5)
    assert shop.between(moment, start) == pytest.approx(seconds, abs=1e-5)
    assert finish <= start
    assert shop.is_open(start)
    assert seconds < 1e-5 or shop.is_open(finish - 1e-6)


@given(SHOPS, MOMENTS, MOMENTS)
def test_working_time_and_closed_time_make_up_the_clock(shop, a, b):
    a, b = sorted((a, b))
    closed = shop.closed(a, b)
    assert shop.between(a, b) + sum(y - x for x, y in closed) == pytest.approx(b - a, abs=1e-5)
    assert shop.between(b, a) == -shop.between(a, b)
    assert not any(shop.is_open(since) for since, _ in closed)


@given(st.sampled_from(["Europe/Berlin", "Asia/Kathmandu", "Pacific/Kiritimati"]), MOMENTS)
def test_a_machine_is_open_when_the_clock_on_its_wall_says_so(zone, moment):
    wall = datetime.fromtimestamp(int(moment), ZoneInfo(zone))
    assert calendar(timezone=zone).is_open(moment) == (wall.weekday() < 5 and 8 <= wall.hour < 16)
