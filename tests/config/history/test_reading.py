from contextlib import suppress
from datetime import date, datetime, time, timedelta

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from config.history import HistoryError, read_history

TABLE = "job,part,duration\nA,Welle,8.5\nB,Welle,10\nC,Welle,12.25\n"
GERMAN = TABLE.replace(",", ";").replace(".", ",")
SECONDS = (510, 600, 735)


@pytest.mark.parametrize("named", [{}, {"duration": "Duration", "where": "part=welle"}])
@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode("utf-8-sig"),
        TABLE.replace(",", "\t").encode("utf-16"),
        TABLE.encode("utf-16-le"),
        TABLE.replace("\n", "\r\n"),
        TABLE.replace("\n", "\r"),
        TABLE.replace(",", " | "),
        TABLE.replace("\n", ",\n") + ",,,\n  \n\x1a",
        TABLE.replace("\n", "\n\n").upper(),
        TABLE.replace("Welle", "Welle\0"),
        TABLE.replace("A,", '"A,\nrush",'),
        TABLE.replace("A,", '"A,'),
        TABLE.replace("A,", '"12" bar,'),
        TABLE.replace("8.5", '"8,5"').replace("12.25", '"12,25"'),
        GERMAN,
        f"sep=;\n{GERMAN}",
        f"Cycle times, March\n\n{GERMAN}",
        "Report, March\nduration;part;Job, order\n8,5;Welle;A\n10,0;Welle;B\n12,25;Welle;C\n",
        f"Exported,2026-03-02\nStart date,2026-01-01\n\n{TABLE}",
        f"Order,Order,Measured\n{TABLE}",
        f"{TABLE}Total,,30.75\n",
        f"{TABLE}\n,Average,10.25\nMax,,12.25\n",
        TABLE.replace("B,", "job,part,duration\nB,"),
    ],
    ids=repr,
)
def test_a_table_reads_the_same_however_it_was_saved(read, content, named):
    assert read(content, unit="min", **named).durations == SECONDS


@pytest.mark.parametrize(
    ("encoding", "part"),
    [
        ("cp1252", "Gehäuse"),
        ("cp850", "Gehäuse"),
        ("cp1250", "Hřídel"),
        ("cp1251", "Вал"),
        ("cp932", "シャフト"),
        ("gbk", "齿轮"),
    ],
)
def test_the_words_asked_for_settle_the_code_page(read, encoding, part):
    history = read(TABLE.replace("Welle", part).encode(encoding), unit="min", where=f"part={part}")
    assert history.durations == SECONDS
    assert "encoding" in history.read


def test_one_stray_byte_does_not_spoil_a_utf8_file(read):
    content = TABLE.replace("Welle", "Größe").encode().replace("ö".encode(), b"\xf6", 1)
    assert read(content, unit="min", where="part=Größe").durations == SECONDS


@pytest.mark.parametrize(
    "content",
    [
        "8.5\n10\n12.25\n",
        "8.5\nbroken\n10\n12.25\n",
        "Times, March\nvalue\n8,5\n10\n12,25\n",
        "A;8,5\nB;10\nC;12,25\n",
    ],
)
def test_a_bare_column_needs_no_name(read, content):
    assert read(content, unit="min").durations == SECONDS


def test_without_a_header_columns_go_by_number(read, refusal):
    assert "one number or two columns" in refusal("1,30\n2,45\n", unit="s")
    assert read("1,30\n2,45\n", unit="s", duration="2", decimal="point").durations == (30, 45)
    assert read("1,30\n2,45\n", unit="s", decimal="comma").durations == (1.3, 2.45)


def test_skipped_rows_are_counted_by_reason_and_the_first_is_named(read):
    rows = ["60,2"] * 4 + [",1", "n/a,1", "ca. 5,1", "0,1", "-5,1", "60,0", "1,5,1", "Total,9"]
    history = read("seconds,qty\n" + "\n".join(rows), quantity="qty")
    assert history.durations == (30,) * 4
    assert history.skipped == {
        "blank": 2,
        "unreadable": 1,
        "zero duration": 1,
        "negative": 1,
        "quantity of 0 or less": 1,
        "more cells than the header": 1,
        "totals row": 1,
    }
    assert history.first_skipped["unreadable"] == 'row 8, "seconds": "ca. 5"'
    assert any('"ca. 5"' in warning for warning in history.warnings)


