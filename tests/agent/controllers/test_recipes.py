"""The settings in docs/controllers.md, run on the messages shown under them."""

import re
import tomllib

import pytest

from config import Settings
from tests.support.basics import CHECKOUT
from tests.support.lathe import MINUTE

PAGE = (CHECKOUT / "docs" / "controllers.md").read_text(encoding="utf-8")


def blocks(language, text):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.mark.parametrize(
    ("recipe", "duration"),
    [
        *[("MTConnect execution", 540), ("Tasmota counter", 570), ("Kepware IoT Gateway", 570)],
        *[("United Manufacturing Hub", 540), ("Siemens Industrial Edge", 540)],
        *[("OPC UA PubSub JSON", 540), ("Moonraker", 120)],
    ],
)
def test_a_recipe_completes_one_job_and_times_it(wired, recipe, duration):
    section = PAGE.split(f"### {recipe}\n")[1]
    shop = wired(*tomllib.loads(blocks("toml", section)[0])["machines"]["lathe"]["signals"])
    shop.now += 10 * MINUTE
    for line in blocks("text", section)[0].splitlines():
        topic, payload = line.split(" ", 1)
        shop.hear(payload, topic=topic, after=MINUTE)
    assert (shop.completed, shop.durations(), shop.signal_alerts) == (["B-1"], [duration], [])


def test_all_the_settings_on_the_page_are_valid():
    machines = [
        Settings.model_validate(tomllib.loads(each)).machines for each in blocks("toml", PAGE)
    ]
    assert {name for each in machines for name in each} == {"lathe"}
