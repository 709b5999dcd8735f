"""Handling, stops, scrap, load and the check on promises."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

MOMENT = sa.DateTime(timezone=True).with_variant(sa.Text(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "floors",
        sa.Column("machine", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.Column("handling", sa.JSON(), nullable=True),
        sa.Column("shifts", sa.JSON(), nullable=True),
        sa.Column("stop_rate", sa.Double(), nullable=False),
        sa.Column("stop", sa.JSON(), nullable=True),
        sa.Column("widening", sa.Double(), nullable=False),
        sa.Column("samples", sa.Integer(), nullable=False),
        sa.Column("configured", sa.Text(), nullable=False),
        sa.Column("since", MOMENT, nullable=False),
        sa.Column("waiting_risk", sa.Double(), nullable=False),
        sa.Column("cold_start", sa.JSON(), nullable=True),
        sa.PrimaryKeyConstraint("machine", "version"),
    )
    op.add_column("models", sa.Column("scrap", sa.Double(), nullable=False, server_default="0"))
    op.add_column("models", sa.Column("runs", sa.Integer(), nullable=False, server_default="0"))
    op.add_column(
        "models",
        sa.Column("with_handling", sa.Boolean(), nullable=False, server_default=sa.false()),
    )
    op.add_column("jobs", sa.Column("floor_version", sa.Integer()))
    op.add_column("jobs", sa.Column("expected_s", sa.JSON()))
    op.add_column("jobs", sa.Column("stops_s", sa.JSON()))
    op.add_column("machines", sa.Column("load", sa.Double()))
    op.add_column("machines", sa.Column("batch_s", sa.Double()))
    op.add_column("machines", sa.Column("ordered_since", MOMENT))
    op.add_column("machines", sa.Column("overloaded", sa.Boolean()))
    op.add_column("machines", sa.Column("capacity_price", sa.Double()))
    op.add_column("machines", sa.Column("planned_to", sa.BigInteger()))
    op.add_column("machines", sa.Column("checked_jobs", sa.Integer()))
    op.add_column("machines", sa.Column("promised", sa.Double()))
    op.add_column("machines", sa.Column("achieved", sa.Double()))
    op.add_column("machines", sa.Column("promises_kept", sa.Boolean()))
    op.add_column("machines", sa.Column("judged_at", MOMENT))
    every = sa.text("id > 0")
    op.create_index(
        "jobs_in_order", "jobs", ["machine", "id"], sqlite_where=every, postgresql_where=every
    )
