"""The event log, the tables derived from it, and the queries that auditors ask of both."""

from importlib import import_module
from typing import TYPE_CHECKING

from storage import _released  # noqa: F401
from storage.records import Entry

__all__ = ["CellLost", "Database", "Entry", "Journal", "StorageError", "Unavailable"]

if TYPE_CHECKING:
    from storage.database import Database, StorageError
    from storage.journal import CellLost, Journal, Unavailable
else:

    def __getattr__(name):
        """The rest is imported when first used, so that the records come without SQLAlchemy."""
        if name not in __all__:
            raise AttributeError(f"module 'storage' has no attribute {name!r}")
        home = "database" if name in ("Database", "StorageError") else "journal"
        return getattr(import_module(f"storage.{home}"), name)
