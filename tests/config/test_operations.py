import pytest

from config import SettingsError, load_settings

SHOP = """
[machines.lathe-4]
[machines.lathe-5]
[machines.mill]
[products.shaft]
processing = { distribution = "gamma", mean = "10min", sd = "3min" }
holding_cost = 1
tardiness_cost = 5
"""


@pytest.fixture
def load(tmp_path):
    def load(more):
        (tmp_path / "duetime.toml").write_text(SHOP + more)
        return load_settings(tmp_path / "duetime.toml")

    return load


def test_a_machine_has_its_own_keys_and_the_products_others(load):
    settings = load("""
        setup = "30min"
        scrap = 0.03
        machines = ["lathe-4", "lathe-5"]
        [products.shaft.on.lathe-5]
        processing = { distribution = "constant", value = "14min" }
        setup = 0
    """)
    shaft = settings.products["shaft"]
    assert shaft.made_on("lathe-4") is shaft
    assert (shaft.model.mean, shaft.lots.setup.mean) == (600, 1800)
    there = shaft.made_on("lathe-5")
    assert (there.model.mean, there.lots, there.scrap) == (840, None, 0.03)
    assert there.costs == shaft.costs
    assert [shaft.allows(name) for name in settings.machines] == [True, True, False]


def test_a_product_is_its_own_family_and_goes_anywhere(load):
    assert load("").family_of("shaft") == "shaft"
    assert load('family = "turned"').family_of("shaft") == "turned"
    assert load("").products["shaft"].allows("mill")


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        (
            'machines = "lathe4"',
            'shaft.machines: "lathe4" is not a machine; did you mean "lathe-4"',
        ),
        ("machines = []", "shaft.machines: is empty"),
        ("on.mil.scrap = 0.1", 'shaft.on: "mil" is not a machine; did you mean "mill"'),
        ('machines = "mill"\non.lathe-4.scrap = 0.1', 'on.lathe-4: "lathe-4" is not among'),
        ("on.mill.holding_cost = 2", "on.mill.holding_cost: is not a setting; choose from"),
        ("on.lathe.4.scrap = 0.1", r'\[products.shaft.on."lathe.4"\]'),
        ("lot_spread = 25", "lot_spread: 25 must be from 0 to 3; write 0.25 for 25%"),
        ('setup = "soon"', 'shaft.setup: "soon"'),
        ('family = " "', "shaft.family:"),
    ],
)
def test_refusals_name_the_key_and_the_fix(load, keys, error):
    with pytest.raises(SettingsError, match=error):
        load(keys)
