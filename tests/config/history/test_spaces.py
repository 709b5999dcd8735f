import pytest


@pytest.mark.parametrize(
    "content",
    [
        "job seconds\n1 300\n2 450",
        "job part seconds\nA Shaft 300\nB Shaft 450\nTotal 750",
        "job seconds\nA 300,0\nB 450,0",
        'job part "Cycle time (s)"\nA "Long shaft" 300\nB Pin 450',
        "job Cycle (s)\nA 300\nB 450",
        "Jobs of March\n\nJob no   Part         Run time\n------   ----------   --------\n"
        "1        Long shaft      5 min\n2        Pin           7.5 min",
        "job duration\nA 5 min\nB 7.5 min",
        "job start end\nA 2026-03-02 08:00 2026-03-02 08:05\n"
        "B 2026-03-02 09:00 2026-03-02 09:07:30",
        "Cycle time\n5 min\n450 s",
        "Cycle time\n5 min\nnot done\n450 s",
        "Run time\n0 00:05:00\n00:07:30",
    ],
)
def test_spaces_may_part_the_cells(read, content):
    assert read(content).durations == (300, 450)


@pytest.mark.parametrize(
    "content",
    ["seconds\n1 300\n2 450", "Cycle (s)\n1 300\n2 450", "job seconds\nA 1\xa0300\nB 2\xa0450"],
)
def test_a_space_within_one_column_groups_thousands(read, content):
    assert read(content).durations == (1300, 2450)


@pytest.mark.parametrize("header", ["", "Lathe seconds\n"])
def test_one_number_or_two_is_asked(read, refusal, header):
    content = f"{header}1 300\n2 450"
    assert "--separator space or --separator none" in refusal(content, unit="s")
    assert read(content, unit="s", separator="none").durations == (1300, 2450)
    assert read(content, unit="s", separator=" ", duration="2").durations == (300, 450)


def test_a_row_with_a_cell_too_many_or_too_few_is_not_guessed_at(read):
    history = read("job seconds qty\nA 5 1\nB 1 300 1\nC 2\nD 6 1\nE 7 1")
    assert history.durations == (5, 6, 7)
    assert history.skipped == {"more cells than the header": 1, "fewer cells than the header": 1}


def test_names_that_cannot_be_matched_to_the_columns_are_refused(refusal):
    assert "put quotes around" in refusal("Job Cycle time\nA 300\nB 450", unit="s")
