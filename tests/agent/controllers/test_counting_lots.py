import pytest

from tests.support.lathe import MINUTE

PIECE = {"distribution": "gamma", "mean": "1min", "sd": "15s"}


@pytest.fixture
def lots(wired):
    """Three lots of 100, and a counter that stands at 1000."""

    def make(**counter):
        shop = wired({"counter": counter}, jobs=0, processing=PIECE)
        shop.jobs = [job.job_id for job in shop.quote(3, quantity=100).jobs]
        shop.hear(1000 % 2 ** counter.get("bits", 32))
        return shop

    return make


def test_a_lot_is_complete_at_its_last_piece(lots):
    shop = lots()
    shop.hear(*range(1001, 1100), after=MINUTE)
    assert (shop.completed, shop.job("B-1").made, shop.machine.state) == ([], 99, "running")
    shop.hear(1100, after=MINUTE)
    assert (shop.completed, shop.durations(), shop.alerts) == (["B-1"], [100 * MINUTE], [])


def test_a_rise_may_span_lots(lots):
    shop = lots()
    shop.hear(1090, 1230, after=90 * MINUTE)
    assert (shop.completed, shop.job("B-3").made) == (["B-1", "B-2"], 30)
    assert (shop.durations(), shop.signal_alerts) == ([], [])
    shop.hear(1300, after=70 * MINUTE)
    assert shop.completed == shop.jobs


def test_a_whole_lot_at_once_is_no_jump(lots):
    shop = lots(max_jump=5)
    shop.hear(1100, after=100 * MINUTE)
    assert (shop.completed, shop.signal_alerts) == (["B-1"], [])
    shop.hear(5000)
    assert (shop.completed, shop.signal_alerts) == (["B-1"], ["counter_jumped"])


def test_a_small_counters_reset_is_not_taken_for_a_lot(lots):
    shop = lots(bits=8)
    shop.hear(20, 70, 120, 0, after=30 * MINUTE)
    assert (shop.job("B-2").made, shop.signal_alerts) == (44, ["counter_fell"])


def test_increments_add_up_and_one_that_is_sent_twice_counts_once(wired):
    signal = {"value": "count", "time": "timestamp_ms", "counter": {"increments": True}}
    shop = wired(signal, jobs=0, processing=PIECE)
    shop.jobs = [job.job_id for job in shop.quote(2, quantity=10).jobs]
    for _ in range(5):
        assert shop.completed == []
        message = {"count": 2, "timestamp_ms": round(1000 * (shop.now + MINUTE))}
        shop.hear(message, after=MINUTE)
        shop.hear(message, after=1)
    assert (shop.completed, shop.job("B-2").made) == (["B-1"], None)
