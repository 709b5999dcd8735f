"""Quantities, customers and their dates, and the first promise of a job that was requoted."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

MOMENT = sa.DateTime(timezone=True).with_variant(sa.Text(), "sqlite")


def upgrade() -> None:
    for column in (
        sa.Column("quantity", sa.Integer(), nullable=False, server_default="1"),
        sa.Column("customer", sa.Text()),
        sa.Column("wanted_at", MOMENT),
        sa.Column("wanted_on_time", sa.Double()),
        sa.Column("firm", sa.Boolean(), nullable=False, server_default=sa.false()),
        sa.Column("rush", sa.Boolean(), nullable=False, server_default=sa.false()),
        sa.Column("planning_cost", sa.Double()),
        sa.Column("first_due_at", MOMENT),
        sa.Column("postponed_s", sa.Double()),
    ):
        op.add_column("jobs", column)
