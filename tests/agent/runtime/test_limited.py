import logging
import multiprocessing
import os
import time

import pytest

from agent.importing.order_lists import BadRows, read_order_list
from agent.runtime import reloading
from agent.runtime.limited import ReaderStopped, run_limited
from config import Settings, SettingsError


@pytest.mark.parametrize(
    ("call", "limits", "message"),
    [
        ((time.sleep, 600), {"seconds": 0.2}, "took over 0.2 seconds"),
        ((exec, "import time; a = b'x' * 10**8; time.sleep(600)"), {"megabytes": 90}, "90 MB"),
        ((bytearray, 2**60), {}, "not enough memory"),
        ((os.abort,), {}, "crashed"),
    ],
    ids=["time", "memory", "allocation", "abort"],
)
def test_a_reader_that_runs_away_is_stopped(call, limits, message):
    before = set(multiprocessing.active_children())
    with pytest.raises(ReaderStopped, match=message):
        run_limited(*call, **limits)
    assert set(multiprocessing.active_children()) <= before


def test_the_result_and_the_log_come_back(caplog):
    reader = "__import__('logging').getLogger('config').warning('row %d', 7) or 'x' * 10**6"
    assert run_limited(eval, reader) == "x" * 10**6
    assert caplog.record_tuples == [("config", logging.WARNING, "row 7")]


def test_a_refusal_comes_back_whole():
    arguments = (b"order,product\nA,nut\nB,bolt\n", "list.csv", Settings())
    with pytest.raises(BadRows) as here:
        read_order_list(*arguments)
    with pytest.raises(BadRows) as there:
        run_limited(read_order_list, *arguments)
    assert (str(there.value), there.value.problems) == (str(here.value), here.value.problems)


def test_a_reload_refuses_a_table_that_never_ends(tmp_path, monkeypatch):
    os.mkfifo(tmp_path / "products.csv")  # opening it blocks, as on a share that has gone away
    (file := tmp_path / "duetime.toml").write_text('[product_table]\nfile = "products.csv"')
    monkeypatch.setattr(reloading, "_READ_WITHIN_S", 1)
    with pytest.raises(SettingsError, match=r"product table or history .* took over 1 seconds"):
        reloading.read_again(file)
