import json
import sys

import numpy as np
import pytest

from agent.cli import main

SETTINGS = """
[products.shaft]
processing = { distribution = "gamma", mean = "10min", sd = "3min" }
holding_cost = 1
tardiness_cost = 19
"""


@pytest.fixture
def simulate(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.toml").write_text(SETTINGS)
    minutes = np.random.default_rng(0).gamma(11, 1, 32)
    rows = "".join(f"shaft,{time:.2f}\npin,1\n" for time in minutes)
    (tmp_path / "past.csv").write_text(f"part,time\n{rows}")

    def run(line):
        monkeypatch.setattr(sys, "argv", ["duetime", "simulate", *line.split()])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return run


def test_one_job_costs_what_the_newsvendor_formula_says(simulate):
    flags = "--distribution exponential --mean 1h --holding-cost 1 --tardiness-cost 5 --linear 0"
    _, out, _ = simulate(f"{flags} --jobs 1 --runs 50000 --json")
    optimal, by_mean, *_ = json.loads(out)["rules"]
    assert optimal["mean_quote_s"] == pytest.approx(3600 * np.log(6), rel=0.005)
    assert optimal["cost"] == pytest.approx(np.log(6), abs=1.5 * optimal["cost_margin"])
    assert by_mean["cost"] == pytest.approx(6 / np.e, abs=1.5 * by_mean["cost_margin"])


def test_the_table_has_every_rule_and_the_seed_decides_it(simulate):
    line = "--config shop.toml --product shaft --jobs 1 --runs 200 --seed"
    first, again, other = (simulate(f"{line} {seed}")[1] for seed in (1, 1, 2))
    assert first == again != other
    for words in ("promised 94.5%", "Optimal policy", "Mean dates", "quantiles", "spacing", "Idle"):
        assert words in first


HISTORY = "--history past.csv --duration time --unit min --where part=shaft --jobs 3 --json"


def test_a_history_is_replayed_at_the_products_costs(simulate):
    report = json.loads(simulate(f"{HISTORY} --config shop.toml --product shaft")[1])
    assert (report["samples"], report["batches"]) == (32, 4)
    assert report["promised_on_time"] == pytest.approx(0.95, abs=0.02)
    assert report["achieved_on_time"] == report["rules"][0]["on_time"]
    assert report["warnings"][-1].startswith("only 4 batches")


def test_a_history_needs_no_settings_and_says_which_costs_it_assumed(simulate):
    report = json.loads(simulate(f"{HISTORY} --tardiness-cost 3")[1])
    assert report["promised_on_time"] == pytest.approx((3 - 0.1) / (3 + 1), abs=0.02)
    assert report["warnings"][-1].startswith("assumed --holding-cost 1;")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--jobs 0", "jobs: 0 is out of range; give 1 to 5,000"),
        ("--jobs 999999999", "jobs: 999,999,999 is out of range"),
        ("--runs 1", "runs: 1 is out of range"),
        ("--jobs 5000 --runs 50000", "runs: 50,000 is out of range; give 2 to 40,000"),
        ("--seed -1", "seed: -1 is out of range"),
        ("--unit min", "--unit: is for reading a history"),
        (f"{HISTORY} --mean 5min", "--mean: is learned from --history"),
        (f"{HISTORY} --jobs 7", "history: 32 samples are too few"),
        ("--history none.csv", "none.csv"),
    ],
)
def test_bad_input_gets_one_message(simulate, line, message):
    status, out, error = simulate(f"--config shop.toml --product shaft {line}")
    assert (status, out) == (2, "")
    assert message in error
    assert error.count("\n") == 1
