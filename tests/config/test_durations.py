import pytest

from config import parse_duration


@pytest.mark.parametrize(
    ("written", "seconds"),
    [
        (90, 90),
        ("90", 90),
        (0, 0),
        ("90s", 90),
        ("12min", 720),
        ("1.5h", 5400),
        ("1,5 h", 5400),
        ("1h30m", 5400),
        ("1 Hour 30 mins", 5400),
        ("250ms", 0.25),
        ("45 seconds", 45),
        ("00:08:17", 497),
        ("PT8M17S", 497),
    ],
)
def test_durations_are_read_as_people_write_them(written, seconds):
    assert parse_duration(written) == seconds


@pytest.mark.parametrize(
    "written",
    ["3 mins x", "", "1h30", "8:17", "1,500s", "5s 3min", "nan", 1e999, 10**400, True, None, [1]],
)
def test_what_is_unclear_is_refused_with_an_example(written):
    with pytest.raises(ValueError, match='is not a duration; write "3min"'):
        parse_duration(written)


@pytest.mark.parametrize("written", [-1, "-5min"])
def test_a_duration_cannot_be_negative(written):
    with pytest.raises(ValueError, match="is negative"):
        parse_duration(written)


@pytest.mark.parametrize("written", ["2d", "1 day 2h", "1.02:00:00"])
def test_days_are_refused_since_a_working_day_has_no_fixed_length(written):
    with pytest.raises(ValueError, match="write working hours"):
        parse_duration(written)
