"""An order as the kernel's rows. They name nothing by its place in a shop, so they can be kept."""

import math
import operator
from collections.abc import Mapping, Sequence
from functools import lru_cache
from hashlib import blake2b
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from solver.distributions import Array, log_sd
from solver.estimate.lots import Lots, lot_time
from solver.evaluate.sampling import quantiles
from solver.processing import Processing
from solver.shop.kernel import rows

if TYPE_CHECKING:
    from solver.shop.model import Mode, Operation, Order, Running

_SCALABLE = ("gamma", "lognormal", "weibull")  # whose shape depends on sd/mean alone
_CONSTANT = Processing("constant", (("value", 1.0),))


class Work(NamedTuple):
    """What some operations ask of a machine. Each shares its time out among its modes."""

    time: float = 0.0
    weighted: float = 0.0  # each share times the length of its run
    unshared: float = 0.0  # the time of those with no family, which an oven cannot put together
    piece_time: float = 0.0  # each of the others' shares times its pieces

    def plus(self, other: "Work") -> "Work":
        return Work(*map(operator.add, self, other))


class PackedOrder(NamedTuple):
    order: bytes
    operations: bytes
    modes: bytes
    edges: bytes
    unfinished: tuple["Operation", ...]  # in the order of their rows
    mode_count: int
    running: dict[int, "Running"]  # by row
    first: tuple[int, ...]  # the rows with no predecessor
    final: tuple[int, ...]
    shapes: dict[int, Processing]  # by key
    suppliers: dict[int, "Mode"]  # by key, one that has its hours
    work: dict[str, Work]  # by machine
    name: str
    size: int  # the number of its rows of operations
    machines: frozenset[str]
    needs: tuple[str, ...]
    turn: tuple[str, int] | None  # its machine and its turn there, while it waits for that
    is_dated: bool


class Columns(NamedTuple):
    """Each field of `PackedOrder`, for many orders.

    A dispatch goes through a thousand orders many times, which only built-in functions do quickly.
    """

    order: Sequence[bytes]
    operations: Sequence[bytes]
    modes: Sequence[bytes]
    edges: Sequence[bytes]
    unfinished: Sequence[tuple["Operation", ...]]
    mode_count: Sequence[int]
    running: Sequence[dict[int, "Running"]]
    first: Sequence[tuple[int, ...]]
    final: Sequence[tuple[int, ...]]
    shapes: Sequence[dict[int, Processing]]
    suppliers: Sequence[dict[int, "Mode"]]
    work: Sequence[dict[str, Work]]
    name: Sequence[str]
    size: Sequence[int]
    machines: Sequence[frozenset[str]]
    needs: Sequence[tuple[str, ...]]
    turn: Sequence[tuple[str, int] | None]
    is_dated: Sequence[bool]

    @classmethod
    def of(cls, packed: Sequence[PackedOrder]) -> "Columns":
        return cls._make(zip(*packed, strict=True) if packed else [()] * len(cls._fields))


class Time(NamedTuple):
    """A distribution as the kernel takes it: a mean, and a shape that other times may share."""

    key: int
    shape: Processing
    mean: float
    variance: float
    error: float


