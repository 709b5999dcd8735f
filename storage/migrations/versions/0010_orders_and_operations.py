"""An operation has a machine only once one is named or signalled, and an order has an aim.

The operations that are already stored have no choices, so they stay on their machines.
"""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

MOMENT = sa.DateTime(timezone=True).with_variant(sa.Text(), "sqlite")


def upgrade() -> None:
    op.add_column("jobs", sa.Column("aim_at", MOMENT))
    op.add_column("jobs", sa.Column("advance_s", sa.Double()))
    op.add_column("jobs", sa.Column("choices", sa.JSON()))
    op.add_column("jobs", sa.Column("reason", sa.Text()))
    op.execute(
        """CREATE VIEW orders AS
        SELECT coalesce(route_job, job_id) AS job_id, batch_id, product, quantity, customer,
            wanted_at, firm, rush, quoted_at, due_at, quoted_on_time,
            coalesce(first_due_at, due_at) AS first_due_at, coalesce(aim_at, due_at) AS aim_at,
            coalesce(steps, 1) AS steps, completed_at, lateness_s
        FROM jobs WHERE state <> 'moved' AND (step_no IS NULL OR step_no = steps)"""
    )
    op.execute(
        """CREATE VIEW operations AS
        SELECT coalesce(route_job, job_id) AS job_id, batch_id, step,
            coalesce(step_no, 1) AS step_no, state,
            CASE WHEN outside OR (choices IS NOT NULL AND state IN ('waiting', 'cancelled'))
                THEN NULL ELSE machine END AS machine,
            choices, start_at, arrived_at, released_at, started_at, completed_at, reason
        FROM jobs WHERE state <> 'moved'"""
    )
