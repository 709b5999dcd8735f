"""Read past job durations from CSV, TSV and Excel files, as people save them."""

from config.history.reading import History, HistoryError, read_history
from config.history_options import HistoryOptions

__all__ = ["History", "HistoryError", "HistoryOptions", "read_history"]
