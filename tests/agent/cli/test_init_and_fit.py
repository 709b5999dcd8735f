import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from agent.cli import main
from config import load_settings


@pytest.fixture
def duetime(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["duetime", *line.split()])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return run


def write_history(minutes):
    Path("past.csv").write_text("minutes\n" + "".join(f"{each}\n" for each in minutes))


def test_init_writes_settings_that_work_as_they_are(duetime):
    status, out, _ = duetime("init")
    settings = load_settings("duetime.toml")
    assert status == 0
    assert "duetime run" in out
    assert settings.mqtt.url is None
    assert settings.calendar_of("lathe-4").between(0, 1e6) == 1e6
    assert settings.products["shaft"].model.mean == 600


def test_init_writes_a_shop_and_spares_files_that_are_there(duetime):
    Path("orders.csv").write_text("mine")
    status, _, error = duetime("init --shop")
    assert (status, "orders.csv exists already" in error) == (2, True)
    assert not Path("duetime.toml").exists()
    assert duetime("init --shop --force")[0] == 0
    assert list(load_settings("duetime.toml").products["gear"].steps)[2] == "harden"


def test_init_writes_a_machine_for_each_one_in_a_routing_export(duetime):
    Path("routings.csv").write_text(
        "Item,Op no,Operation,Work center,Alternative work center,Run time (min),Outside\n"
        "gear,10,turn,CNC Lathe 1,CNC Lathe #2,4,\ngear,20,harden,Heat Ltd,,900,yes\n"
        "pin,10,turn,cnc lathe 1 or Fräse 1.2,,2,\n",
        "utf-8",
    )
    status, out, _ = duetime("init --parts routings.csv --config shop/duetime.toml")
    settings = load_settings("shop/duetime.toml")
    assert (status, "your 3 machines" in out) == (0, True)
    assert list(settings.machines) == ["CNC-Lathe-1", "CNC-Lathe-2", "Fräse-1.2"]
    assert [step.number for step in settings.products["gear"].route] == [10, 20]
    assert "is not a file" in duetime("init --parts lost.csv")[2]


def test_every_commented_line_of_the_example_works_too(duetime):
    duetime("init")
    file = Path("duetime.toml")
    file.write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", file.read_text()))
    for name in ("mqtt", "office"):
        Path(f"{name}.secret").write_text(name)
    settings = load_settings(file)
    assert settings.calendar_of("lathe-4").zone.key == "Europe/Berlin"
    assert settings.machines["lathe-4"].signals
    assert settings.http.tokens


def test_init_replaces_a_file_only_when_forced(duetime):
    Path("shop.toml").write_text("mine")
    status, _, error = duetime("init --config shop.toml")
    assert (status, Path("shop.toml").read_text()) == (2, "mine")
    assert "--force" in error
    _, out, _ = duetime("init --config shop.toml --force --json")
    assert json.loads(out)["next"][-1] == "duetime run --config shop.toml"
    assert load_settings("shop.toml").machines


def test_fit_reports_the_rows_it_used_and_needs_no_settings(duetime):
    write_history([8, 10, "n/a", 12])
    report = json.loads(duetime("fit past.csv --json")[1])
    assert (report["samples"], report["mean_s"], report["sd_s"]) == (3, 600, 120)
    assert (report["skipped"], report["skipped_by_reason"]) == (1, {"blank": 1})
    assert "too few samples" in report["warnings"][0]


def test_fit_weighs_lots_in_the_model_and_not_in_the_samples(duetime):
    rows = "Job,Part,Minutes,Qty\nA,pin,60,1000\nB,pin,50,0\n,,10,1000\nC,pin,10,1\nD,hub,9,9"
    Path("past.csv").write_text(rows)
    command = "fit past.csv --quantity Qty --job Job --product pin"
    report = json.loads(duetime(f"{command} --json")[1])
    assert (report["samples"], report["pieces"], report["filtered"]) == (3, 2001, 1)
    assert (report["mean_s"], report["sd_s"]) == pytest.approx((202.4, 344.33), abs=0.01)
    assert report["model"]["mean"] == pytest.approx(7800 / 2001, rel=1e-5)
    assert "2,001 pieces: 3.9" in duetime(command)[1]


CHANCE = np.random.default_rng(0)


@pytest.mark.parametrize(
    ("minutes", "family"),
    [
        ([7], "constant"),
        (CHANCE.gamma(9, 1, 60), "gamma"),
        (CHANCE.choice([5, 50], 300) + CHANCE.random(300), "empirical"),
    ],
)
def test_the_printed_settings_load_as_the_fitted_model(duetime, minutes, family):
    write_history(minutes)
    command = "fit past.csv --product Gehäuse.2"
    Path("pasted.toml").write_bytes(duetime(command)[1].partition("to paste:")[2].encode())
    fitted = json.loads(duetime(f"{command} --json")[1])["model"]
    pasted = load_settings("pasted.toml").products["Gehäuse.2"].model
    assert pasted.distribution == fitted["distribution"] == family
    assert pasted.mean == pytest.approx(60 * np.mean(minutes), rel=1e-4)
    assert pasted.mean_error == pytest.approx(fitted["mean_error"], rel=1e-4)


def test_people_get_a_histogram_of_every_job_a_comparison_and_a_word_on_drift(duetime):
    write_history(np.linspace(10, 20, 200) + np.random.default_rng(1).random(200))
    _, out, _ = duetime("fit past.csv")
    assert sum(map(int, re.findall(r"[█#] (\d+)\n", out))) == 200
    assert all(family in out for family in ("gamma", "lognormal", "weibull", "empirical"))
    assert re.search("warning: .*drift", out)


def test_a_calendar_from_the_settings_leaves_out_closed_hours(duetime):
    Path("past.csv").write_text("start,end\n2026-03-06 15:00,2026-03-09 09:00\n")
    Path("duetime.toml").write_text('[calendars.days]\ntimezone = "UTC"\nhours.mon-fri = "8-16"')
    assert json.loads(duetime("fit past.csv --calendar days --json")[1])["mean_s"] == 7200


def test_a_files_text_cannot_steer_the_terminal(duetime):
    Path("past.csv").write_text("[red]\x1b[2Jrun (s)\n5\n6\n\x1b[2J\n")
    _, out, _ = duetime("fit past.csv")
    assert "[red]" in out
    assert "\x1b" not in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.csv", "absent.csv: cannot read it"),
        ("past.csv --unit furlong", '--unit: "furlong" is not a unit'),
        ("past.csv --start a", "--end: is missing"),
        ("past.csv --where shaft", '--where: "shaft" is not a condition'),
        ("past.csv --date-order dym", '--date-order: "dym" is not known'),
    ],
)
def test_bad_input_gets_one_message(duetime, arguments, message):
    write_history([8])
    status, out, error = duetime(f"fit {arguments}")
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert message in error
