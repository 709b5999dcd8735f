"""The event log, the tables derived from it, and the queries that auditors ask of both."""

from storage.database import Database, StorageError
from storage.journal import CellLost, Entry, Journal, Unavailable

__all__ = ["CellLost", "Database", "Entry", "Journal", "StorageError", "Unavailable"]
