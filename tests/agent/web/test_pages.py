from starlette.testclient import TestClient

from agent.web.app import create_app
from tests.support.lathe import HOUR


def test_a_job_has_its_pages_though_the_clock_was_set_back_during_it(shop):
    shop.quote(1)
    shop.clock.step(-HOUR)
    shop.send("completed", job_id="B-1")
    board = TestClient(create_app(shop), base_url="http://127.0.0.1")
    assert "Why this start" in board.get("/job?job=B-1").raise_for_status().text
    assert "before the promise" in board.get("/order?id=B").raise_for_status().text
