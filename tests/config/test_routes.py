import pytest

from config import SettingsError, load_settings

TIME = 'processing = { distribution = "gamma", mean = "10min", sd = "3min" }\n'
COSTS = "holding_cost = 2\ntardiness_cost = 5\n"
SHOP = '[machines.lathe-4]\n[machines.lathe-5]\n[machines.mill]\n[machines.far]\ncell = "b"\n'
OUTSIDE = "outside = true"


def step(name, keys='machines = ["mill"]', time=TIME):
    return f'[[products.gear.route]]\nstep = "{name}"\n{time}{keys}\n'


@pytest.fixture
def load(tmp_path):
    def load(more):
        (tmp_path / "duetime.toml").write_text(f"{SHOP}[products.gear]\n{COSTS}{more}")
        return load_settings(tmp_path / "duetime.toml")

    return load


def test_each_step_is_an_operation_with_the_products_terms(load):
    turn = """machines = ["lathe-4", "lathe-5"]\nsetup = "30min"\nscrap = 0.03
        on.lathe-5.processing = { distribution = "constant", value = "14min" }"""
    settings = load(
        f"learn = false\n{step('turn', turn)}{step('harden', OUTSIDE)}{step('mill')}"
        f"[products.shaft]\n{TIME}{COSTS}"
    )
    gear, operations = settings.products["gear"], settings.operations
    assert list(operations) == ["gear/turn", "gear/harden", "gear/mill", "shaft"]
    assert operations["shaft"] is settings.products["shaft"]
    on_five = operations["gear/turn"].made_on("lathe-5")
    assert (on_five.model.mean, on_five.lots.setup.mean, on_five.scrap) == (840, 1800, 0.03)
    assert (on_five.costs, on_five.learn) == (gear.costs, False)
    assert [made.allows("mill") for made in gear.steps.values()] == [False, True, True]
    assert [made.pieces(40) for made in gear.steps.values()] == [40, 1, 40]
    assert gear.allows("mill")
    assert not gear.allows("far")
    assert settings.model_copy(update={"products": {}}).operations == {}


@pytest.mark.parametrize(
    ("stated", "costs"),
    [({}, (0.5, 1, 1.5, 2)), ({1: 0.2}, (0.1, 0.2, 1.1, 2)), ({0: 0, 3: 2}, (0, 2 / 3, 4 / 3, 2))],
)
def test_waiting_costs_rise_evenly_between_the_stated_ones(load, stated, costs):
    route = (step(n) + (f"waiting_cost = {stated[n]}\n" if n in stated else "") for n in range(4))
    assert load("".join(route)).products["gear"].waiting_costs == pytest.approx(costs)


def test_two_visits_to_a_machine_are_two_set_ups_unless_they_name_one_family(load):
    route = step("a") + step("b") + step("c") + 'family = "x"\n'
    for top, families in {"": "gear/a gear/b x", 'family = "f"\n': "f/a f/b x"}.items():
        settings = load(top + route)
        assert [settings.family_of(key) for key in settings.operations] == families.split()


def test_a_route_of_one_step_is_a_plain_product(load):
    keys = 'machines = ["mill", "far"]\nsetup = "1h"\nscrap = 0.1'
    plain = load(f'family = "f"\n{TIME}{keys}').products["gear"]
    only = load('family = "f"\n' + step("mill", keys)).products["gear"].as_one_step
    assert (dict(only), only.lots) == (dict(plain), plain.lots)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("", "gear.processing: is missing; add processing = ..., or a route"),
        (TIME + step("a"), "gear.processing: is given beside a route; move it into the step"),
        ("scrap = 0.1\n" + step("a"), "gear.scrap: is given beside a route"),
        ("route = []", "gear.route: is empty"),
        (step("a") * 2, 'route[1].step: "a" is the name of an earlier step too'),
        (step("a" * 65), "is over 64 characters"),
        (step("a", 'machines = ["mil"]'), '"mil" is not a machine; did you mean "mill"?'),
        (step("a", ""), 'route[0].machines: is missing; list where "a" can be done'),
        (step("a", time=""), "route[0].processing: is missing"),
        (step("a") + "on.far.scrap = 0.1", 'route[0].on.far: "far" is not among its machines'),
        (step("a") + OUTSIDE, 'route[0].machines: does not apply to "a", an outside step'),
        (step("a") + step("b", OUTSIDE) + 'setup = "1h"', "route[1].setup: does not apply"),
        (step("a", OUTSIDE), "gear.route: has only outside steps"),
        (step("a") + step("b", 'machines = "far"'), 'route[1].machines: "far" is in cell "b"'),
        ("".join(map(step, range(51))), "has 51 steps, and the most is 50"),
        (step("a") + "waiting_cost = 1", "waiting_cost: 1 differs from holding_cost, 2"),
        (step("a") + "waiting_cost = -1", "waiting_cost: -1 is out of range"),
        (step("a") + "holding_cost = 1", "route[0].holding_cost: is not a setting"),
        (f'{step("a")}[products."gear/a"]\n{TIME}{COSTS}', 'the product "gear/a" uses too'),
    ],
    ids=lambda text: text[-30:],
)
def test_a_bad_route_is_refused(load, more, message):
    with pytest.raises(SettingsError) as refusal:
        load(more)
    assert message in str(refusal.value)


def test_a_steps_bad_history_is_found_by_the_check(load):
    time = 'processing = { distribution = "history", file = "none.csv" }\n'
    with pytest.raises(SettingsError, match=r"products\.gear\.route\[1\]\.processing: "):
        load(step("a") + step("b", time=time)).products["gear"].check_times()
