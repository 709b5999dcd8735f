"""The accounts of finished orders."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from benchmarks.job_shops.floor import Order
from benchmarks.job_shops.shops import Costs


@dataclass(frozen=True)
class Result:
    """Means over the jobs. The first four are costs."""

    quoting: float
    waiting: float
    earliness: float
    tardiness: float
    on_time: float
    promised: float | None  # the chance of being on time, if the policy stated any
    mean_quote: float  # hours from arrival to the date, firm or quoted
    mean_tardiness: float  # hours

    @property
    def cost(self) -> float:
        return self.quoting + self.waiting + self.earliness + self.tardiness


def result_of(orders: Sequence[Order], costs: Costs) -> Result:
    lateness = [order.ends[-1] - order.due for order in orders]
    chances = [order.chance for order in orders if order.chance is not None]
    mean_tardiness = fmean([max(late, 0.0) for late in lateness])
    return Result(
        quoting=costs.quote * fmean([0.0 if o.firm else o.due - o.arrival for o in orders]),
        waiting=fmean([_waiting(order) for order in orders]),
        earliness=costs.earliness * fmean([max(-late, 0.0) for late in lateness]),
        tardiness=costs.tardiness * mean_tardiness,
        on_time=fmean([late <= 0 for late in lateness]),
        promised=fmean(chances) if chances else None,
        mean_quote=fmean([order.due - order.arrival for order in orders]),
        mean_tardiness=mean_tardiness,
    )


def _waiting(order: Order) -> float:
    waits = zip(order.route, order.ends, order.starts[1:], strict=False)
    return sum(step.waiting_cost * (start - end) for step, end, start in waits)
