"""Where is this order? The search, and one order's page."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from starlette.exceptions import HTTPException

from agent.clock import now
from agent.messages.payload import shown
from agent.runtime.forecasts import ForecastCache
from agent.runtime.service import Agent
from agent.scheduling.shop import FINISHED
from agent.web.orders.actions import ACTIONS, choices
from agent.web.orders.advice import advise
from agent.web.orders.tracking import Shop, TrackedOrder
from agent.web.rendering import page
from storage.queries import orders, retired

_ROWS, _FINISHED, _JOBS = 50, 20, 100
_SEARCHED = 10_000  # of the latest jobs; an older one is found by its whole number
_PATIENCE_S = 0.25

Text = Annotated[str, Query(max_length=300, pattern="^[^\\x00]*$")]


def whole_shop(agent: Agent, cache: ForecastCache) -> Shop:
    settings = agent.settings
    with agent.database.read() as connection:
        names = [*settings.machines, *retired.stranded(connection, settings.machines)]
    return Shop(settings, cache.of(names, settings), now())


def routes(agent: Agent, cache: ForecastCache) -> APIRouter:
    router = APIRouter()

    @router.get("/orders")
    def search(request: Request, q: Text = "", skip: Annotated[int, Query(ge=0)] = 0) -> Response:
        shop, words = whole_shop(agent, cache), q.casefold().split()
        every = shop.orders(shop.open_rows())
        found = [it for it in every if any(_has(words, names) for names in _names(it))]
        found.sort(key=lambda order: order.first_up.due)
        skip = min(skip, max(len(found) - 1, 0) // _ROWS * _ROWS)
        others = _on_record(agent, shop, q.strip(), found) if words and not skip else []
        return page(
            request,
            "orders.html",
            shop=shop,
            q=q,
            open=found[skip : skip + _ROWS] + [order for order in others if order.open],
            finished=[order for order in others if not order.open],
            pages={"skip": skip, "size": _ROWS, "total": len(found)},
            most_finished=_FINISHED,
            searched=_SEARCHED,
        )

    @router.get("/order")
    def one_order(
        request: Request, id: Text, do: Text = "", job: Text = "", step: Text = "", to: Text = ""
    ) -> Response:
        """With `do`, the page opens that action, for the `job` and `step`, and a move `to`."""
        with agent.database.read() as connection:
            rows = orders.jobs_of(connection, [id])
        if not rows:
            raise HTTPException(404, f"There is no order {shown(id)}. Search for it under Orders.")
        own = {machine for machine, row in rows if row.state not in FINISHED}
        latest = cache.of(own, agent.settings, _PATIENCE_S)
        shop = whole_shop(agent, cache)
        shop = replace(shop, machines={**shop.machines, **latest})
        [order] = shop.orders(rows)
        needed = sorted(order.jobs, key=lambda it: (it.name != job, not it.to_come, it.due))
        jobs = sorted(needed[:_JOBS], key=lambda it: it.due)
        return page(
            request,
            "order.html",
            shop=shop,
            order=order,
            jobs=jobs,
            pending=not all(view.fresh for view in latest.values()),
            advice=advise(order.worst) if order.troubled else None,
            actions=ACTIONS,
            choices=choices(order, jobs) if request.state.caller.may("hold") else {},
        )

    return router


def _names(order: TrackedOrder) -> Iterable[tuple[str | None, ...]]:
    rows = (job.last.job for job in order.jobs)
    return ((row.batch_id, row.name, row.customer, row.product) for row in rows)


def _has(words: list[str], names: Iterable[str | None]) -> bool:
    """In Python, since SQLite knows the cases of no letters but English ones."""
    text = " ".join(filter(None, names)).casefold()
    return all(word in text for word in words)


def _on_record(
    agent: Agent, shop: Shop, text: str, known: list[TrackedOrder]
) -> list[TrackedOrder]:
    """The newest orders whose finished jobs match."""
    words, numbers = text.casefold().split(), {order.number for order in known}
    with agent.database.read() as connection:
        latest = orders.latest_names(connection, _SEARCHED)
        matches = [
            *orders.numbers_named(connection, text),
            *(n[0] for n in latest if _has(words, n)),
        ]
        wanted = [number for number in dict.fromkeys(matches) if number not in numbers][:_FINISHED]
        found = shop.orders(orders.jobs_of(connection, wanted))
    return sorted(found, key=lambda order: wanted.index(order.number))
