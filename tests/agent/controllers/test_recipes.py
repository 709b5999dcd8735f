"""The manual's recipes, run on messages in their makers' formats."""

import re
import tomllib
from pathlib import Path

import pytest

from config import Settings
from tests.support.basics import CHECKOUT
from tests.support.lathe import MINUTE

PAGE = (CHECKOUT / "docs/reference/signals.md").read_text("utf-8")
MESSAGES = Path(__file__).with_name("recipe_messages.txt").read_text("utf-8")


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
    for line in MESSAGES.split(f"### {recipe}\n")[1].split("\n\n")[0].splitlines():
        topic, payload = line.split(" ", 1)
        shop.hear(payload, topic=topic, after=MINUTE)
    assert (shop.completed, shop.durations(), shop.signal_alerts) == (["B-1"], [duration], [])


def test_the_guides_signals_are_valid():
    [text] = blocks("toml", (CHECKOUT / "docs/connecting.md").read_text("utf-8"))
    assert set(Settings.model_validate(tomllib.loads(text)).machines) == {"lathe-4", "press"}
