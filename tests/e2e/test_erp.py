"""Real agents beside an ERP."""

import json
import threading
import time

from sqlalchemy import text

from agent.erp.rounds import last_round
from storage import Database
from tests.support.basics import wait_until
from tests.support.linked import tables_for
from tests.support.quick import order, quick_shop
from tests.support.recorded_odoo import RecordedOdoo


def test_an_odoo_that_hangs_delays_no_signal_and_a_standby_ends_a_killed_round(
    mosquitto, postgresql, plant, new_agent
):
    def hang_in_the_third_write(model, method, answer):
        given = answer()
        if len(odoo.writes) == 3 and not hanging.is_set():
            hanging.set()
            over.wait(120)
        return given

    url, hanging, over = postgresql.new_database(), threading.Event(), threading.Event()
    with RecordedOdoo(time.time()) as odoo, Database(url) as database:
        tables = tables_for(odoo, write_back=True, every=0.2, timeout=120) | {
            "storage": {"url": url}
        }
        quick = quick_shop()
        tables |= {
            "machines": tables["machines"] | quick["machines"],
            "products": quick["products"],
        }
        tables["log"], odoo.fault = {"level": "debug"}, hang_in_the_third_write
        owner, controller = plant(tables)
        standby = new_agent(tables).start(wait=False)
        wait_until(lambda: hanging.is_set() and "serving" in standby.log, lambda: owner.log, 90)
        calls = len(odoo.calls)
        order(controller, 1)
        controller.expect("lathe", "start", job_id="B-1")
        assert len(odoo.calls) == calls, "the standby does no round beside the owner's"

        owner.kill()
        wait_until(lambda: (it := last_round(database)) and not it.written, lambda: standby.log, 90)
        planned = {id for id, it in odoo.operations.items() if it["date_start"]}
        assert planned == set(odoo.operations)
        assert all(it["date_deadline"] for it in odoo.orders.values())
        with database.read() as connection:
            imports = "SELECT count(DISTINCT recorded_at) FROM events WHERE kind = 'import'"
            assert connection.scalar(text(imports)) == 1

        odoo.fault = lambda *_: odoo.refusal("key")
        controller.expect("Saw", "alert", kind="erp_failed")
        hanging.clear()
        odoo.fault = lambda *_: hanging.set() or over.wait(120)
        wait_until(hanging.is_set)
        assert standby.stop() == 0, "it does not wait for Odoo"
        assert odoo.key not in owner.log + standby.log
        over.set()


def test_a_folder_link_is_added_by_a_reload_and_sync_shows_before_it_applies(plant):
    agent, _ = plant()
    file, dates = agent.folder / "orders.csv", agent.folder / "out" / "dates.csv"
    file.write_text("Order,Qty\nA1,5\n")
    agent.configure(
        {"erp": {"kind": "folder", "orders": "orders.csv", "dates": "out", "settle": 0}}
    )
    assert "added: erp" in agent.cli("reload").stdout
    wait_until(dates.exists, lambda: agent.log, 90)

    file.write_text("Order,Qty\nA1,6\nA2,5\n")
    shown = agent.cli("sync").stdout
    assert "A1-1: quantity 6, but entered with 5" in shown
    assert "2 orders read: 1 new, 1 changed" in shown
    assert "A2" not in dates.read_text()
    assert json.loads(agent.cli("sync", "--yes", "--json").stdout)["new"] == 1
    assert "A2" in dates.read_text()
