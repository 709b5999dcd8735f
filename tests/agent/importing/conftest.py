import pytest

from tests.support.lathe import SHAFT
from tests.support.planner import Planner

GEAR = SHAFT | {"machines": ["lathe", "mill"]}


@pytest.fixture
def new_planner(new_shop):
    return lambda **mill: Planner(new_shop(machines={"mill": mill}, products={"gear": GEAR}))


@pytest.fixture
def planner(new_planner):
    return new_planner()
