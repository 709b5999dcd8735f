"""Noticing a pooler in transaction mode, such as PgBouncer, by what it does.

It lends a server process for one transaction at a time. A cell's lock would stay with that
process and pass to whoever is lent it next, so two agents could own one cell.
"""

from sqlalchemy import Connection, Engine, func, select

TROUBLE = (
    "is behind a pooler in transaction mode, where two agents could own one cell; connect to "
    "PostgreSQL directly, or set the pooler's pool_mode to session"
)


def shares_sessions(engine: Engine) -> bool:
    """Whether a connection changes its server process, or has the same one as another."""
    with engine.connect() as one, engine.connect() as other:
        ones, others = set(), set()
        for _ in range(3):
            # Twice in a row, or a pooler that lends two processes in turn would pass.
            ones |= {_process(one), _process(one)}
            others.add(_process(other))
            if len(ones) > 1 or len(others) > 1 or ones == others:
                return True
    return False


def _process(connection: Connection) -> int | None:
    number: int | None = connection.scalar(select(func.pg_backend_pid()))
    connection.rollback()  # which also keeps the driver from preparing the statement
    return number
