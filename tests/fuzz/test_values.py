"""A number, date or duration reads back as it was written, and no text breaks its reader."""

import math
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from agent.messages.timestamps import read_day, read_time
from config.durations import DAY, parse_duration
from config.tables.dates import ORDERS, day_number, take_apart
from config.tables.numbers import number
from config.tables.stamps import take_all_apart

SCRAPS = "0|1|7|12|24|59|60|2027|9999|45000|1e9|²|٣|-|+|.|,|:|/|'| |T|Z|W|h|min|d|PM|UTC|Mar|年|P"
texts = st.lists(st.sampled_from(SCRAPS.split("|")), max_size=12).map("".join) | st.text()
moments = st.datetimes(*map(datetime.fromisoformat, ("1971-01-01", "2068-01-01"))).map(
    lambda it: it.replace(microsecond=0, tzinfo=UTC)
)
SPELLINGS = {
    "%Y-%m-%dT%H:%M:%SZ": "ymd",
    "%Y%m%d%H%M%S": "ymd",
    "%d.%m.%y %H.%M.%S": "dmy",
    "%m/%d/%Y %I:%M:%S %p": "mdy",
    "%d-%b-%Y %H:%M:%S": "dmy",
    "%H:%M:%S %B %d, %Y": "mdy",
}


@given(texts)
@example("9999-12-31T23:59:59")
def test_any_text_is_read_or_refused(text):
    assert all(isinstance(number(text, mark), float) for mark in ("point", "comma", None))
    day, seconds, _ = take_apart(text)
    assert math.isnan(seconds) or 0 <= seconds <= 2 * DAY + 1
    assert not any(math.isinf(day_number(day, order)) for order in ORDERS)
    for read in (parse_duration, read_day, lambda text: read_time(text, UTC, 0)):
        refusal = None
        try:
            read(text)
        except ValueError as error:
            refusal = str(error)
        assert refusal is None or "; write" in refusal
    with suppress(ValueError):  # Windows can convert only these years
        assert 1970 <= datetime.fromtimestamp(read_time(text, UTC, 0), UTC).year < 3000


@given(st.integers(-(10**12), 10**12), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_number_reads_back(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert number(text, "point" if marks[1] == "." else "comma") == hundredths / 100


@given(moments, st.sampled_from(list(SPELLINGS)))
def test_a_date_reads_back_alone_and_in_a_column(moment, spelling):
    day, seconds, offset = take_apart(text := moment.strftime(spelling))
    assert day_number(day, SPELLINGS[spelling]) * DAY + seconds == moment.timestamp()
    days, times = take_all_apart([text, text])
    assert list(days) == [day, day]
    np.testing.assert_array_equal(times, [[seconds, offset]] * 2)


@given(st.integers(0, 10**7), st.sampled_from(["{}h {}min {}s", "PT{}H{}M{}S", "{}:{:02}:{:02}"]))
def test_a_duration_reads_back(seconds, spelling):
    text = spelling.format(seconds // 3600, seconds // 60 % 60, seconds % 60)
    assert parse_duration(text) == seconds
