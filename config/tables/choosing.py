"""Choosing among a workbook's sheets, which is never done by a guess."""

from collections.abc import Iterable, Sequence

from config.errors import listed, shown
from config.tables.cells import TableError, is_empty
from config.tables.sheets import Sheet


def filled_sheets(sheets: Iterable[Sheet]) -> list[Sheet]:
    """There is at least one."""
    if not (found := [it for it in sheets if not all(is_empty(row) for _, row in it.rows())]):
        raise TableError("it is empty; export it again")
    return found


def several_fit(sheets: Iterable[Sheet]) -> TableError:
    names = [str(sheet.name) for sheet in sheets]
    return TableError(
        f"the sheets {listed(names)} all fit; choose one, as in --sheet {shown(names[0])}"
    )


def none_fits(refusals: Sequence[tuple[Sheet, TableError]]) -> TableError:
    lines = (f"\n  sheet {shown(sheet.name)}: {error}" for sheet, error in refusals[:10])
    return TableError("no sheet can be read as it is:" + "".join(lines))
