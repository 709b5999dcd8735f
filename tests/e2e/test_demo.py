"""The story that `duetime demo` prints."""

import re
import subprocess
import sys

import pytest

from tests.support.basics import CHECKOUT


@pytest.mark.timeout(300)  # the engine may have to be compiled first
def test_a_rush_overtakes_and_a_twin_takes_over():
    command = [sys.executable, "-m", "agent", "demo"]
    result = subprocess.run(command, capture_output=True, text=True, cwd=CHECKOUT)
    story = result.stdout
    assert result.returncode == 0, story + result.stderr

    overtaking = re.search(r"(\S+) +rush R-1 overtakes (G-\d).*, promised earlier", story)
    assert overtaking, story
    machine, passed = overtaking.groups()
    started = re.findall(rf"{machine} +(\S+) starts", story)
    assert started.index("R-1") < started.index(passed)

    takeover = re.search(r"(\S+) +takes over S-1 from (\S+), which is down", story)
    assert takeover, story
    twin, stopped = takeover.groups()
    assert {twin, stopped} == {"lathe-4", "lathe-5"}
    course = rf"S-1 +{stopped} .*{stopped} +is down.*{twin} +S-1 starts"  # from the quote on
    assert re.search(course, story, re.DOTALL), story
