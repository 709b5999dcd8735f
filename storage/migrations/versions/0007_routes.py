"""The steps of a route."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

MOMENT = sa.DateTime(timezone=True).with_variant(sa.Text(), "sqlite")
ROUTED = sa.text("route_job IS NOT NULL")


def upgrade() -> None:
    op.add_column("jobs", sa.Column("step", sa.Text()))
    op.add_column("jobs", sa.Column("step_no", sa.Integer()))
    op.add_column("jobs", sa.Column("steps", sa.Integer()))
    op.add_column("jobs", sa.Column("route", sa.JSON()))
    op.add_column("jobs", sa.Column("route_job", sa.Text()))
    op.add_column("jobs", sa.Column("outside", sa.Boolean()))
    op.add_column("jobs", sa.Column("arrived_at", MOMENT))
    op.add_column("jobs", sa.Column("waiting_cost", sa.Double()))
    op.add_column("jobs", sa.Column("waited_s", sa.Double()))
    op.add_column("jobs", sa.Column("called", sa.Boolean()))
    op.add_column("jobs", sa.Column("expected_start_at", MOMENT))
    op.add_column("jobs", sa.Column("expected_end_at", MOMENT))
    op.add_column("jobs", sa.Column("expected_on_time", sa.Double()))
    op.add_column("machines", sa.Column("advised_at", MOMENT))
    op.create_index(
        "jobs_of_route", "jobs", ["route_job"], sqlite_where=ROUTED, postgresql_where=ROUTED
    )
