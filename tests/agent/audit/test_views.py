import re
from datetime import datetime

import pytest
from sqlalchemy import inspect, text

from agent.audit.explain import explain
from agent.audit.history import Filters, job_records, summary
from agent.audit.records import JobRecord
from storage.tables import events, metadata
from tests.support.basics import CHECKOUT

PAGE = "".join(
    (CHECKOUT / "docs" / page).read_text("utf-8")
    for page in ("auditing.md", "reference/records.md")
)


def test_the_pages_queries_agree_with_the_commands(connection, shift):
    queries = re.findall(r"```sql\n(.*?)```", PAGE, re.S)
    days, latest, moves, rejected = (connection.execute(text(query)).all() for query in queries)

    first = summary(connection, Filters(batch="A"))
    assert [(str(day.day), day.completed) for day in days] == [("2026-03-02", 4), ("2026-03-03", 1)]
    assert days[0].promised_on_time == pytest.approx(first.promised_on_time)
    assert days[0].achieved_on_time == pytest.approx(first.achieved_on_time)

    late = [job for job in job_records(connection, Filters()) if (job.lateness_s or 0) > 0]
    late.sort(key=lambda job: -job.lateness_s)
    assert [job.job_id for job in latest] == [job.job_id for job in late] != []
    assert [job.realised_cost for job in latest] == pytest.approx([j.realised_cost for j in late])

    replans = explain(connection, shift.settings, "A-4").replans
    assert [move.cause for move in moves] == [replan.cause for replan in replans]
    last_start = datetime.fromisoformat(str(moves[-1].start_at)).timestamp()
    assert last_start == pytest.approx(shift.job("A-4").start_at, abs=0.0005)

    assert [row[:3] for row in rejected] == [("lathe", "completed", 2)]


def test_the_page_names_every_table_view_and_audited_column(connection):
    schema = inspect(connection)
    views = schema.get_view_names()
    assert len(views) == 6
    for view in views:
        [row] = re.findall(rf"^\| `{view}` .*", PAGE, re.M)
        assert not [c["name"] for c in schema.get_columns(view) if f"`{c['name']}`" not in row]
    names = [*metadata.tables, *events.c.keys(), *JobRecord.model_fields]
    assert not [name for name in names if f"`{name}`" not in PAGE]
