"""Jobs on hold, and jobs that were moved: those count on their new machine only."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

MOMENT = sa.DateTime(timezone=True).with_variant(sa.Text(), "sqlite")


def upgrade() -> None:
    op.add_column("jobs", sa.Column("scrapped_from", MOMENT))
    op.add_column("jobs", sa.Column("held_at", MOMENT))
    op.add_column("jobs", sa.Column("held_until", MOMENT))
    op.add_column("jobs", sa.Column("moved_to", sa.Text()))
    create = "CREATE OR REPLACE"  # which keeps the grants on it, and the views that read it
    if op.get_bind().dialect.name == "sqlite":
        op.execute("DROP VIEW job_outcomes")
        create = "CREATE"
    op.execute(
        f"""{create} VIEW job_outcomes AS
        SELECT machine, batch_id, job_id, product, state, quoted_at, due_at, start_at, started_at,
            completed_at, lateness_s, duration_s, scraps, quoted_on_time,
            CASE WHEN lateness_s <= 0 THEN 1 WHEN lateness_s > 0 THEN 0 END AS on_time,
            expected_cost,
            quoting_cost + lateness_s / 3600
                * CASE WHEN lateness_s > 0 THEN tardiness_cost ELSE -holding_cost END
                AS realised_cost
        FROM jobs WHERE state <> 'moved'"""
    )
