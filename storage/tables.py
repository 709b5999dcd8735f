"""The schema. A change here needs a migration in `storage/migrations/versions`."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    text,
)

from storage.moments import Moment

REVISION = "0001"

Row = Mapping[Any, Any]
Serial = BigInteger().with_variant(Integer, "sqlite")

metadata = MetaData()

REFUSED = text("status <> 'ok'")

# The record. `machines`, `jobs`, `batches` and `models` can be rebuilt from its `changes`.
events = Table(
    "events",
    metadata,
    Column("id", Serial, primary_key=True),
    Column("cell", Text, nullable=False),
    Column("seq", BigInteger, nullable=False),
    Column("machine", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("source", Text, nullable=False),
    Column("actor", Text),
    Column("topic", Text),
    Column("payload", LargeBinary),
    Column("at", Moment, nullable=False),
    Column("recorded_at", Moment, nullable=False),
    Column("event_id", Text),
    Column("batch_id", Text),
    Column("job_id", Text),
    Column("status", Text, nullable=False),
    Column("summary", Text, nullable=False),
    Column("changes", Text),
    Column("inputs", Text),
    Column("hash", Text, nullable=False),
    Index("events_in_chain", "cell", "seq", unique=True),
    Index("events_of_machine", "machine", "recorded_at"),
    Index(
        "events_by_sender",
        "machine",
        "event_id",
        sqlite_where=text("event_id IS NOT NULL"),
        postgresql_where=text("event_id IS NOT NULL"),
    ),
    Index("events_refused_by_job", "job_id", sqlite_where=REFUSED, postgresql_where=REFUSED),
    Index("events_refused_by_batch", "batch_id", sqlite_where=REFUSED, postgresql_where=REFUSED),
)

cells = Table(
    "cells",
    metadata,
    Column("cell", Text, primary_key=True),
    Column("seq", BigInteger, nullable=False),  # the end of the cell's hash chain
    Column("hash", Text, nullable=False),
    Column("session_key", Text, nullable=False),  # makes its MQTT client id hard to guess
    Column("subscriptions", JSON, nullable=False),
)

machines = Table(
    "machines",
    metadata,
    Column("machine", Text, primary_key=True),
    Column("state", Text),
    Column("job_id", Text),
    Column("on_time_probability", Double),
    Column("revision", BigInteger),
    Column("reports_starts", Boolean),
    Column("cancelled_run", Text),
    Column("down_since", Moment),
    Column("down_until", Moment),
    Column("down_reason", Text),
    Column("stops", JSON(none_as_null=True)),
    Column("readings", JSON(none_as_null=True)),
    Column("calendar", Text),
)

batches = Table(
    "batches",
    metadata,
    Column("machine", Text, primary_key=True),
    Column("batch_id", Text, primary_key=True),
    Column("quoted_at", Moment, nullable=False),
    Column("content", Text, nullable=False),  # a digest of what was asked for
    Column("quote", JSON, nullable=False),
)

UNFINISHED = text("state IN ('waiting', 'released', 'running')")

jobs = Table(
    "jobs",
    metadata,
    Column("id", Serial, primary_key=True),
    Column("machine", Text, nullable=False),
    Column("job_id", Text, nullable=False),
    Column("batch_id", Text, nullable=False),
    Column("product", Text, nullable=False),
    Column("position", BigInteger, nullable=False),
    Column("state", Text, nullable=False),
    Column("quoted_at", Moment, nullable=False),
    Column("due_at", Moment, nullable=False),
    Column("quoted_on_time", Double, nullable=False),
    Column("holding_cost", Double, nullable=False),
    Column("tardiness_cost", Double, nullable=False),
    Column("quoting_cost", Double, nullable=False),
    Column("expected_cost", Double, nullable=False),
    Column("model_version", Integer, nullable=False),
    Column("planned_lead_s", Double, nullable=False),
    Column("start_at", Moment, nullable=False),
    Column("released_at", Moment),
    Column("started_at", Moment),
    Column("start_reported", Boolean, nullable=False),
    Column("completed_at", Moment),
    Column("lateness_s", Double),
    Column("duration_s", Double),
    Column("sample", Text),
    Column("scraps", Integer, nullable=False),
    Column("scrapped_at", Moment),
    Column("at_risk", Boolean, nullable=False),
    Column("alerted", Text),
    Column("updated_at", Moment, nullable=False),
    Index("jobs_by_id", "job_id", "machine", unique=True),
    Index("jobs_by_batch", "batch_id"),
    Index("jobs_of_product", "machine", "product", "id"),
    Index("jobs_unfinished", "machine", sqlite_where=UNFINISHED, postgresql_where=UNFINISHED),
)

models = Table(
    "models",
    metadata,
    Column("machine", Text, primary_key=True),
    Column("product", Text, primary_key=True),
    Column("version", Integer, primary_key=True, autoincrement=False),
    Column("created_at", Moment, nullable=False),
    Column("processing", JSON, nullable=False),
    Column("samples", Integer, nullable=False),
    Column("configured", Text, nullable=False),  # a digest of the settings it started from
    Column("since", Moment, nullable=False),
)

# Messages that the broker has not confirmed yet, by the event that caused them.
outbox = Table(
    "outbox",
    metadata,
    Column("cell", Text, primary_key=True),
    Column("seq", BigInteger, primary_key=True, autoincrement=False),
    Column("part", Integer, primary_key=True, autoincrement=False),
    Column("machine", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("topic", Text, nullable=False),
    Column("payload", LargeBinary, nullable=False),
    sqlite_with_rowid=False,
)

# HTTP requests on their way to the agent that owns the machine's cell, and its answers.
requests = Table(
    "requests",
    metadata,
    Column("id", Serial, primary_key=True),
    Column("cell", Text, nullable=False),
    Column("machine", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("actor", Text),
    Column("payload", LargeBinary, nullable=False),
    Column("received_at", Moment, nullable=False),
    Column("taken", Boolean, nullable=False),
    Column("answer", JSON(none_as_null=True)),
)
