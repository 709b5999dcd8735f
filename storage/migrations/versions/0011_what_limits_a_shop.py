"""People, material, dated hours, assemblies, ovens and parts of a lot. Old rows have none."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"

MOMENT = sa.DateTime(timezone=True).with_variant(sa.Text(), "sqlite")

_OF_JOBS: dict[sa.types.TypeEngine, str] = {  # type: ignore[type-arg]
    MOMENT: "ready_at earliest_at paused_at",
    sa.Text(): "split_from own_step person",
    sa.JSON(): "needs awaits part_of loaded_with",
    sa.Integer(): "per_piece transfer scrap short scrapped_pieces",
    sa.Boolean(): "pinned first done_before",
    sa.Double(): "wait_after_s paused_s",
}


def upgrade() -> None:
    for kind, names in _OF_JOBS.items():
        for name in names.split():
            op.add_column("jobs", sa.Column(name, kind))
    for name in ("crew", "holds", "hours"):
        op.add_column("machines", sa.Column(name, sa.JSON()))
