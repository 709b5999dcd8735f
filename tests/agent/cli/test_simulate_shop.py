import json

import pytest

from tests.agent.cli.test_simulate import simulate  # noqa: F401

SETTINGS = """
[machines.lathe]
[machines.mill]
handling = "1min"
stops = { every = "9h", lasting = "10min" }
load = 0.4
unattended = true

[products.shaft]
processing = { distribution = "gamma", mean = "10min", sd = "3min" }
holding_cost = 1
tardiness_cost = 5

[products."[red]pin"]
processing = { distribution = "constant", value = "2min" }
holding_cost = 1
min_on_time = 0.9
"""
ROUTE = """
[products.gear]
holding_cost = 1
tardiness_cost = 5
learn = false
route = [
  { step = "turn", machines = ["lathe"], processing = { distribution = "exponential", mean = 60 } },
  { step = "cut", machines = ["mill"], processing = { distribution = "constant", value = 30 } },
]
"""
FLAGS = "--mean 10min --sd 3min --holding-cost 1 --tardiness-cost 5"


@pytest.fixture
def shop(simulate, tmp_path):  # noqa: F811
    (tmp_path / "plant.toml").write_text(SETTINGS)
    return lambda line: simulate(f"--shop --config plant.toml {line}")


def test_each_machine_is_played_with_luck_of_its_own_and_nothing_is_stored(shop, tmp_path):
    files, line = sorted(tmp_path.iterdir()), "--jobs 1 --runs 20 --json"
    report = json.loads(shop(line)[1])
    lathe, mill = report["machines"]
    assert (lathe["load"], mill["load"], mill["jobs"]) == (0.6, 0.4, 20)
    assert [rule["rule"] for rule in mill["rules"]] == ["agent", "never_waits", "fixed_lead"]
    assert any("mill is unattended" in warning for warning in report["warnings"])
    assert json.loads(shop(f"{line} --machine mill")[1])["machines"] == [mill]
    assert sorted(tmp_path.iterdir()) == files


def test_a_quiet_shop_keeps_its_promises_and_gains_by_waiting(simulate):  # noqa: F811
    _, out, _ = simulate(f"--shop {FLAGS} --load 20% --jobs 8 --runs 24 --json")
    [machine] = json.loads(out)["machines"]
    assert machine["promised_on_time"] == pytest.approx(4.9 / 6, abs=0.01)
    assert machine["achieved_on_time"] == pytest.approx(4.9 / 6, abs=0.07)
    agent, never_waits, fixed = machine["rules"]
    assert agent["cost"] < never_waits["cost"] < fixed["cost"]
    assert never_waits["saving"] == pytest.approx(1 - agent["cost"] / never_waits["cost"])


def test_nothing_is_saved_on_a_rule_that_costs_nothing(shop):
    _, out, _ = shop("--machine lathe --product [red]pin --linear 0 --jobs 1 --runs 20 --json")
    never_waits = json.loads(out)["machines"][0]["rules"][1]
    assert (never_waits["on_time"], never_waits["saving"]) == (1, None)


def test_the_table_shows_the_given_lead_time(shop):
    _, out, _ = shop(
        "--machine lathe --product shaft --jobs 1 --runs 20 --lead-time 3h --unreported"
    )
    assert "20 orders of 1 job, 1 product, 60% load" in out
    assert "3h 00min" in next(line for line in out.splitlines() if line.startswith("Fixed"))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--load 70", "such as 0.7 or 70%"),
        ("--load nan", "--load"),
        ("--load 100%", "--load"),
        ("--jobs 0", "--jobs: 0"),
        ("--jobs 5000", "length of the run with --runs"),
        ("--runs 3", "give 20 or more"),
        (f"--runs {10**400}", "over the limit"),
        ("--seed -1", "--seed"),
        ("--machine lath", 'did you mean "lathe"'),
        ("--product shat", 'did you mean "shaft"'),
        ("--lead-time soon", "--lead-time"),
        ("--history past.csv", "not for --shop"),
        ("--product shaft --mean 0.01s --sd 0.001s", "too short"),
        ("--product shaft --mean 2000h --sd 1h", "100 years"),
        ("--product shaft --mean 50h --jobs 100 --runs 20 --machine mill --load .9", "stops:"),
    ],
    ids=lambda text: text[:30],
)
def test_what_cannot_be_played_is_refused(shop, line, words):
    status, out, error = shop(line)
    assert (status, out) == (2, "")
    assert words in error


def test_the_shops_flags_need_the_shop(simulate):  # noqa: F811
    assert "add --shop" in simulate(f"{FLAGS} --load 0.5")[2]


def test_a_route_has_the_whole_plant_played(shop, tmp_path):
    (tmp_path / "plant.toml").write_text(SETTINGS + ROUTE)
    assert (
        '"gear" has a route or components, so mill cannot be played alone'
        in shop("--machine mill")[2]
    )
    _, out, _ = shop("--product gear --holding-cost 2 --jobs 1 --runs 20")
    assert "The plant: 20 orders of 1 job, 1 product, 40% load\nlathe 26%, mill 40%" in out
    assert all(rule in out for rule in ("duetime", "Never waiting", "Fixed allowances"))


def test_a_machine_is_ordered_only_what_it_can_make(shop, tmp_path):
    only = SETTINGS.replace("[products.shaft]", '[products.shaft]\nmachines = ["mill"]')
    (tmp_path / "plant.toml").write_text(only)
    lathe, mill = json.loads(shop("--jobs 1 --runs 20 --json")[1])["machines"]
    assert (lathe["products"], mill["products"]) == (["[red]pin"], ["shaft", "[red]pin"])
    assert "lathe makes none of the products" in shop("--machine lathe --product shaft")[2]
