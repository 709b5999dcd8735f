"""What needs me? The orders in trouble, worst first, and the alerts."""

from collections import Counter
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from starlette.exceptions import HTTPException

from agent.clock import now
from agent.runtime.forecasts import ForecastCache
from agent.runtime.service import Agent
from agent.web.cache import BriefCache
from agent.web.orders.advice import advise
from agent.web.orders.finding import whole_shop
from agent.web.orders.tracking import Shop
from agent.web.rendering import page
from storage import alerts

_ORDERS, _ALERTS, _SEEN = 20, 15, 10

AlertId = Annotated[int, Query(ge=0, lt=2**62)]


def routes(agent: Agent, cache: ForecastCache) -> APIRouter:
    router, lists = APIRouter(), BriefCache[dict[str, object]](2)

    @router.get("/attention")
    def attention(request: Request, skip: Annotated[int, Query(ge=0)] = 0) -> Response:
        shop = whole_shop(agent, cache)
        # An event replaces its machine, so nobody is shown the shop from before their own change.
        key = skip, *(id(view.machine) for view in shop.machines.values())
        found = lists.get(key, partial(_troubles, shop, skip))
        with agent.database.read() as connection:
            unseen, waiting = alerts.unseen(connection, _ALERTS)
            seen = alerts.seen(connection, _SEEN)
        return page(request, "attention.html", **found, unseen=unseen, waiting=waiting, seen=seen)

    @router.post("/live/alerts/seen")
    def mark_seen(request: Request, first: AlertId, last: AlertId) -> dict[str, str]:
        """By their ids, so that an alert which came since the page was drawn stays unseen."""
        caller = request.state.caller
        if caller.role != "planner":
            raise HTTPException(403, "role: only a planner can mark alerts as seen")
        alerts.mark_seen(agent.database, range(first, last + 1), caller.name, now())
        return {}

    return router


def _troubles(shop: Shop, skip: int) -> dict[str, object]:
    orders = shop.orders(shop.open_rows())
    troubled = sorted((it for it in orders if it.troubled), key=lambda it: it.worst.rank)
    skip = min(skip, max(len(troubled) - 1, 0) // _ORDERS * _ORDERS)
    return {
        "shop": shop,
        "open": len(orders),
        "tally": Counter(order.worst.trouble for order in troubled),
        "orders": [(it, advise(it.worst)) for it in troubled[skip : skip + _ORDERS]],
        "pages": {"skip": skip, "size": _ORDERS, "total": len(troubled)},
    }
