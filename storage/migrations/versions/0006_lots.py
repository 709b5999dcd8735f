"""Set-ups, progress within a lot, and what has been learned of lots."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

MOMENT = sa.DateTime(timezone=True).with_variant(sa.Text(), "sqlite")


def upgrade() -> None:
    op.add_column("jobs", sa.Column("setup_s", sa.Double()))
    op.add_column("jobs", sa.Column("set_up", sa.Boolean()))
    op.add_column("jobs", sa.Column("made", sa.Integer()))
    op.add_column("jobs", sa.Column("made_at", MOMENT))
    op.add_column("jobs", sa.Column("made_s", sa.Double()))
    op.add_column("jobs", sa.Column("made_before", sa.Integer()))
    op.add_column("models", sa.Column("lots", sa.JSON()))
    op.add_column("models", sa.Column("family", sa.Text()))
    op.add_column("machines", sa.Column("family", sa.Text()))
    op.add_column("machines", sa.Column("lot_habits", sa.JSON()))