@lru_cache(maxsize=65_536)
def key_of(name: str) -> int:
    """Unlike `hash`, it is the same in every process."""
    digest = blake2b(name.encode(errors="surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest) >> 1 | 1


def _joined(*keys: float) -> int:
    return hash(keys) % 2**63 | 1  # numbers hash alike in every process


@lru_cache(maxsize=16_384)
def time_of(time: Processing | None) -> Time:
    if time is None:
        return Time(0, _CONSTANT, 0.0, 0.0, 0.0)
    shape = time if time.sd else _CONSTANT
    if time.sd and time.distribution in _SCALABLE:
        spread = float(f"{time.sd / time.mean:.3g}")
        shape = Processing(time.distribution, (("mean", 1.0), ("sd", spread)))
    key = _joined(key_of(shape.distribution), hash(tuple(it for _, it in shape.parameters)))
    return Time(key, shape, time.mean, time.sd**2, log_sd(time.mean_error))


@lru_cache(maxsize=4_096)
def table_of(shape: Processing, levels: int) -> Array:
    return quantiles(shape.shape, levels) / shape.mean


def pack_order(order: "Order", room: Mapping[str, int] = {}) -> PackedOrder:
    """A mode is left out if the lot is larger than the `room` of its machine."""
    by_name = {operation.name: operation for operation in order.operations}
    unfinished = [by_name[name] for name in order.predecessors if by_name[name].done_at is None]
    row_of = {operation.name: row for row, operation in enumerate(unfinished)}
    followed = {name for names in order.predecessors.values() for name in names}
    packed = PackedOrder(
        *(b"", b"", b"", b"", tuple(unfinished), 0, {}, (), (), {}, {}, {}),
        *(order.name, len(unfinished), frozenset(), order.needs, None),
        is_dated=order.due is not None or order.aim is not None,
    )
    operations, modes, edges, first = [], list[tuple[Any, ...]](), [], []
    for row, operation in enumerate(unfinished):
        before = [by_name[name] for name in order.predecessors[operation.name]]
        awaited = (it for it in before if it.done_at is None)
        edges += [(row_of[it.name], row, it.waiting_cost, False) for it in awaited]
        if not before:
            first.append(row)
        if operation.running:
            packed.running[row] = operation.running
        choices = operation.choices
        if room:
            most = {k: room.get(operation.modes[k].machine or "", math.inf) for k in choices}
            choices = [k for k in choices if operation.quantity <= most[k]] or choices
        modes += _mode_rows(packed, operation, choices)
        final = operation.name not in followed
        operations.append(_operation_row(order, operation, before, len(choices), final))
    return packed._replace(
        order=_bytes(
            [_order_row(order, len(operations), len(modes), len(edges))], rows.ORDER_GIVEN
        ),
        operations=_bytes(operations, rows.OPERATION_GIVEN),
        modes=_bytes(modes, rows.MODE_GIVEN),
        edges=_bytes(edges, rows.EDGE_GIVEN),
        mode_count=len(modes),
        machines=_shared(frozenset(packed.work)),
        turn=None if order.turn is None or packed.running else (min(packed.work), order.turn),
        first=tuple(first),
        final=tuple(row for name, row in row_of.items() if name not in followed),
    )


@lru_cache(maxsize=4_096)
def _shared(machines: frozenset[str]) -> frozenset[str]:
    """One object for equal sets, so that telling them apart takes no comparison."""
    return machines


def _bytes(values: list[Any], kind: np.dtype[Any]) -> bytes:
    """Joining a thousand of these is a hundred times quicker than joining as many arrays."""
    return np.array(values, kind).tobytes()


def _order_row(order: "Order", *counts: int) -> tuple[Any, ...]:
    due = next((date for date in (order.due, order.wanted) if date is not None), math.nan)
    aim = next((date for date in (order.aim, order.due) if date is not None), math.nan)
    prices = order.costs.holding, order.tardiness_price, order.costs.linear
    precedence = order.priority + rows.RUSH * order.rush
    dated = order.wanted is not None and not math.isnan(aim)
    return due, aim, order.ordered_at or 0.0, *prices, precedence, *counts, dated


def _operation_row(
    order: "Order", operation: "Operation", before: list["Operation"], modes: int, final: bool
) -> tuple[Any, ...]:
    done = [each for each in before if each.done_at is not None]
    earliest = max([operation.earliest, *((it.done_at or 0) + it.wait_after for it in done)])
    feeders = [each for each in done if each.transfer] if operation.running else []
    return (
        _joined(key_of(order.name), key_of(operation.name)),
        0 if operation.family is None else key_of(operation.family),
        0.0 if operation.running else earliest,
        math.inf if operation.start_by is None else operation.start_by,
        operation.wait_after,
        operation.advance,
        min((operation.transfer or math.inf) / operation.quantity, 1.0),
        sum(each.waiting_cost for each in before),
        order.costs.holding if final else operation.waiting_cost,
        sum(each.waiting_cost for each in done),
        max((min((it.transfer or 1) / it.quantity, 1.0) for it in feeders), default=0.0),
        max(((it.done_at or 0) + it.wait_after for it in feeders), default=0.0),
        operation.quantity,
        modes,
        operation.first,
        final,
    )


def _mode_rows(
    packed: PackedOrder, operation: "Operation", choices: list[int]
) -> list[tuple[Any, ...]]:
    """Also notes in `packed` what the rows' keys stand for, and the work that they bring."""
    found = []
    times = [_times(operation.modes[place], operation.quantity) for place in choices]
    together = 1 / sum(1 / run.mean for run, _ in times)
    for place, (run, setup) in zip(choices, times, strict=True):
        mode = operation.modes[place]
        packed.shapes.update({run.key: run.shape, setup.key: setup.shape})
        if mode.machine is None:
            machine = _joined(mode.hours.key, (mode.sent_in or mode.hours).key, mode.cutoff)
            packed.suppliers[machine] = mode
        else:
            machine, shared = key_of(mode.machine), together * (operation.family is not None)
            own = Work(
                together, together * run.mean, together - shared, shared * operation.quantity
            )
            packed.work[mode.machine] = own.plus(packed.work.get(mode.machine, Work()))
        group = _joined(run.key, run.mean) if mode.shares is None else key_of(mode.shares)
        error = math.hypot(run.error, mode.scrap.error / (1 - mode.scrap.share))
        keys, means = (machine, run.key, setup.key, group), (run.mean, run.variance, setup.mean)
        found.append((*keys, *means, mode.scrap.share, error, setup.error, place))
    return found


def _times(mode: "Mode", quantity: int) -> tuple[Time, Time]:
    if isinstance(mode.time, Lots):
        return time_of(lot_time(mode.time, quantity)), time_of(mode.setup or mode.time.setup)
    return time_of(mode.time), time_of(mode.setup)
