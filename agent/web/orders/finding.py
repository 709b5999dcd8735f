"""Where is this order? The search, and one order's page."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from starlette.exceptions import HTTPException

from agent.audit.matching import containing
from agent.messages.payload import shown
from agent.runtime.forecasts import ForecastCache
from agent.runtime.service import Agent
from agent.scheduling.shop import FINISHED
from agent.spelling import folded, spelt_like
from agent.web.orders.actions import ACTIONS, choices
from agent.web.orders.advice import advice_for
from agent.web.orders.tracking import Shop, TrackedOrder
from agent.web.rendering import page
from storage.queries import orders

_ROWS, _FINISHED, _JOBS = 50, 20, 100
_SEARCHED = 10_000  # of the latest jobs; an older one is found by its whole number
_PATIENCE_S = 0.25

Text = Annotated[str, Query(max_length=300, pattern="^[^\\x00]*$")]


def whole_shop(agent: Agent, cache: ForecastCache) -> Shop:
    settings = agent.settings
    return Shop(settings, cache.of_plant(settings), cache.now())


def find_order(
    agent: Agent, cache: ForecastCache, number: str, patience: float = 0.0
) -> TrackedOrder:
    """With `patience`, a new forecast of its machines is waited for so many seconds."""
    with agent.database.read() as connection:
        rows = orders.jobs_of(connection, [number])
    if not rows:
        raise HTTPException(404, f"There is no order {shown(number)}. Search for it under Orders.")
    own = {machine for machine, row in rows if row.state not in FINISHED}
    latest = cache.of(own, agent.settings, patience)
    shop = whole_shop(agent, cache)
    [order] = replace(shop, machines={**shop.machines, **latest}).orders(rows)
    return order


def routes(agent: Agent, cache: ForecastCache) -> APIRouter:
    router = APIRouter()

    @router.get("/orders")
    def search(request: Request, q: Text = "", skip: Annotated[int, Query(ge=0)] = 0) -> Response:
        shop, words = whole_shop(agent, cache), _words(q)
        every = shop.orders(shop.open_rows())
        found = [it for it in every if not words or any(_has(words, n) for n in _names(it))]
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
        order = find_order(agent, cache, id, _PATIENCE_S)
        shop = order.jobs[0].shop
        needed = sorted(order.jobs, key=lambda it: (it.name != job, not it.to_come, it.due))
        jobs = sorted(needed[:_JOBS], key=lambda it: it.due)
        return page(
            request,
            "order.html",
            shop=shop,
            order=order,
            jobs=jobs,
            pending=any(
                not shop.machines[step.machine].fresh for it in order.open for step in it.to_come
            ),
            advice=advice_for(request, shop, [order])[0] if order.troubled else None,
            actions=ACTIONS,
            choices=choices(order, jobs) if request.state.caller.may("hold") else {},
        )

    return router


def _names(order: TrackedOrder) -> Iterable[tuple[str | None, ...]]:
    rows = (job.last.job for job in order.jobs)
    return ((row.batch_id, row.name, row.customer, row.product) for row in rows)


def _words(text: str) -> list[str]:
    return [folded(word) for word in text.split()]


def _has(words: list[str], names: Iterable[str | None]) -> bool:
    """In Python, since SQLite knows neither accents nor the cases of any but English letters."""
    # A word that is all punctuation is not folded, and is found as it was written.
    text = " ".join(f"{folded(name)} {name}" for name in names if name)
    return all(word in text for word in words)


def _on_record(
    agent: Agent, shop: Shop, text: str, known: list[TrackedOrder]
) -> list[TrackedOrder]:
    """The newest orders whose finished jobs match."""
    words, numbers = _words(text), {order.number for order in known}
    has_digits = any(map(str.isdigit, text))  # without any, every number on record would be read
    with agent.database.read() as connection:
        latest = orders.latest_names(connection, _SEARCHED)
        matches = [
            *orders.numbers_named(connection, text),
            *spelt_like(text, containing(connection, "batch", text) if has_digits else ()),
            *(n[0] for n in latest if _has(words, n)),
        ]
        wanted = [number for number in dict.fromkeys(matches) if number not in numbers][:_FINISHED]
        found = shop.orders(orders.jobs_of(connection, wanted))
    return sorted(found, key=lambda order: wanted.index(order.number))
