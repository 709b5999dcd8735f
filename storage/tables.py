"""The schema. A change here or in a record needs a migration in `storage/migrations/versions`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    text,
)

from storage import records
from storage.columns import columns_of
from storage.moments import Moment

# Read from the files' names, since Alembic takes half a second to import.
REVISION = max(file.name[:4] for file in Path(__file__).parent.glob("migrations/versions/0*.py"))

Row = Mapping[Any, Any]
Serial = BigInteger().with_variant(Integer, "sqlite")

metadata = MetaData()

REFUSED = text("status <> 'ok'")

# The record. The tables from `machines` to `floors` can be rebuilt from its `changes`.
events = Table(
    "events",
    metadata,
    Column("id", Serial, primary_key=True),
    Column("cell", Text, nullable=False),
    Column("seq", BigInteger, nullable=False),
    *columns_of(records.Event),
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
    *columns_of(records.Machine, nullable=True),
)

batches = Table(
    "batches",
    metadata,
    Column("machine", Text, primary_key=True),
    *columns_of(records.Batch, key=["batch_id"]),
)

UNFINISHED = text("state IN ('waiting', 'released', 'running')")
# True of every job. Only a query that says so gets that index, which would suit no other.
IN_ORDER = text("id > 0")
ROUTED = text("route_job IS NOT NULL")

jobs = Table(
    "jobs",
    metadata,
    Column("id", Serial, primary_key=True),
    Column("machine", Text, nullable=False),
    *columns_of(records.Job),
    Column("updated_at", Moment, nullable=False),
    Index("jobs_by_id", "job_id", "machine", unique=True),
    Index("jobs_by_batch", "batch_id"),
    Index("jobs_in_order", "machine", "id", sqlite_where=IN_ORDER, postgresql_where=IN_ORDER),
    Index("jobs_of_product", "machine", "product", "id"),
    Index("jobs_of_route", "route_job", sqlite_where=ROUTED, postgresql_where=ROUTED),
    Index("jobs_unfinished", "machine", sqlite_where=UNFINISHED, postgresql_where=UNFINISHED),
)

models = Table(
    "models",
    metadata,
    Column("machine", Text, primary_key=True),
    *columns_of(records.Model, key=["product", "version"]),
)

floors = Table(
    "floors",
    metadata,
    Column("machine", Text, primary_key=True),
    *columns_of(records.Floor, key=["version"]),
)

inbox = Table(
    "inbox",
    metadata,
    Column("id", Serial, primary_key=True),
    Column("cell", Text, nullable=False),
    *columns_of(records.Waiting),
)

# Messages that the broker has not confirmed yet, by the event that caused them.
outbox = Table(
    "outbox",
    metadata,
    Column("cell", Text, primary_key=True),
    Column("seq", BigInteger, primary_key=True, autoincrement=False),
    Column("part", Integer, primary_key=True, autoincrement=False),
    *columns_of(records.Letter),
    sqlite_with_rowid=False,
)

UNSEEN = text("seen_at IS NULL")

# A planner's in-tray. It is no part of the record: seeing an alert decides nothing.
alerts = Table(
    "alerts",
    metadata,
    Column("id", Serial, primary_key=True),
    Column("machine", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("job_id", Text),
    Column("message", Text, nullable=False),
    Column("raised_at", Moment, nullable=False),
    Column("seen_at", Moment),
    Column("seen_by", Text),
    Index("alerts_unseen", "id", sqlite_where=UNSEEN, postgresql_where=UNSEEN),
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

# What a link to an ERP remembers between its rounds. Like `alerts`, it is no part of the record.
erp_state = Table(
    "erp_state",
    metadata,
    Column("key", Text, primary_key=True),
    Column("value", JSON, nullable=False),
)
