"""An upgraded database learns from the history that it already has."""

import pytest

from agent.simulation.runner import Runner
from config import Settings
from tests.releases.release import RELEASES, query

DONE = "FROM jobs WHERE machine = 'lathe' AND state = 'completed' AND sample <> 'excluded'"
HANDLING = "(julianday(started_at) - julianday(released_at)) * 86400"
RUNNING = f"({HANDLING} + duration_s) * (1 + scraps)"


def test_handling_stops_and_scrap_are_known_before_the_first_new_job(tmp_path):
    release, file = RELEASES[0], tmp_path / "old.db"
    release.restore(url := f"sqlite:///{file}")
    [(handling, running, scraps)] = query(
        url,
        f"SELECT avg({HANDLING}), sum({RUNNING}), sum(scraps) {DONE}",
    )
    [(crashed,)] = query(url, "SELECT max(strftime('%s', recorded_at)) + 1 FROM events")

    with Runner(Settings.model_validate(release.settings), file, crashed) as runner:
        runner.settle()
        lathe = runner.machines["lathe"]
    floor, shaft = lathe.floor, lathe.models["shaft"]
    assert floor.handling.mean == pytest.approx(handling, rel=0.05)
    stopped = sum(end - start for start, end in lathe.stops)
    assert floor.stop_rate / 3600 * floor.stop.mean == pytest.approx(stopped / running, rel=0.1)
    assert shaft.scrap * shaft.runs == pytest.approx(scraps, abs=0.01)
    assert scraps > 0
