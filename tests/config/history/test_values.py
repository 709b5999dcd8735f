import statistics

import pytest

from config.history import HistoryOptions, read_history


def column(*cells, name="duration", separator="\t"):
    return "".join(f"job{separator}{cell}\n" for cell in (name, *cells))


def spans(*pairs):
    return "start\tend\n" + "".join(f"{start}\t{end}\n" for start, end in pairs)


@pytest.mark.parametrize(
    "cell",
    [
        "00:08:17",
        "0:08:17,0",
        "8m17s",
        "8 min 17 sec",
        "497 s",
        "PT8M17S",
        "0 days 00:08:17",
        "\uff14\uff19\uff17s",
    ],
)
def test_a_duration_that_carries_its_unit_needs_no_option(read, cell):
    assert read(column(cell)).durations == (497,)


@pytest.mark.parametrize(
    "cell",
    [
        *("1 02:00:00", "+01 02:00:00.000000", "1-02:00:00", "1:02:00:00", "1 02:00", "1.02:00:00"),
        *("1 day, 2:00", "1 Tag 02:00:00", "1 jour 2 heures", "1 дн 2 ч", "1天2小时"),
        *("26 horas", "26h00", "1900-01-01 02:00:00", "01.01.1900 02:00", "1/1/1900 2:00:00 AM"),
    ],
)
def test_a_duration_may_run_past_a_day(read, cell):
    for content in (column(cell, "20:00:00", "18:00:00"), f"duration\n{cell}\n20:00:00\n18:00:00"):
        assert statistics.fmean(read(content).durations) == 76_800


@pytest.mark.parametrize(
    ("name", "seconds"),
    [
        ("Cycle time (min)", 120),
        ("Dauer [s]", 2),
        ("duration_ms", 0.002),
        ("RunHours", 7200),
        ("time (sec/pc)", 2),
        ("Minutes", 120),
        ("duration\njob\tmin", 120),
    ],
)
def test_a_unit_stated_in_the_header_is_used(read, name, seconds):
    assert read(column(2, name=name)).durations == (seconds,)


def test_a_rate_is_no_duration_in_any_unit(refusal):
    assert "is a rate" in refusal(column(2, name="pcs/h"), duration="pcs/h", unit="h")


@pytest.mark.parametrize("name", ["duration", "Min time", "time (100 ms)", "duration_m"])
def test_a_unit_is_never_guessed(refusal, name):
    assert '"2" has no unit; add --unit' in refusal(column(2, name=name), duration=name)


def test_a_unit_that_contradicts_the_header_wins_with_a_warning(read):
    history = read(column(2, name="Cycle (min)"), unit="s")
    assert history.durations == (2,)
    assert "says it is in min" in history.warnings[0]


def test_two_part_times_need_their_unit(read, refusal):
    assert "minutes:seconds or hours:minutes" in refusal(column("8:17"))
    assert read(column("8:17"), unit="min").durations == pytest.approx((497,))
    assert read(column("006:19", name="Span (hh:mm)")).durations == pytest.approx((22_740,))


def test_minutes_that_a_spreadsheet_turned_into_hours_are_pointed_out(read):
    assert "0:08:17" in read(column("08:17:00", "10:02:00"), unit="min").warnings[0]


@pytest.mark.parametrize(
    "cells",
    [
        ("1,234", "987.5"),
        ("1.234", "987,5"),
        ("1 234", "987,5"),
        ("1'234.0", "9.875e2"),
        ("1.234 s", "987,5 s"),
    ],
)
def test_the_column_shows_which_mark_groups_thousands(read, cells):
    assert read(column(*cells), unit="s").durations == (1234, 987.5)


def test_a_mark_that_may_group_thousands_is_never_read_in_silence(read, refusal):
    assert "--decimal point or --decimal comma" in refusal(column("987", "1.234"), unit="s")
    assert "--decimal point or --decimal comma" in refusal(column("1,234"), unit="s")
    assert read(column("987", "1.234"), unit="s", decimal=",").durations == (987, 1234)
    usual = read(column("1,234", separator=";"), unit="s")
    assert usual.durations == (1.234,)
    assert "add --decimal point" in usual.warnings[0]


