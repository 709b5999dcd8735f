"""What needs me? The orders in trouble, worst first, and the alerts."""

from collections import Counter
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from starlette.exceptions import HTTPException

from agent.erp.rounds import last_round
from agent.runtime.forecasts import ForecastCache
from agent.runtime.service import Agent
from agent.scheduling.shop import Row
from agent.web.orders.advice import advice_for
from agent.web.orders.tracking import Shop
from agent.web.rendering import page
from storage import alerts

_ORDERS, _ALERTS, _SEEN = 20, 15, 10
_PATIENCE_S = 0.25  # for a new forecast, which a small shop has by then

AlertId = Annotated[int, Query(ge=0, lt=2**62)]


def routes(agent: Agent, cache: ForecastCache) -> APIRouter:
    router = APIRouter()

    @router.get("/attention")
    def attention(request: Request, skip: Annotated[int, Query(ge=0)] = 0) -> Response:
        settings = agent.settings
        shop = Shop(settings, cache.of_plant(settings, _PATIENCE_S), cache.now())
        orders = shop.orders(shop.open_rows())
        troubled = sorted((it for it in orders if it.troubled), key=lambda it: it.worst.rank)
        skip = min(skip, max(len(troubled) - 1, 0) // _ORDERS * _ORDERS)
        shown = troubled[skip : skip + _ORDERS]
        with agent.database.read() as connection:
            unseen, waiting = alerts.unseen(connection, _ALERTS)
            seen = alerts.seen(connection, _SEEN)
        return page(
            request,
            "attention.html",
            shop=shop,
            open=len(orders),
            tally=Counter(order.worst.trouble for order in troubled),
            orders=list(zip(shown, advice_for(request, shop, shown), strict=True)),
            pages={"skip": skip, "size": _ORDERS, "total": len(troubled)},
            put_aside=_put_aside(shop),
            erp=last_round(agent.database) if settings.erp else None,
            unseen=unseen,
            waiting=waiting,
            seen=seen,
        )

    @router.post("/live/alerts/seen")
    def mark_seen(request: Request, first: AlertId, last: AlertId) -> dict[str, str]:
        """By their ids, so that an alert which came since the page was drawn stays unseen."""
        caller = request.state.caller
        if caller.role != "planner":
            raise HTTPException(403, "role: only a planner can mark alerts as seen")
        alerts.mark_seen(agent.database, range(first, last + 1), caller.name, cache.now())
        return {}

    return router


def _put_aside(shop: Shop) -> list[Row]:
    """By operators, the longest ago first."""
    held = (
        Row(name, job) for name, it in shop.machines.items() for job in it.machine.held.values()
    )
    return sorted((it for it in held if it.job.put_aside), key=lambda it: it.job.held_at or 0)
