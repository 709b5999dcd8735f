import json
from datetime import date

import pytest

from agent.cli.ordering import named_day
from tests.support.agent import AgentProcess

FLAGS = ["--mean", "10h", "--sd", "3h", "--holding-cost", 1, "--tardiness-cost", 5, "--linear", 0.5]
WEEKDAYS = {"timezone": "Europe/Berlin", "hours": {"mon-fri": ["08:00-16:00"]}}


@pytest.fixture
def quote(tmp_path):
    costs = {"holding_cost": 1, "tardiness_cost": 5}
    block = {"processing": {"distribution": "constant", "value": "40h"}, **costs}
    settings = {
        "machines": {"mill": {"calendar": "days"}, "lathe": {}},
        "products": {"block": block, "pin": block | {"machines": ["mill", "lathe"]}},
        "calendars": {"days": WEEKDAYS},
    }
    return lambda *arguments: AgentProcess(tmp_path, settings).cli("quote", *arguments)


def test_flags_describe_a_product(quote, tmp_path):
    quoted = json.loads(quote("--jobs", 1, *FLAGS, "--json").stdout)
    assert quoted["expected_cost"]["total"] == pytest.approx(11.039, rel=1e-3)
    assert [file.name for file in tmp_path.iterdir()] == ["duetime.toml"]


def test_a_machine_brings_its_hours_and_its_zone(quote):
    table = quote(
        "--jobs", 1, "--product", "block", "--machine", "mill", "--at", "2023-07-01 12:00"
    )
    assert "2023-07-07 16:00:00 CEST" in table.stdout


def test_of_a_products_machines_the_one_that_meets_the_date_is_taken(quote):
    table = quote("--product", "pin", "--wanted", "2023-07-04", "--at", "2023-07-01 12:00").stdout
    assert table.startswith("On lathe:")
    assert "2023-07-04 23:59:59 UTC" in table
    assert "Due on the wanted date" in table


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (["--jobs", 0], "jobs: 0 is not a number of jobs"),
        (["--jobs", 5001], "over the limit of 5,000"),
        (["--jobs", 1, "--machine", "mil"], 'did you mean "mill"'),
        (["--jobs", 1, "--at", "soon"], '--at: "soon" is not a time'),
    ],
)
def test_bad_input_gets_one_message_and_status_2(quote, arguments, error):
    refused = quote("--product", "block", *arguments)
    assert (refused.returncode, refused.stdout, refused.stderr.count("\n")) == (2, "", 1)
    assert error in refused.stderr


def test_a_wanted_date_may_be_a_weekday():
    wednesday = date(2026, 3, 4)
    days = [named_day(text, wednesday) for text in ("Friday", "wed", "TUE", "tomorrow", "9.3.2026")]
    assert days == ["2026-03-06", "2026-03-04", "2026-03-10", "2026-03-05", "9.3.2026"]
