from benchmarks.chaos import run


def test_a_short_run_of_kills_loses_and_doubles_nothing(broker, tmp_path):
    faults, counts = run(tmp_path / "plant", broker, jobs=150, kills=3)
    assert faults == []
    assert counts["jobs"] == 150
    assert sum(number for what, number in counts.items() if what.startswith("kills")) == 3
