from itertools import product

import pytest

from config.tables.dates import take_apart
from config.tables.stamps import take_all_apart


def test_the_quick_way_reads_each_cell_as_the_careful_one_does():
    days = ["2026-03-02T", "02.03.26 ", "03/02/2026 "]
    clocks = ["08:05", "12:05", "13:61", "25:00", "12:05:09", "00:59:59", "08:05:09.25", "8:05"]
    stamps = ["".join(parts) for parts in product(days, clocks, ["", " PM", " AM", "Z", "-05:30"])]
    for cells in product(stamps, [*stamps[::3], "", 45000.5, "März"]):
        quick_days, quick_times = take_all_apart(cells)
        day, *times = take_apart(cells[1])
        assert quick_days[1] == day
        assert quick_times[1].tolist() == pytest.approx(times, nan_ok=True), cells
