import pytest

from agent.cli.common import DEFAULT_CONFIG, CommandError
from agent.cli.product_options import chosen_product

SETTINGS = """
[products.shaft]
processing = { distribution = "lognormal", mean = "10min", sd = "3min" }
holding_cost = 1
tardiness_cost = 5
quote_cost = { linear = 0.5, quadratic = 2 }

[products.pin]
processing = { distribution = "uniform", min = 30, max = 90 }
holding_cost = 2
min_on_time = 0.9
"""
FLAGS = {"mean": "10min", "sd": "3min", "holding_cost": 1, "tardiness_cost": 5}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def config():
    DEFAULT_CONFIG.write_text(SETTINGS)
    return DEFAULT_CONFIG


def test_flags_stand_in_for_a_settings_file():
    product = chosen_product(DEFAULT_CONFIG, None, **FLAGS, acceptable="1h", linear=0.5)
    assert product.model.to_dict() == {"distribution": "gamma", "mean": 600, "sd": 180}
    assert (product.costs.acceptable, product.costs.linear) == (3600, 0.5 / 3600)


def test_a_flag_changes_only_what_it_names(config):
    product = chosen_product(config, "shaft", sd="1min", linear=0, tardiness_cost=9)
    assert product.model.to_dict() == {"distribution": "lognormal", "mean": 600, "sd": 60}
    assert (product.holding_cost, product.tardiness_cost) == (1, 9)
    assert (product.quote_cost.linear, product.quote_cost.quadratic) == (0, 2)


def test_a_cost_flag_leaves_the_distribution_alone(config):
    assert chosen_product(config, "pin", min_on_time=0.99).model.distribution == "uniform"


def test_another_distribution_keeps_the_configured_mean(config):
    model = chosen_product(config, "pin", distribution="constant").model
    assert model.to_dict() == {"distribution": "constant", "value": 60}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mean": None}, "--mean: is missing, and there is no duetime.toml"),
        ({"sd": None}, "--sd: is missing; add --sd "),
        ({"sd": "3 mins x"}, '--sd: "3 mins x" is not a duration'),
        ({"sd": "0"}, "--sd: 0 leaves no spread; use --distribution constant"),
        ({"sd": None, "mean": "0", "distribution": "constant"}, "--mean: 0 is too short"),
        ({"distribution": "exponential"}, "--sd: exponential takes only --mean"),
        ({"distribution": "gama"}, 'did you mean "gamma"'),
        ({"holding_cost": None}, "--holding-cost: is missing"),
        ({"tardiness_cost": None}, "--tardiness-cost: is missing.* or --min-on-time 0.9"),
        ({"linear": -1}, "--linear: -1"),
        ({"quadratic": float("nan")}, "--quadratic: nan"),
        ({"min_on_time": 95}, "--min-on-time: 95"),
    ],
)
def test_a_refusal_names_the_flag(change, message):
    with pytest.raises(ValueError, match=message):
        chosen_product(DEFAULT_CONFIG, None, **FLAGS | change)


@pytest.mark.parametrize(("name", "hint"), [("shaf", 'did you mean "shaft"'), (None, '"pin"')])
def test_an_unknown_or_missing_product_gets_the_choices(config, name, hint):
    with pytest.raises(ValueError, match=f"--product: .*{hint}"):
        chosen_product(config, name)


def test_a_route_is_taken_only_where_it_is_wanted_and_a_step_anywhere():
    step = '[[products.gear.route]]\nstep = "{0}"\nmachines = "m"\nprocessing = {1}\n'
    turn, mill = (step.format(n, f'{{ distribution = "constant", value = {n} }}') for n in (1, 2))
    gear = f"[machines.m]\n[products.gear]\nholding_cost = 1\ntardiness_cost = 5\n{turn}"
    DEFAULT_CONFIG.write_text(gear)
    assert chosen_product(DEFAULT_CONFIG, None).model.mean == 1
    DEFAULT_CONFIG.write_text(gear + mill)
    assert chosen_product(DEFAULT_CONFIG, "gear/2").model.mean == 2
    dearer = chosen_product(DEFAULT_CONFIG, None, holding_cost=4, routes=True)
    assert dearer.waiting_costs == (2, 4)
    with pytest.raises(CommandError, match='name one of its steps: "gear/1", "gear/2"'):
        chosen_product(DEFAULT_CONFIG, None)
