"""What an order list said of a job, why a job is on hold, and stops whose end is only expected."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("source", sa.Text()))
    op.add_column("jobs", sa.Column("listed", sa.JSON()))
    op.add_column("jobs", sa.Column("held_reason", sa.Text()))
    op.add_column("jobs", sa.Column("put_aside", sa.Boolean()))
    op.add_column("machines", sa.Column("down_estimate", sa.Boolean()))
    op.add_column("floors", sa.Column("allowance", sa.Double()))
    op.create_table(
        "erp_state",
        sa.Column("key", sa.Text(), primary_key=True),
        sa.Column("value", sa.JSON(), nullable=False),
    )
