"""What a reader expects in its kind of table, which helps to tell the header from the rest."""

import math
import re
from functools import lru_cache

from config.tables.cells import Cell, text_of
from config.tables.dates import kind_of
from config.tables.numbers import number


class Vocabulary:
    """This one knows only numbers and dates. A reader overrides what it knows better."""

    def is_familiar(self, name: Cell) -> bool:
        """Whether a column is likely to be called so."""
        return False

    def is_label(self, name: Cell) -> bool:
        """Whether a column of ids or names is likely to be called so."""
        return False

    def is_unit(self, cell: Cell) -> bool:
        """Whether the cell is a unit and no more, as in a row of units under the header."""
        return False

    def is_figure(self, cell: Cell) -> bool:
        """Whether the cell is a measurement or a date, and so no name."""
        return not math.isnan(number(text_of(cell))) or kind_of(cell) is not None


@lru_cache(maxsize=1024)
def words_of(name: Cell) -> str:
    """A column's name as plain words: "DueDate" and "due_date" are both "due date"."""
    apart = re.sub(r"(?<=[a-zà-ÿа-я])(?=[A-ZА-Я])", " ", text_of(name)[:200])  # noqa: RUF001
    return re.sub(r"[\W_]+", " ", apart.lower()).strip()
