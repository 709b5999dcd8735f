import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from agent.web.cache import BriefCache


def test_screens_that_ask_together_share_one_piece_of_work():
    cache, runs, together = BriefCache(60), itertools.count(), threading.Barrier(4)

    def ask(_):
        together.wait()
        return cache.get("lathe", runs.__next__)

    with ThreadPoolExecutor(4) as screens:
        assert list(screens.map(ask, range(4))) == [0] * 4
    assert cache.get("mill", runs.__next__) == 1


def test_neither_an_answer_nor_a_failure_outlives_its_time():
    cache = BriefCache(0)
    with pytest.raises(ZeroDivisionError):
        cache.get("lathe", lambda: 1 / 0)
    assert [cache.get("lathe", answer) for answer in (int, str)] == [0, ""]
