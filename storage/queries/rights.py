"""What a PostgreSQL account may do."""

from sqlalchemy import Connection, func, select, text

from storage.tables import events


def is_read_only(connection: Connection) -> bool:
    return bool(connection.scalar(text("SHOW transaction_read_only")) == "on")


def may_append(connection: Connection) -> bool:
    return bool(connection.scalar(select(func.has_table_privilege(events.name, "INSERT"))))


def may_create_tables(connection: Connection) -> bool:
    here = func.current_schema()
    return bool(connection.scalar(select(func.has_schema_privilege(here, "CREATE"))))