def test_a_sum_under_the_last_row_is_no_job(read):
    history = read("seconds\n5\n6\n7\n8\n9\n35\n")
    assert (history.durations, history.skipped) == ((5, 6, 7, 8, 9), {"totals row": 1})


def test_a_very_long_job_is_pointed_out_but_kept(read):
    history = read("seconds\n5\n6\n900\n7\n")
    assert 900 in history.durations
    assert "row 4" in history.warnings[0]


def test_people_called_max_and_customers_called_total_keep_their_rows(read):
    content = "operator,customer,seconds\nMax,Total,5\n\nMax,Acme,6\n"
    assert read(content).durations == (5, 6)


def test_conditions_on_one_column_are_alternatives_and_on_two_must_both_hold(read):
    content = "part,line,seconds\nA,1,5\nB,1.0,6\nC,1,7\nA,2,8\nA.,1,9\n"
    history = read(content, where=["part=a", "part=B", "line=1"])
    assert (history.durations, history.filtered) == ((5, 6), 3)
    assert '--where "part=A."' in history.warnings[0]


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("", {}, "it is empty"),
        ("job,duration\n", {}, "no rows under its header"),
        (bytes(range(256)) * 4, {}, "not text"),
        (b"PK\x03\x04broken", {}, "not a workbook"),
        ("<html><table>", {}, "HTML"),
        (TABLE, {"encoding": "klingon"}, "not an encoding"),
        (TABLE, {"duration": "durration"}, 'did you mean "duration"?'),
        (TABLE, {"where": "part=Wele"}, 'no row has "Wele" in "part"; did you mean "Welle"?'),
        (TABLE, {"duration": "part"}, '3 "unreadable", first row 2'),
        (TABLE.replace(".", ","), {"unit": "s"}, "put quotes around"),
        ("t,t\n1,2\n", {"duration": "t"}, "columns 1 and 2"),
        ("a,b\n5,2\n3,7\n", {}, 'Numbers stand in "a", "b"'),
        ("start,end,duration\n8:00,9:00,1h\n", {}, '--duration "duration", or --start "start"'),
        ("job,time\nA,08:00:00\nB,08:10:00\nC,08:25:00\nD,08:31:00\n", {}, "not clear"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_what_cannot_be_read_is_refused_with_its_cause(refusal, content, options, words):
    assert words in refusal(content, **options)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(HistoryError, match=r"absent\.csv: cannot read it"):
        read_history(tmp_path / "absent.csv")


def test_planned_and_setup_times_are_not_mistaken_for_the_duration(read):
    history = read("Order no,Planned duration,Setup (min),Run time (min)\n7,9,30,10\n")
    assert history.durations == (600,)
    assert history.read == {"duration": "Run time (min)", "unit": "min"}


def test_a_workbook_is_searched_for_the_sheet_that_fits(read, refusal):
    march = [["March"], [], [None, "Job", "Duration"], [None, 1, time(0, 8, 17)]]
    march.append([None, 2, timedelta(hours=26)])
    book = {"Notes": [["Ask Ann"], [12]], "March": march, "Sheet3": []}
    assert read(book).durations == (497, 26 * 3600)
    book["April"] = [["Duration"], ["5min"]]
    assert '"March", "April" all fit' in refusal(book)
    assert read(book, sheet="april").durations == (300,)
    assert 'did you mean "April"?' in refusal(book, sheet="Apri")


def test_a_workbooks_own_numbers_and_dates_are_never_ambiguous(read):
    start = datetime.combine(date(2026, 1, 2), time(23))
    rows = [["Start", "End", "Pieces"], [start, date(2026, 1, 3), 1.125]]
    rows.append([start, start + timedelta(minutes=5), 1])
    history = read({"Jobs": rows}, quantity="pieces")
    assert (history.durations, history.warnings) == ((300, 3200), ())


SCRAPS = ["duration", "start", "end", "qty", "8", "1.234", "8:17", "9m", "1e999", "²", "45000.5"]
SCRAPS += ["01/02/24 08:00", "9999-12-31 23:59", "2026-03-02T08:00Z", "Total", "s", '"', "", " "]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.lists(st.sampled_from(SCRAPS) | st.text(max_size=4), max_size=3), max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from([{}, {"unit": "h"}, {"start": "1", "end": "2", "timezone": "Asia/Tokyo"}]),
)
def test_any_file_gives_positive_durations_or_a_refusal(read, rows, separator, options):
    with suppress(HistoryError):
        durations = read("\n".join(map(separator.join, rows)), **options).durations
        assert 0 < min(durations) <= max(durations) < 1e9
