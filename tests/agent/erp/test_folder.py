"""The link through files."""

import csv
import os
import threading

import pytest

from agent.erp import folder
from tests.support.linked import LinkedShop
from tests.support.scenario import timed

HEADER = "Order,Part,Promised,Qty\n"
ROWS = [f"A{number},shaft,2026-03-1{number},120\n" for number in range(1, 5)]


@pytest.fixture
def exchange(tmp_path, monkeypatch):
    """Reading in another process, which takes half a second each time, is left to tests/e2e."""
    monkeypatch.setattr(folder, "run_limited", lambda read, *how, seconds: read(*how))
    (tmp_path / "exchange").mkdir()
    return tmp_path / "exchange"


def shop_on(orders, tmp_path, **keys):
    erp = {"kind": "folder", "orders": orders, "settle": 0, **keys}
    return LinkedShop(
        tmp_path, {"machines": ["lathe"], "products": {"shaft": timed(1)}, "erp": erp}
    )


def export(file, *rows):
    """As a new file, so that it counts as a new list however coarse the file system's clock is."""
    (part := file.with_name(".part")).write_text(HEADER + "".join(rows))
    part.replace(file)


def dates_in(file):
    with file.open(encoding="utf-8-sig") as text:
        return {row["batch_id"]: row for row in csv.DictReader(text)}


def test_the_newest_list_is_followed_and_the_dates_are_written_beside_it(exchange, tmp_path):
    export(exchange / "monday.csv", *ROWS[:3])
    os.utime(exchange / "monday.csv", (0, 0))
    with shop_on(exchange, tmp_path, options={"firm": "Promised"}) as shop:
        assert shop.link().preview().round.new == 3
        assert not (exchange / "dates.csv").exists()
        assert shop.good_round() == (3, 0, 0, 3)
        assert shop.good_round() == (0, 0, 0, 0)
        export(exchange / "tuesday.csv", ROWS[0].replace("03-11", "03-20"), *ROWS[1:])
        (exchange / "~$tuesday.xlsx").write_text("Excel has it open")
        assert shop.good_round() == (1, 1, 0, 4)
        dates = dates_in(exchange / "dates.csv")
        assert dates["A1"]["due_at"].startswith("2026-03-20")
        assert {it: row["expected_at"] for it, row in dates.items()} == {
            number: job.expected_at for number, job in shop.book().items()
        }
    assert len(list(exchange.iterdir())) == 4, "no part of a file is left"


def test_a_list_is_read_only_once_it_has_stopped_growing(exchange, tmp_path):
    class Writing(threading.Event):
        """The ERP writes another row each time that the link waits."""

        def wait(self, seconds):
            with file.open("a") as growing:
                growing.writelines(left[:1])
            del left[:1]
            return super().wait(seconds)

    file, left = exchange / "orders.csv", ROWS[1:]
    export(file, ROWS[0])
    with shop_on(file, tmp_path, settle=1) as shop:
        assert shop.good_round(stopping=Writing())[0] == 4


def test_a_list_that_changes_while_it_is_read_is_read_again(exchange, tmp_path, monkeypatch):
    def overtaken(read, *how, seconds):
        orders = read(*how)
        if len(orders.rows) == 1:
            export(file, *ROWS)
        return orders

    export(file := exchange / "orders.csv", ROWS[0])
    monkeypatch.setattr(folder, "run_limited", overtaken)
    with shop_on(file, tmp_path) as shop:
        assert shop.good_round()[0] == 4


def test_a_list_that_is_gone_empty_or_cut_off_changes_nothing(exchange, tmp_path):
    export(file := exchange / "orders.csv", *ROWS)
    spoilers = {
        "there is no list at": file.unlink,
        "orders.csv: ": lambda: file.write_text(""),
        "an empty list in place of 4 open orders": lambda: export(file),
        "stops within a line": lambda: export(file, *ROWS[:3], ROWS[3][:-2]),
    }
    with shop_on(file, tmp_path, missing="cancel") as shop:
        shop.good_round()
        for said, spoil in spoilers.items():
            spoil()
            (exchange / "dates.csv").unlink()
            assert said in shop.round().error
            assert [row["quantity"] for row in dates_in(exchange / "dates.csv").values()] == [
                "120"
            ] * 4
        assert [it.kind for it in shop.in_tray()] == ["erp_failed"]

        export(file, *ROWS[:3])  # cut off at the end of a line, which only the next list can tell
        for _ in range(2):
            assert "A4: it is no longer in the list" in shop.round().problems[0]
        assert (len(shop.book()), [it.kind for it in shop.in_tray()]) == (4, ["erp_orders"])
        export(file, *ROWS[:3])
        assert shop.good_round()[2] == 1
        assert (sorted(shop.book()), shop.in_tray()) == (["A1", "A2", "A3"], [])


def test_a_bad_row_leaves_its_order_as_it_was_and_the_others_go_in(exchange, tmp_path):
    export(file := exchange / "orders.csv", *ROWS[:2])
    with shop_on(file, tmp_path, missing="cancel") as shop:
        shop.good_round()
        for _ in range(2):
            export(file, ROWS[0].replace("120", "lots"), *ROWS[1:])
            [problem] = shop.round().problems
        assert problem.startswith("order A1: left out: row 2")
        assert [job.quantity for job in shop.book().values()] == [120] * 4


def test_dates_that_cannot_be_written_are_a_failure_but_the_orders_go_in(exchange, tmp_path):
    export(file := exchange / "orders.csv", *ROWS)
    with shop_on(file, tmp_path, dates=file / "dates.xlsx") as shop:
        assert shop.round().summary().startswith("4 orders read: 4 new; failed: erp.dates: cannot")
