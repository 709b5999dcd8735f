import pytest

HEADER = "Job,Part,Minutes,Qty\n"
JOINED = {"job": "Job", "quantity": "Qty"}


@pytest.mark.parametrize(
    "rows",
    [
        "J1,Shaft,480,0\nJ1,Shaft,120,1",
        "J1,Shaft,480,0\n,,120,1",
        "J1,Shaft,480,1\n,,120,",
        "J1,Shaft,480,\nj1 ,Shaft,120,1",
        "J1,Shaft,480,0\nJ2,Gear,5,1\nJ1,Shaft,120,1",
    ],
)
def test_the_rows_of_a_job_are_joined_or_else_pointed_out(read_saved, rows):
    history = read_saved(HEADER + rows, where="Part=Shaft", **JOINED)
    assert (history.durations, history.quantities, history.skipped) == ((36_000,), (1,), {})
    for options in ({}, {"quantity": "Qty"}):
        assert '--job "Job"' in read_saved(HEADER + rows, **options).warnings[-1]


def test_time_without_pieces_is_pointed_out_even_with_no_column_of_jobs(read):
    assert "--job COLUMN" in read("Minutes,Qty\n480,0\n120,1", quantity="Qty").warnings[-1]


def test_a_report_that_was_taken_back_cancels_out(read):
    history = read(HEADER + "J1,A,50,5\nJ1,A,-50,-5\nJ1,A,20,4", **JOINED)
    assert (history.durations, history.quantities) == ((300,), (4,))


def test_a_job_is_used_whole_or_not_at_all(read):
    rows = "J1,A,9,1\n,,lots,1\nJ2,A,7,0\n,,7,0\nJ3,A,5,1\n,,,1\nJ4,A,,1"
    history = read(HEADER + rows, **JOINED)
    assert history.durations == (150,)
    assert history.skipped == {
        "unreadable": 1,
        "part of a job with a bad row": 1,
        "quantity of 0 or less": 2,
        "blank": 1,
    }
    assert "row 7" in history.warnings[0]


def test_a_subtotal_does_not_continue_a_job(read):
    history = read(HEADER + "J1,A,10,0\n,,20,1\nJ1 Total,,30,1\n,A,5,1", **JOINED)
    assert history.durations == (1800, 300)


def test_an_orders_quantity_on_each_row_is_pointed_out(read):
    assert "whole order" in read(HEADER + "J1,A,10,50\nJ1,A,20,50", **JOINED).warnings[0]


def test_a_job_may_go_by_two_columns_and_007_is_not_7(read):
    content = "Order,Step,Minutes\n007,1,1\n007,2,2\n,,3\n7,1,4"
    assert read(content, job="Order+Step").durations == (60, 300, 240)


def test_spans_are_added_without_the_gaps_and_sorted_by_the_last_end(read):
    rows = [("A", "2 08:00", "2 09:00"), ("B", "2 09:00", "2 09:30"), ("A", "3 08:00", "3 10:00")]
    content = "Job,Start,End\n" + "".join(f"{j},2026-03-0{a},2026-03-0{b}\n" for j, a, b in rows)
    assert read(content, job="Job").durations == (1800, 3 * 3600)
