"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

MOMENT = sa.DateTime(timezone=True).with_variant(sa.Text(), "sqlite")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _create_tables()
    _keep_the_log_append_only()
    _create_views()


def _create_tables() -> None:
    op.create_table(
        "batches",
        sa.Column("machine", sa.Text(), nullable=False),
        sa.Column("batch_id", sa.Text(), nullable=False),
        sa.Column("quoted_at", MOMENT, nullable=False),
        sa.Column("content", sa.Text(), nullable=False),
        sa.Column("quote", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("machine", "batch_id"),
    )
    op.create_table(
        "cells",
        sa.Column("cell", sa.Text(), nullable=False),
        sa.Column("seq", sa.BigInteger(), nullable=False),
        sa.Column("hash", sa.Text(), nullable=False),
        sa.Column("session_key", sa.Text(), nullable=False),
        sa.Column("subscriptions", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("cell"),
    )
    op.create_table(
        "events",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("cell", sa.Text(), nullable=False),
        sa.Column("seq", sa.BigInteger(), nullable=False),
        sa.Column("machine", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("actor", sa.Text()),
        sa.Column("topic", sa.Text()),
        sa.Column("payload", sa.LargeBinary()),
        sa.Column("at", MOMENT, nullable=False),
        sa.Column("recorded_at", MOMENT, nullable=False),
        sa.Column("event_id", sa.Text()),
        sa.Column("batch_id", sa.Text()),
        sa.Column("job_id", sa.Text()),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("summary", sa.Text(), nullable=False),
        sa.Column("changes", sa.Text()),
        sa.Column("inputs", sa.Text()),
        sa.Column("hash", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index(
        "events_by_sender",
        "events",
        ["machine", "event_id"],
        sqlite_where=sa.text("event_id IS NOT NULL"),
        postgresql_where=sa.text("event_id IS NOT NULL"),
    )
    op.create_index("events_in_chain", "events", ["cell", "seq"], unique=True)
    op.create_index("events_of_machine", "events", ["machine", "recorded_at"])
    for subject in ("job", "batch"):
        op.create_index(
            f"events_refused_by_{subject}",
            "events",
            [f"{subject}_id"],
            sqlite_where=sa.text("status <> 'ok'"),
            postgresql_where=sa.text("status <> 'ok'"),
        )
    op.create_table(
        "jobs",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("machine", sa.Text(), nullable=False),
        sa.Column("job_id", sa.Text(), nullable=False),
        sa.Column("batch_id", sa.Text(), nullable=False),
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("position", sa.BigInteger(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("quoted_at", MOMENT, nullable=False),
        sa.Column("due_at", MOMENT, nullable=False),
        sa.Column("quoted_on_time", sa.Double(), nullable=False),
        sa.Column("holding_cost", sa.Double(), nullable=False),
        sa.Column("tardiness_cost", sa.Double(), nullable=False),
        sa.Column("quoting_cost", sa.Double(), nullable=False),
        sa.Column("expected_cost", sa.Double(), nullable=False),
        sa.Column("model_version", sa.Integer(), nullable=False),
        sa.Column("planned_lead_s", sa.Double(), nullable=False),
        sa.Column("start_at", MOMENT, nullable=False),
        sa.Column("released_at", MOMENT),
        sa.Column("started_at", MOMENT),
        sa.Column("start_reported", sa.Boolean(), nullable=False),
        sa.Column("completed_at", MOMENT),
        sa.Column("lateness_s", sa.Double()),
        sa.Column("duration_s", sa.Double()),
        sa.Column("sample", sa.Text()),
        sa.Column("scraps", sa.Integer(), nullable=False),
        sa.Column("scrapped_at", MOMENT),
        sa.Column("at_risk", sa.Boolean(), nullable=False),
        sa.Column("alerted", sa.Text()),
        sa.Column("updated_at", MOMENT, nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("jobs_by_batch", "jobs", ["batch_id"])
    op.create_index("jobs_by_id", "jobs", ["job_id", "machine"], unique=True)
    op.create_index("jobs_of_product", "jobs", ["machine", "product", "id"])
    op.create_index(
        "jobs_unfinished",
        "jobs",
        ["machine"],
        sqlite_where=sa.text("state IN ('waiting', 'released', 'running')"),
        postgresql_where=sa.text("state IN ('waiting', 'released', 'running')"),
    )
    op.create_table(
        "machines",
        sa.Column("machine", sa.Text(), nullable=False),
        sa.Column("state", sa.Text()),
        sa.Column("job_id", sa.Text()),
        sa.Column("on_time_probability", sa.Double()),
        sa.Column("revision", sa.BigInteger()),
        sa.Column("reports_starts", sa.Boolean()),
        sa.Column("cancelled_run", sa.Text()),
        sa.Column("down_since", MOMENT),
        sa.Column("down_until", MOMENT),
        sa.Column("down_reason", sa.Text()),
        sa.Column("stops", sa.JSON(none_as_null=True)),
        sa.Column("readings", sa.JSON(none_as_null=True)),
        sa.Column("calendar", sa.Text()),
        sa.PrimaryKeyConstraint("machine"),
    )
    op.create_table(
        "models",
        sa.Column("machine", sa.Text(), nullable=False),
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.Column("processing", sa.JSON(), nullable=False),
        sa.Column("samples", sa.Integer(), nullable=False),
        sa.Column("configured", sa.Text(), nullable=False),
        sa.Column("since", MOMENT, nullable=False),
        sa.PrimaryKeyConstraint("machine", "product", "version"),
    )
    op.create_table(
        "outbox",
        sa.Column("cell", sa.Text(), nullable=False),
        sa.Column("seq", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("part", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("machine", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("topic", sa.Text(), nullable=False),
        sa.Column("payload", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("cell", "seq", "part"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "requests",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("cell", sa.Text(), nullable=False),
        sa.Column("machine", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("actor", sa.Text()),
        sa.Column("payload", sa.LargeBinary(), nullable=False),
        sa.Column("received_at", MOMENT, nullable=False),
        sa.Column("taken", sa.Boolean(), nullable=False),
        sa.Column("answer", sa.JSON(none_as_null=True)),
        sa.PrimaryKeyConstraint("id"),
    )


def _keep_the_log_append_only() -> None:
    refusal = "'the event log is append-only'"
    if op.get_bind().dialect.name == "sqlite":
        for verb in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER events_no_{verb} BEFORE {verb} ON events "
                f"BEGIN SELECT RAISE(ABORT, {refusal}); END"
            )
        return
    op.execute(
        "CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql "
        f"AS $$ BEGIN RAISE EXCEPTION {refusal}; END $$"
    )
    op.execute(
        "CREATE TRIGGER events_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON events "
        "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
    )


def _create_views() -> None:
    sqlite = op.get_bind().dialect.name == "sqlite"
    op.execute(
        """CREATE VIEW job_outcomes AS
        SELECT machine, batch_id, job_id, product, state, quoted_at, due_at, start_at, started_at,
            completed_at, lateness_s, duration_s, scraps, quoted_on_time,
            CASE WHEN lateness_s <= 0 THEN 1 WHEN lateness_s > 0 THEN 0 END AS on_time,
            expected_cost,
            quoting_cost + lateness_s / 3600
                * CASE WHEN lateness_s > 0 THEN tardiness_cost ELSE -holding_cost END
                AS realised_cost
        FROM jobs"""
    )
    day = "date(completed_at)" if sqlite else "(completed_at AT TIME ZONE 'UTC')::date"
    op.execute(
        f"""CREATE VIEW daily_results AS
        SELECT machine, {day} AS day, count(*) AS completed,
            avg(quoted_on_time) AS promised_on_time,
            avg(CAST(on_time AS DOUBLE PRECISION)) AS achieved_on_time,
            sum(expected_cost) AS expected_cost, sum(realised_cost) AS realised_cost
        FROM job_outcomes WHERE state = 'completed' GROUP BY 1, 2"""
    )
    op.execute(
        """CREATE VIEW refused_messages AS
        SELECT id, recorded_at, machine, kind, status, source, actor, batch_id, job_id,
            summary AS reason, payload
        FROM events WHERE status <> 'ok'"""
    )
    if sqlite:
        moved = "json_each(changes, '$.jobs')"
        start = "strftime('%Y-%m-%dT%H:%M:%fZ', json_extract(job.value, '$.start_at'), 'unixepoch')"
        lead = "json_extract(job.value, '$.planned_lead_s')"
    else:  # its JSON functions refuse a NUL, which a controller's reading may hold
        moved = r"json_each(replace(changes, '\u0000', '\u0020')::json -> 'jobs')"
        start = "to_timestamp((job.value ->> 'start_at')::float)"
        lead = "(job.value ->> 'planned_lead_s')::float"
    op.execute(
        f"""CREATE VIEW replans AS
        SELECT events.id, recorded_at, machine, job.key AS job_id, kind, summary AS cause,
            {start} AS start_at,
            {lead} AS planned_lead_s
        FROM events, {moved} AS job
        WHERE {start} IS NOT NULL
            OR {lead} IS NOT NULL"""
    )
