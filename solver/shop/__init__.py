"""The shop engine: one model, one dispatch rule, and one simulation of that rule.

docs/python.md shows how to call it, and docs/model.md explains it.

    model, hours     what a shop is: start reading here
    dispatching      what starts now, and why
    quoting          dates for new orders, by a search of their `aims` and the `tuning` of starts
    forecasting      how open orders will go, and what-if; `outcomes` is what both answer
    reviewing        new aims for orders whose chances have drifted
    parameters       every constant that moves a start, a date or a chance

    simulation       plays a plan in scenarios, with `arrivals` of orders still to come
    dates, effort    what a completion costs, and how many scenarios a question gets
    checks           what makes a model impossible
    packed, layout   the model as arrays
    kernel/          the compiled rule and event loop
"""

from solver.shop.aims import Affected
from solver.shop.dispatching import Dispatch, Start, Wait, dispatch
from solver.shop.forecasting import Forecast, forecast, what_if
from solver.shop.hours import Hours
from solver.shop.model import Demand, Machine, Mode, Operation, Order, Person, Running, Shop
from solver.shop.outcomes import CHANCES, OperationForecast, OrderForecast, TimeUse
from solver.shop.parameters import Parameters, Rule
from solver.shop.quoting import Quote, is_warm, quote, warm_up
from solver.shop.reviewing import Review, review

__all__ = [
    "CHANCES",
    "Affected",
    "Demand",
    "Dispatch",
    "Forecast",
    "Hours",
    "Machine",
    "Mode",
    "Operation",
    "OperationForecast",
    "Order",
    "OrderForecast",
    "Parameters",
    "Person",
    "Quote",
    "Review",
    "Rule",
    "Running",
    "Shop",
    "Start",
    "TimeUse",
    "Wait",
    "dispatch",
    "forecast",
    "is_warm",
    "quote",
    "review",
    "warm_up",
    "what_if",
]
