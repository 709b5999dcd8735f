"""A link's list goes in without anybody at hand, so what would stop an import must not stop it."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

from agent.importing.importer import Sync
from agent.importing.order_lists import BadRows, OrderList, TooLong
from agent.importing.orders import claim, orders_of
from agent.importing.report import ImportReport

Take = Callable[[OrderList, Sync], ImportReport]

ONLY_A_PART = "the list is too long to show at once, so this is only its most urgent part"

_MOST_REFUSED = 10


def enter_all(enter: Take, orders: OrderList, sync: Sync) -> Iterator[ImportReport]:
    """What does not fit into one message goes in by halves, the most urgent first."""
    try:
        yield without_the_refused(enter, orders, sync)
    except TooLong:
        for half in _halves(orders):
            for part in enter_all(enter, half, replace(sync, missing="keep")):
                yield _only_what_it_changes(part)
        yield without_the_refused(enter, orders, sync)


def preview_all(preview: Take, orders: OrderList, sync: Sync) -> Iterator[ImportReport]:
    """The quotes of a later half would depend on the first, so only the first can be shown."""
    try:
        yield without_the_refused(preview, orders, sync)
    except TooLong:
        for part in preview_all(preview, _halves(orders)[0], replace(sync, missing="keep")):
            yield part.model_copy(update={"missing": [], "notes": [ONLY_A_PART]})


def without_the_refused(take: Take, orders: OrderList, sync: Sync) -> ImportReport:
    """Some faults, such as a job id that is taken, show only when the agent decides on the list."""
    for _ in range(_MOST_REFUSED):
        try:
            return take(orders, sync)
        except BadRows as error:
            numbers = {row.order for row in (*orders.rows, *orders.ended)}
            quoted = re.findall(r'"([^"]+)"', reason := error.problems[0])
            named = [it for name in quoted for it in (name.rpartition("-")[0], name)]
            if (refused := next((it for it in named if it in numbers), None)) is None:
                raise
            skipped = {**orders.skipped, refused: reason}
            orders = replace(_of(orders, numbers - {refused}), skipped=skipped)
    return take(orders, sync)


def _halves(orders: OrderList) -> tuple[OrderList, OrderList]:
    numbers = [order.number for order in sorted(orders_of(orders.rows), key=claim)]
    if (middle := len(numbers) // 2) == 0:
        raise BadRows(orders.name, [f"order {''.join(numbers)} is too large for one message"])
    return _of(orders, set(numbers[:middle])), _of(orders, set(numbers[middle:]))


def _of(orders: OrderList, numbers: Collection[str]) -> OrderList:
    rows, ended = ([it for it in own if it.order in numbers] for own in (orders.rows, orders.ended))
    return replace(orders, rows=rows, ended=ended)


def _only_what_it_changes(report: ImportReport) -> ImportReport:
    """All else is said once, in the report on the whole list."""
    said_later = ("missing", "changed", "kept", "notes", "repeated")
    return report.model_copy(update={key: [] for key in said_later} | {"skipped": {}})
