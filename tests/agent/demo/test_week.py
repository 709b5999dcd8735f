"""The made-up shop, as `init --shop` writes it and as the demo works it."""

from datetime import date

from agent.audit.history import Filters, job_records
from agent.demo import week
from agent.demo.example import shop_files
from agent.runtime.persistence import load_machines
from storage import Database
from tests.support.lathe import moment


def test_the_shop_has_a_past_a_stop_and_orders_to_come(tmp_path, monkeypatch):
    monkeypatch.setattr(week, "_BOOKED", 2)
    for file, content in shop_files(tmp_path / "duetime.toml", date(2026, 3, 4)).items():
        file.write_bytes(content)
    week.work_up_to(tmp_path / "duetime.toml", tmp_path / "db", moment("2026-03-04T12:00Z"), days=1)
    with Database(f"sqlite:///{tmp_path / 'db'}").open() as database, database.read() as connection:
        jobs = list(job_records(connection, Filters()))
        stopped = load_machines(connection, ["lathe-5"])["lathe-5"]
    assert {job.state for job in jobs} >= {"completed", "waiting"}
    assert stopped.down_reason == "Spindle bearing"
