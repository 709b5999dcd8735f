"""People, ovens, components and dated hours, in the settings and the product table."""

import random

import pytest

from config import Calendar, SettingsError, load_settings
from config.calendar import Dated
from tests.support.lathe import HOUR, moment

SHOP = """
[calendars.days]
timezone = "UTC"
hours = { mon-fri = "06:00-14:00" }
[calendars.nights]
timezone = "UTC"
hours = { mon-fri = "22:00-06:00" }
[machines.lathe]
calendar = "days"
[machines.press]
cell = "north"
"""
PART = """
processing = { distribution = "constant", value = 60 }
holding_cost = 1
tardiness_cost = 5
"""


def load(folder, text):
    (folder / "duetime.toml").write_text(SHOP + text)
    return load_settings(folder / "duetime.toml")


def product(name, components="", machine="lathe"):
    return f'[products.{name}]{PART}machines = "{machine}"\ncomponents = {{ {components} }}\n'


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (
            '[people.turner]\nmachines = "lathe"\ncalendar = "nights"',
            'people.turner.calendar: nobody who can run "lathe" ("turner") is ever there',
        ),
        ('[people.turner]\nmachines = "lath"', 'is not a machine; did you mean "lathe"?'),
        ('[people.turner]\nmachines = ["lathe", "press"]', "a person works in one"),
        ("[people.turner]\nmachines = []", "people.turner.machines: is empty"),
        ('[people.turner]\nmachines = "lathe"\ncalendar = "day"', 'did you mean "days"?'),
        ("[machines.mill]\nattention = 50", "write 0.5 for 50%"),
        ("[machines.oven]\nholds = {}", "machines.oven.holds: gives no size"),
        ("[machines.oven]\nholds = { lots = 0 }", "it must be at least 1"),
        (product("a", "b = 1") + product("b", "a = 2"), 'cycle, "a" needs "b", which needs "a"'),
        (product("pump", "shaf = 1") + product("shaft"), 'did you mean "shaft"?'),
        (product("a", "b = 1") + product("b", machine="press"), 'is made in cell "north"'),
    ],
)
def test_a_limit_that_cannot_hold_is_named(tmp_path, text, error):
    with pytest.raises(SettingsError) as refusal:
        load(tmp_path, text)
    assert error in str(refusal.value)


def test_components_that_multiply_past_the_limit_are_refused_without_being_listed(tmp_path):
    levels = (
        product(f"{name}{k}", f"a{k + 1} = 1, b{k + 1} = 1" * (k < 40))
        for k in range(41)
        for name in "ab"
    )
    with pytest.raises(SettingsError, match="the most is 1,000"):
        load(tmp_path, "".join(levels))


@pytest.mark.parametrize(
    "written", ["housing, 2 x shaft", "housing = 1; shaft: 2", "housing + shaft x2"]
)
def test_the_product_table_has_transfer_lots_waits_and_components(tmp_path, written):
    (tmp_path / "parts.csv").write_text(
        "Part,Step,Machines,Time (min),Transfer,Wait after (h),Components\n"
        "shaft,turn,lathe,2,25,8,\n,face,lathe,1,0,0,\nhousing,,lathe,9,,,\n"
        f'pump,,lathe,5,,,"{written}"\n'
    )
    table = (
        '[product_table]\nfile = "parts.csv"\ndefaults = { holding_cost = 1, tardiness_cost = 5 }'
    )
    products = load(tmp_path, table).products
    assert [(it.transfer, it.wait_after) for it in products["shaft"].route] == [
        (25, 8 * HOUR),
        (None, 0),
    ]
    assert products["pump"].components == {"housing": 1, "shaft": 2}


@pytest.mark.parametrize("seed", range(5))
def test_dated_hours_overrule_the_week_hour_by_hour(seed):
    dice, monday = random.Random(seed), moment("2026-03-02T00:00Z")
    usual = dice.choice([Calendar(), Calendar("UTC", (((360, 840),),) * 5 + ((), ()))])
    edges = sorted(dice.sample(range(300), 8))
    spans = {range(a, b): dice.random() < 0.5 for a, b in zip(edges[::2], edges[1::2], strict=True)}
    calendar = usual.with_dated(
        [Dated(monday + it.start * HOUR, monday + it.stop * HOUR, on) for it, on in spans.items()]
    )
    expected = [
        next((on for it, on in spans.items() if hour in it), usual.is_open(monday + hour * HOUR))
        for hour in range(300)
    ]
    assert [calendar.is_open(monday + hour * HOUR) for hour in range(300)] == expected
    assert calendar.between(monday, monday + 300 * HOUR) == sum(expected) * HOUR
