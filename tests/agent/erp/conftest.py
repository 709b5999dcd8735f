from contextlib import ExitStack

import pytest

from agent.erp.odoo import client
from agent.scheduling.forecast import STEADY
from solver.shop.parameters import DEFAULTS
from tests.support.job_shop import MONDAY
from tests.support.linked import LinkedShop, tables_for
from tests.support.recorded_odoo import RecordedOdoo


@pytest.fixture(autouse=True)
def rough_forecasts(monkeypatch):
    """How exact the chances are does not matter to a link."""
    for parameters in (DEFAULTS, STEADY):
        for effort in ("scenarios", "closed_scenarios"):
            monkeypatch.setitem(vars(parameters), effort, 64)


@pytest.fixture
def recorded(monkeypatch):
    """Its five orders come in two pages."""
    monkeypatch.setattr(client, "PAGE", 4)
    with RecordedOdoo(MONDAY) as server:
        yield server


@pytest.fixture
def linked(recorded, tmp_path):
    """Makes a shop that follows the recorded Odoo, from keys of [erp] and further tables."""

    def make(tables=None, **keys):
        every = tables_for(recorded, **keys)
        for name, table in (tables or {}).items():
            every[name] = every.get(name, {}) | table
        return stack.enter_context(LinkedShop(tmp_path, every))

    with ExitStack() as stack:
        yield make
