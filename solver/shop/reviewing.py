"""New aims for promised orders whose chances have drifted. Their promises stay as they are."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solver.distributions import Array
from solver.shop.aims import UNSEEN
from solver.shop.arrivals import arrivals_of
from solver.shop.dates import Terms, quantile
from solver.shop.effort import stating_scenarios
from solver.shop.forecasting import Forecast, forecast_of
from solver.shop.model import Shop
from solver.shop.parameters import DEFAULTS, Parameters
from solver.shop.simulation import Plan, Run, Simulation


class Review(NamedTuple):
    """aims: those that should change, by order. forecast: how the shop will go once they have."""

    aims: Mapping[str, float]
    forecast: Forecast


def review(shop: Shop, now: float, parameters: Parameters = DEFAULTS) -> Review:
    """Aim earlier for orders that have become too risky, and later for those that are too safe.

    The new aims are taken only if they make all orders together cheaper on the same scenarios.
    """
    if not shop.orders:
        return Review({}, Forecast({}))
    arrivals = arrivals_of(shop, shop.orders, now, parameters)
    simulation = Simulation(shop, shop.orders, now, arrivals, parameters)
    terms, plan = Terms.of(simulation), simulation.given
    count = stating_scenarios(simulation, terms, effort=parameters.search_share)
    horizon = float(plan.aims.max())
    as_it_is = simulation.run(plan, count, first=UNSEEN, horizon=horizon)
    if (tried := _reaimed(simulation, terms, as_it_is)) is not None:
        more = _costs(terms, simulation.run(tried, count, first=UNSEEN, horizon=horizon))
        more -= _costs(terms, as_it_is)
        if more.mean() + parameters.significance * more.std() / np.sqrt(count) < 0:
            plan = tried
    changed = np.flatnonzero(plan.aims != simulation.given.aims).tolist()
    aims = {shop.orders[place].name: plan.aims.item(place) for place in changed}
    return Review(aims, forecast_of(simulation, plan))


def _reaimed(simulation: Simulation, terms: Terms, run: Run) -> Plan | None:
    """Each drifted order's aim moves by as much as its completion misses its date at its target.

    The target is the chance at which its prices balance. An order has drifted if it is well away
    from both that and the chance that it was promised. No aim moves past the promise, where it
    could hold back work that is late.
    """
    ends, plan = terms.ends(run.found.ends), run.plan
    quoted = np.array([order.quoted or 0.0 for order in simulation.orders])
    balance, chances = terms.price / terms.stake, terms.on_time(ends, terms.floor).mean(axis=1)
    drift = simulation.parameters.drift
    risky = chances < np.minimum(quoted, balance) - drift
    safe = chances > np.maximum(quoted, balance) + drift
    aims, spare = terms.worked(plan.aims), terms.floor - quantile(np.sort(ends), balance)
    moved = np.clip(aims + spare, np.minimum(aims, 0), np.maximum(aims, terms.floor))
    changes = (risky & (moved < aims)) | (safe & (moved > aims))
    if not changes.any():
        return None
    return plan._replace(aims=np.where(changes, terms.moments(moved), plan.aims))


def _costs(terms: Terms, run: Run) -> Array:
    """Of all orders, in each scenario."""
    timing = terms.costs(terms.ends(run.found.ends), terms.floor).sum(axis=0)
    return np.asarray(timing + run.found.waiting.sum(axis=1) + run.found.future_costs)