@pytest.mark.parametrize(
    "pair",
    [
        ("2024-01-31 23:30", "2024-02-01 00:15"),
        ("2024/01/31 23:30:00.000", "2024/02/01 00:15:00.000"),
        ("2024-01-31T23:30:00+01:00", "2024-01-31T23:15:00Z"),
        ("31.01.2024 23:30:00,5", "1.2.2024 0:15:00,5"),
        ("31.01.24 23.30", "01.02.24 00.15"),
        ("31/01/2024 23h30", "01/02/2024 00h15"),
        ("1/31/2024 11:30 PM", "2/1/2024 12:15 AM"),
        ("1/31/24, 11:30:00\u202fpm", "2/1/24, 12:15:00\u202fam"),
        ("Wed, 31 Jan 2024 23:30:00 GMT", "Thu, 01 Feb 2024 01:15:00 CET"),
        ("January 31st, 2024 at 11:30 p.m.", "February 1st, 2024 at 12:15 a.m."),
        ("Wed Jan 31 23:30:00 2024", "Thu Feb  1 00:15:00 2024"),
        ("31-JAN-24 11.30.00.000 PM", "01-FEB-24 12.15.00.000 AM"),
        ("29. Februar 2024 23:30 Uhr", "1. März 2024 00:15 Uhr"),
        ("2024年1月31日 午後11:30", "2024年2月1日 午前12:15"),
        ("DTL#2024-01-31-23:30:00", "DTL#2024-02-01-00:15:00"),
        ("20240131233000", "20240201T001500"),
        ("2024-01-31 23:30", "2024-01-31 24:15"),
        ("2024-01-31 23:15", "2024-02-01"),
        ("1706743800", "1706746500000"),
        ("45322,9791666667", "45323,0104166667"),
        ("23:30", "00:15"),
        ("2024-01-31 23:30", "00:15"),
    ],
    ids=lambda pair: ascii(pair[0]),
)
def test_starts_and_ends_are_read_in_any_usual_spelling(read, pair):
    assert read(spans(pair, (pair[0], pair[0]))).durations == (2700,)


def test_day_against_month_is_never_guessed(read, refusal):
    content = spans(("01/02/2024 23:00", "02/02/2024 01:00"))
    assert 'row 2, "start": "01/02/2024 23:00" does not show' in refusal(content)
    assert read(content, date_order="dmy").durations == (7200,)
    assert read(content, date_order="mdy").durations == (7200 + 30 * 86_400,)


def test_an_open_date_order_that_changes_no_duration_is_only_a_warning(read):
    history = read(spans(("01/02/2024 08:00", "01/02/2024 09:00")))
    assert history.durations == (3600,)
    assert "--date-order" in history.warnings[0]


def test_rows_that_are_filtered_out_still_show_the_date_order(read):
    content = "p,start,end\nA,01/02/2024 23:00,02/02/2024 01:00\nB,13/02/2024 8:00,13/02/2024 9:00"
    assert read(content, where="p=A").durations == (7200,)


def test_dates_in_two_orders_are_refused(refusal):
    message = refusal(spans(("13/01/2024 8:00", "13/01/2024 9:00"), ("01/14/2024 8:00", "9:00")))
    assert "row 2" in message
    assert "row 3" in message


def test_dates_and_times_may_stand_in_columns_of_their_own(read, refusal):
    content = "Start date,Start time,End date,End time\n2026-03-02,08:00,2026-03-04,09:00\n"
    assert read(content).durations == (49 * 3600,)
    assert "has no time of day" in refusal(content, start="Start date", end="End date")


def test_timestamps_that_excel_cut_short_are_refused_with_that_cause(refusal):
    assert "lost its date and hour" in refusal(spans(("24:00.0", "43:00.0")), start="1", end="2")


def test_a_time_zone_allows_for_the_clock_change(read, refusal):
    night = spans(("2026-03-28 22:00", "2026-03-29 06:00"))
    assert read(night).durations == (8 * 3600,)
    assert read(night, timezone="Europe/Berlin").durations == (7 * 3600,)
    assert "--timezone" in refusal(spans(("2026-03-28 22:00", "2026-03-29 06:00Z")))


def test_jobs_come_oldest_first_whatever_the_files_order(read):
    by_end = spans(*((f"2026-03-0{day} 8:00", f"2026-03-0{day} 8:0{day}") for day in (2, 3, 1)))
    assert read(by_end).durations == (60, 120, 180)
    newest_first = "date,seconds\n2026-03-02,3\n2026-03-02,2\n2026-03-01,1\n"
    assert read(newest_first).durations == (1, 2, 3)


SHOP = {
    "start": "Start Timestamp",
    "end": "Complete Timestamp",
    "quantity": "Qty Completed",
    "where": ["Resource=Machine 2 - Round Grinding", "Part Desc.=Cable Head", "Report Type=D"],
}


@pytest.mark.parametrize(
    ("name", "options", "samples", "mean", "sd"),
    [
        ("production_4tu.csv", SHOP, 105, 1503.19, 663.39),
        ("moulding_cpc_lower.csv", {"duration": "t4012", "unit": "s"}, 7829, 37.518, 0.9026),
        ("maven_bottling.xlsx", {"start": "Start Time", "end": "End Time"}, 38, 6091.58, 1798.53),
        ("maven_bottling.xlsx", {}, 38, 6091.58, 1798.53),
    ],
)
def test_real_plants_files_give_their_known_readings(shared, name, options, samples, mean, sd):
    durations = read_history(shared / "data" / name, HistoryOptions(**options)).durations
    assert len(durations) == samples
    assert statistics.fmean(durations) == pytest.approx(mean, rel=2e-5)
    assert statistics.stdev(durations) == pytest.approx(sd, rel=1e-4)
