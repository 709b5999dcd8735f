"""Order lists: CSV or Excel files with a row for each job."""

from agent.importing.order_lists.model import BadRows, OrderList, OrderOptions, OrderRow, TooLong
from agent.importing.order_lists.reading import MOST_ROWS, read_order_list, read_order_rows

__all__ = [
    "MOST_ROWS",
    "BadRows",
    "OrderList",
    "OrderOptions",
    "OrderRow",
    "TooLong",
    "read_order_list",
    "read_order_rows",
]
