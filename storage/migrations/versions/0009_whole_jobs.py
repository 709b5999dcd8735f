"""In the views, a job with a route is one job."""

from alembic import op

revision = "0009"
down_revision = "0008"

_STEPS = "FROM jobs step WHERE step.route_job = jobs.route_job AND step.state <> 'moved'"


def upgrade() -> None:
    create = "CREATE OR REPLACE"  # which keeps the grants on it, and the views that read it
    if op.get_bind().dialect.name == "sqlite":
        op.execute("DROP VIEW job_outcomes")
        create = "CREATE"
    state = f"SELECT step.state {_STEPS} AND step.state <> 'completed' ORDER BY step_no LIMIT 1"
    duration = f"SELECT CASE count(duration_s) WHEN count(*) THEN sum(duration_s) END {_STEPS}"
    waiting = f"SELECT coalesce(sum(step.waiting_cost * step.waited_s), 0) {_STEPS}"
    op.execute(
        f"""{create} VIEW job_outcomes AS
        SELECT machine, batch_id, coalesce(route_job, job_id) AS job_id, product,
            {_routed(f"coalesce(({state}), state)", "state")} AS state,
            quoted_at, due_at,
            {_routed(f"SELECT step.start_at {_STEPS} AND step_no = 1", "start_at")} AS start_at,
            {_routed(f"SELECT min(step.started_at) {_STEPS}", "started_at")} AS started_at,
            completed_at, lateness_s,
            {_routed(duration, "duration_s")} AS duration_s,
            CAST({_routed(f"SELECT sum(step.scraps) {_STEPS}", "scraps")} AS INTEGER) AS scraps,
            quoted_on_time,
            CASE WHEN lateness_s <= 0 THEN 1 WHEN lateness_s > 0 THEN 0 END AS on_time,
            expected_cost,
            quoting_cost + lateness_s / 3600
                * CASE WHEN lateness_s > 0 THEN tardiness_cost ELSE -holding_cost END
                + {_routed(waiting, "0")} / 3600 AS realised_cost
        FROM jobs WHERE state <> 'moved' AND (step_no IS NULL OR step_no = steps)"""
    )


def _routed(of_a_route: str, plain: str) -> str:
    return f"CASE WHEN route_job IS NULL THEN {plain} ELSE ({of_a_route}) END"
