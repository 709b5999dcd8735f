"""Quotes: choose the new orders' aims on some scenarios, and their dates on others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from solver.errors import SolverError, number
from solver.problem import Costs
from solver.processing import Processing
from solver.shop import checks
from solver.shop.aims import UNSEEN, Affected, Search, Trial
from solver.shop.arrivals import arrivals_of
from solver.shop.dates import Terms
from solver.shop.dispatching import dispatch
from solver.shop.effort import (
    cautions,
    detailed_scenarios,
    effort_for_a_list,
    starts_for,
    stating_scenarios,
)
from solver.shop.model import Machine, Mode, Operation, Order, Shop
from solver.shop.outcomes import OrderForecast, order_forecasts
from solver.shop.packed import Columns
from solver.shop.parameters import DEFAULTS, Parameters
from solver.shop.simulation import Run, Simulation

_KNOWINGLY_LATE = 0.1  # a chance below this is warned of


@dataclass(frozen=True)
class Quote:
    """orders: those asked about, with their dates, aims and chances, ready to join the shop.
    forecasts: how each of them will go, by name.
    affects: the promised orders whose chances clearly fall.
    """

    orders: tuple[Order, ...]
    forecasts: Mapping[str, OrderForecast]
    affects: Mapping[str, Affected]
    scenarios: int
    warnings: tuple[str, ...] = ()


def quote(
    shop: Shop, orders: Order | Sequence[Order], now: float, parameters: Parameters = DEFAULTS
) -> Quote:
    """Promise new orders their dates, behind the shop's open orders and before those to come.

    One with a `due` date keeps it, and is told its chance. One that is `wanted` for a date gets
    that, if it can have the usual chance and promised orders keep theirs. Any other gets the date
    of least expected cost. One that has the name of an open order replaces it.
    """
    given = [orders] if isinstance(orders, Order) else checks.listed("orders", orders, Order)
    asked = [_as_asked(order, now) for order in given]
    names = {order.name for order in asked}
    replaced = [order for order in shop.orders if order.name in names]
    everything = [*(order for order in shop.orders if order.name not in names), *asked]
    promised_count = len(everything) - len(asked)
    if not asked:
        raise SolverError("orders: the list is empty; give at least one to be quoted")
    checks.check_shop(shop, everything, Columns.of([order.packed for order in everything]))
    arrivals = arrivals_of(shop, everything, now, parameters)
    simulation = Simulation(shop, everything, now, arrivals, parameters)
    new = np.arange(len(everything)) >= promised_count
    effort = effort_for_a_list(simulation, len(asked))

    search = Search(simulation, new, effort * parameters.search_share, replaced)
    best = search.best()
    terms = search.terms[new]
    effort *= 1 - parameters.search_share
    count = stating_scenarios(simulation, terms, new, effort)
    run, terms, best = _stated(search, best, terms, count, starts_for(simulation) * effort)

    forecasts = order_forecasts(simulation, run, terms)
    parts = {name for order in everything for name in order.needs}
    promised = tuple(
        _promised(simulation, run, place, forecasts[order.name], order.name in parts)
        for place, order in enumerate(asked, promised_count)
    )
    warnings = cautions(simulation, run) + _shortfalls(asked, forecasts, count)
    return Quote(promised, forecasts, search.affected(best), count, warnings)


def is_warm() -> bool:
    """Whether `warm_up` has run in this process."""
    return warm_up.cache_info().currsize > 0


@cache
def warm_up() -> None:
    """Load the compiled engine now, and compile it if need be, so that no answer waits for that."""
    cut = Operation("cut", (Mode("machine", Processing("constant", (("value", 1.0),))),))
    empty = Shop({"machine": Machine()})
    quoted = quote(empty, Order("first", (cut,), Costs(1, 1)), 0.0)
    dispatch(replace(empty, orders=quoted.orders), 0.0)


def _as_asked(order: Order, now: float) -> Order:
    """A firm date is the customer's too, which makes the order's copies as urgent as it is."""
    wanted = order.due if order.wanted is None else order.wanted
    ordered_at = number("now", now) if order.ordered_at is None else order.ordered_at
    return replace(order, wanted=wanted, aim=None, ordered_at=ordered_at)


def _stated(
    search: Search, best: Trial, terms: Terms, count: int, starts: float
) -> tuple[Run, Terms, Trial]:
    """Play scenarios that the search has not seen, and settle which wanted dates are granted.

    The search had fewer scenarios. Where it has left a date a little short of its chance, that
    order starts a little sooner. If that is not enough, a safer plan of the search's is taken.
    There is only one try if the fewest scenarios take far more than the `starts` a try may have.
    """
    simulation, plan = search.simulation, best.plan
    detailed, mends = detailed_scenarios(simulation, count), simulation.parameters.mends
    for mend in range(max(mends, 1)):
        run = simulation.run(plan, count, first=UNSEEN, counted=search.new, detailed=detailed)
        ends = terms.ends(run.found.ends)
        met = search.meets_its_date(ends)
        if mend >= mends - 1 or run.starts > 2 * starts or not (short := best.kept & ~met).any():
            break
        if mend and (safest := search.safest(best)) is not best:
            best, plan = safest, safest.plan
        else:
            plan = search.sooner(plan, ends, short, mend - 1)
    return run, terms.keeping(met & search.wanted, terms.chance), best


def _shortfalls(
    asked: Sequence[Order], forecasts: Mapping[str, OrderForecast], scenarios: int
) -> tuple[str, ...]:
    warnings = []
    for order in asked:
        chance, least = forecasts[order.name].on_time, order.costs.min_on_time or 0.0
        if scenarios * (1 - least) < 1:
            warnings.append(f"min_on_time is higher than {scenarios:,} scenarios can vouch for")
        elif chance < least - 1 / scenarios:
            warnings.append(f"{order.name} has a chance of {chance:.0%}, and will miss min_on_time")
        elif order.due is None and chance < _KNOWINGLY_LATE:
            warnings.append(
                f"{order.name} will knowingly be late, because a later quote costs more than "
                "lateness does; check its quote cost"
            )
    return tuple(dict.fromkeys(warnings))


def _promised(
    simulation: Simulation, run: Run, place: int, found: OrderForecast, is_part: bool
) -> Order:
    order, layout, plan = simulation.orders[place], simulation.layout, run.plan
    unfinished = layout.packed[place].unfinished
    advances = plan.advances[layout.first_rows[place] :][: len(unfinished)].tolist()
    changed = {
        operation.name: replace(operation, advance=advance)
        for operation, advance in zip(unfinished, advances, strict=True)
        if advance != operation.advance
    }
    operations = tuple(changed.get(operation.name, operation) for operation in order.operations)
    # A part's aim is when its assembly needs it, so that it still holds if that is cancelled.
    final = run.state.operations[[layout.first_rows[place] + k for k in order.packed.final]]
    aim = float((final["end_by"] + final["wait_after"]).max() if is_part else plan.aims[place])
    return replace(order, operations=operations, due=found.due, aim=aim, quoted=found.on_time)
