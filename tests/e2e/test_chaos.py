from benchmarks.chaos import run


def test_a_short_run_of_kills_loses_and_doubles_nothing(broker, tmp_path):
    faults, counts = run(tmp_path / "plant", broker, jobs=100, kills=2)
    assert faults == []
    assert (counts["plain jobs"], counts["crashes"]) == (100, 2)
    assert counts["messages", "completed"]
