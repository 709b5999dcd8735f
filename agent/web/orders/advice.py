"""Why an order is in trouble and what would help, as templates/advice.html shows it."""

import json
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import urlencode

from starlette.requests import Request

from agent.messages.changes import Change
from agent.runtime.advice import Advice, AdviceCache
from agent.scheduling.shop import Row
from agent.web.orders.tracking import Shop, Tracked, TrackedOrder

_PATIENCE_S = 0.3


class Advised(NamedTuple):
    """`advice` is None while its cause is being looked for."""

    job: Tracked
    advice: Advice | None

    @staticmethod
    def link(changes: Sequence[Change]) -> str:
        """To the what-if that gave the advice its figures."""
        return "/what-if#" + urlencode({"changes": json.dumps([it.as_written() for it in changes])})


def advice_for(request: Request, shop: Shop, orders: Sequence[TrackedOrder]) -> list[Advised]:
    """For the worst job of each. A component's trouble is told as that of its assembly."""
    jobs = [
        min(it.troubled, key=lambda job: (bool(job.last.job.per_piece), job.rank)) for it in orders
    ]
    cache: AdviceCache = request.app.state.advice
    rows = (Row(job.last.machine, job.last.job) for job in jobs)
    found = cache.of(rows, shop.settings, shop.when, _PATIENCE_S) if jobs else []
    return [*map(Advised, jobs, found)]
