"""The commands on jobs with routes, in process and with the runner for their agent."""

import pytest

from agent.cli.common import CommandError
from agent.cli.quote import quote
from agent.cli.returned import returned
from agent.cli.sent import sent
from tests.support.agent import AgentProcess
from tests.support.job_shop import COSTS, JobShop, step

ROUTE = [step("turn", "lathe"), step("harden"), step("grind", "grinder"), step("plate")]
PRODUCTS = {"pin": COSTS | {"route": ROUTE}}


@pytest.fixture
def shop(tmp_path, monkeypatch):
    with JobShop(tmp_path, products=PRODUCTS) as shop:
        tables = {"machines": {"lathe": {}, "grinder": {}}, "products": PRODUCTS}
        tables["storage"] = {"url": str(shop.database.url)}
        shop.config = AgentProcess(tmp_path / "agent", tables).config
        monkeypatch.setattr(
            "agent.mqtt.request.request",
            lambda _, to, kind, fields, *__: shop.ask(to, kind, **fields),
        )
        yield shop


def test_a_quote_has_each_steps_machine_and_start(shop, capsys):
    quote(product="pin", at="2026-03-02 08:00", config=shop.config)
    rows = [line.split() for line in capsys.readouterr().out.splitlines() if line[:3] == "Q-1"]
    assert [row[2] for row in rows[1:]] == ["lathe", "(outside)", "grinder", "(outside)"]
    assert rows[1][1:5] == ["turn", "lathe", "2026-03-02", "08:00:00"]


def test_only_parts_that_have_reached_a_supplier_are_sent_and_returned(shop, capsys):
    shop.ask("_plant", "batch", batch_id="B", product="pin", jobs=2)
    with pytest.raises(CommandError, match="B-1: the step before is not reported done"):
        sent("B-1", config=shop.config)
    with pytest.raises(CommandError, match="use harden or plate"):
        sent("B-1", step="turn", config=shop.config)
    shop.run("B-1", "turn")
    sent("B", config=shop.config)
    assert "left out B-2" in capsys.readouterr().err
    assert shop.states("B-1")[1] == "running"
    for _ in range(2):
        returned("B-1", config=shop.config)
    assert capsys.readouterr().out.splitlines() == [
        "B-1 is back from harden.",
        "Nothing changed: B-1 is back from harden.",
    ]
    assert [shop.states(job).count("completed") for job in ("B-1", "B-2")] == [2, 0]
