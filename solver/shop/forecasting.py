"""How the open orders will go, and how that would change if the shop did."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from solver.errors import number
from solver.shop import checks
from solver.shop.arrivals import arrivals_of, check_machines
from solver.shop.dates import Terms
from solver.shop.effort import cautions, detailed_scenarios, stating_scenarios
from solver.shop.model import Shop
from solver.shop.outcomes import OrderForecast, order_forecasts
from solver.shop.parameters import DEFAULTS, Parameters
from solver.shop.simulation import Plan, Simulation


@dataclass(frozen=True)
class Forecast:
    """orders: by name. scenarios: how many it rests on."""

    orders: Mapping[str, OrderForecast]
    scenarios: int = 0
    warnings: tuple[str, ...] = ()

    @property
    def cost(self) -> float:
        """What the open orders are expected to cost from now on."""
        return sum(order.cost for order in self.orders.values())


def forecast(shop: Shop, now: float, parameters: Parameters = DEFAULTS) -> Forecast:
    """Play the open orders, and those still to come, under the dispatch rule."""
    return what_if(shop, [], now, parameters)[0]


def what_if(
    shop: Shop, changed: Sequence[Shop], now: float, parameters: Parameters = DEFAULTS
) -> list[Forecast]:
    """The shop's forecast, and then one for each changed shop, all on the same scenarios.

    An operation keeps its luck as long as it and its order keep their names, and the same orders
    come later in all of them unless its `demand` is changed. So a difference is due to the change.
    """
    shops = checks.listed("changed", changed, Shop)
    common = arrivals_of(shop, shop.orders, number("now", now), parameters)
    forecasts, count = [], 0
    for each in (shop, *shops):
        arrivals = common
        if each.demand is not shop.demand:
            arrivals = arrivals_of(each, each.orders, now, parameters)
        check_machines(each, (name for it in arrivals.patterns for name in it.packed.work))
        if not each.orders:
            forecasts.append(Forecast({}))
            continue
        simulation = Simulation(each, each.orders, now, arrivals, parameters)
        forecasts.append(forecast_of(simulation, simulation.given, count))
        count = forecasts[-1].scenarios
    return forecasts


def forecast_of(simulation: Simulation, plan: Plan, count: int = 0) -> Forecast:
    """On so many scenarios or, by default, as many as the question is worth."""
    terms = Terms.of(simulation)
    count = count or stating_scenarios(simulation, terms)
    run = simulation.run(plan, count, detailed=detailed_scenarios(simulation, count))
    return Forecast(order_forecasts(simulation, run, terms), count, cautions(simulation, run))
