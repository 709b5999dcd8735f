"""An agent that a whole module's tests share, each on a machine of its own."""

import html
import itertools
import re
from contextlib import contextmanager

import httpx

from tests.support.agent import AgentProcess

TOKENS = {
    "viewer": "veras-long-token",
    "operator": "ottos-long-token",
    "planner": "pias-long-token",
}
HOLDERS = {"viewer": "vera", "operator": "otto", "planner": "pia"}
WITH_TOKENS = {
    "http": {"tokens": {HOLDERS[role]: {"role": role, "token": TOKENS[role]} for role in TOKENS}}
}
NASTY_IDS = [
    "<img src=x onerror=window.hacked=1>",
    '"><script>window.hacked=1</script>',
    "=1+cmd|' /C calc'!A0",
    "a/../b?c=d&e#f%20g%",
    "{{ 7 * 7 }} größe",
]


def words(page):
    """The text of some HTML, with single spaces."""
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


class Api(httpx.Client):
    def __init__(self, agent, role=None):
        headers = {"Authorization": f"Bearer {TOKENS[role]}"} if role else {}
        super().__init__(base_url=agent.http, headers=headers, trust_env=False, timeout=60)
        self.agent = agent
        self._numbers = itertools.count()

    def new_machine(self):
        return f"m{next(self._numbers)}"

    def tell(self, machine, kind, **fields):
        return self.post(f"/api/machines/{machine}/{kind}", json=fields)

    def order(self, machine, jobs, product="shaft", batch_id="B"):
        response = self.tell(machine, "batch", batch_id=batch_id, product=product, jobs=jobs)
        return response.raise_for_status().json()

    def machine(self, machine):
        return self.get(f"/api/machines/{machine}").raise_for_status().json()

    def history(self, **filters):
        return self.get("/api/history", params=filters).raise_for_status().json()


@contextmanager
def shared_agent(folder, tables, role=None):
    """Its Api. It has machines m0 to m19, and at the end it must have logged no failure."""
    machines = {f"m{number}": {"timezone": "Asia/Kolkata"} for number in range(20)}
    tables = tables | {"machines": machines | tables.get("machines", {})}
    with AgentProcess(folder, tables) as agent, Api(agent.start(), role) as api:
        yield api
        assert agent.stop() == 0
        assert "Traceback" not in agent.log, agent.log
