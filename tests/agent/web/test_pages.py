import asyncio

import httpx

from agent.web.app import create_app
from tests.support.job_shop import JobShop
from tests.support.lathe import HOUR


def text_of(shop, path):
    transport = httpx.ASGITransport(create_app(shop))
    board = httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1")
    return asyncio.run(board.get(path)).raise_for_status().text


def test_a_job_has_its_pages_though_the_clock_was_set_back_during_it(shop):
    shop.quote(1)
    shop.clock.step(-HOUR)
    shop.send("completed", job_id="B-1")
    assert "Why this start" in text_of(shop, "/job?job=B-1")
    assert "before the promise" in text_of(shop, "/order?id=B")


def test_the_history_names_each_machine_of_a_route(tmp_path):
    with JobShop(tmp_path) as shop:
        shop.order("P", "pinion")
        assert "lathe, supplier, grinder" in text_of(shop, "/history")
        assert "turn on lathe" in text_of(shop, "/job?job=P&machine=grinder")
