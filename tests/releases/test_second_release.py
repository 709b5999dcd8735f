"""Release 0009 was recorded with all that it can hold, so the other tests put all of it to use."""

import pytest

from tests.releases.release import HERE, Release, query
from tests.releases.test_records import KINDS

RELEASE = Release(HERE / "0009")
NEW_KINDS = {
    *("progress", "hold", "resume", "reopen", "move", "requote", "import", "notice"),
    *("survey", "leads", "outlook", "advice", "stranded", "database_behind"),
}
ARRIVED = "step_no > 1 AND step_no < steps AND arrived_at IS NOT NULL"
# Each routed job, and what one of its steps must show.
ROUTED = {
    "running": f"{ARRIVED} AND state = 'running' AND NOT coalesce(outside, 0) AND made = 2",
    "second-visit": f"{ARRIVED} AND state = 'running' AND machine = json_extract(route, '$[0]')",
    "waiting": f"{ARRIVED} AND state = 'waiting' AND held_at IS NULL AND firm",
    "released": "step_no = steps AND state = 'released' AND rush",
    "held": f"{ARRIVED} AND held_at IS NOT NULL AND held_until IS NULL",
    "held-until": f"{ARRIVED} AND held_at IS NOT NULL AND held_until IS NOT NULL",
    "to-send": f"{ARRIVED} AND outside AND state = 'released'",
    "at-supplier": f"{ARRIVED} AND outside AND state = 'running'",
    "moved": "state = 'moved' AND moved_to = 'turner-2'",
    "requoted": "state = 'waiting' AND first_due_at < due_at AND quantity = 9",
    "completed": "step_no = steps AND state = 'completed'",
    "scrapped": "step = 'deburr' AND scraps = 1 AND arrived_at IS NULL",
    "reopened": f"{ARRIVED} AND step = 'turn' AND state <> 'completed'",
    "cancelled": f"{ARRIVED} AND state = 'cancelled'",
    "revived": f"{ARRIVED} AND state = 'waiting'",
    "imported-1": "step_no = 1 AND state = 'waiting' AND wanted_at IS NOT NULL",
}
PLAIN = {
    "lot-1": "state = 'completed' AND quantity = 40 AND set_up",
    "lot-2": "state = 'running' AND made = 15",
    "lot-3": "held_at IS NOT NULL AND held_until IS NULL",
    "lot-4": "held_until IS NOT NULL",
    "lot-6": "state = 'moved'",
    "wanted-1": "wanted_at IS NOT NULL AND first_due_at < due_at",
    "firm-1": "firm AND state <> 'completed'",
    "rush-1": "rush",
    "00417-1": "quantity = 80",
}


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('release') / 'duetime.db'}"
    RELEASE.restore(url)
    return url


@pytest.mark.parametrize(("column", "jobs"), [("route_job", ROUTED), ("job_id", PLAIN)])
def test_it_has_jobs_in_every_state(url, column, jobs):
    for name, shown in jobs.items():
        assert query(url, f"SELECT id FROM jobs WHERE {column} = '{name}' AND {shown}"), name


def test_it_has_every_kind_of_event(url):
    assert {kind for (kind,) in query(url, "SELECT kind FROM events")} == KINDS | NEW_KINDS
    assert query(url, "SELECT id FROM events WHERE kind = 'batch' AND topic LIKE '%/_plant/%'")
    reopened = query(url, "SELECT job_id FROM events WHERE kind = 'reopen' AND status = 'ok'")
    assert set(reopened) >= {("reopened",), ("revived",), ("firm-1",)}
    assert query(url, "SELECT id FROM alerts WHERE seen_by IS NOT NULL")
