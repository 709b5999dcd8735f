import json

import pytest

from agent.cli import main
from config import load_settings
from tests.support.work_reports import ROUTES, SPREAD, reports


@pytest.fixture
def fit(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def fit(content, *flags):
        (tmp_path / "log.csv").write_text(content, encoding="utf-8")
        monkeypatch.setattr("sys.argv", ["duetime", "fit", "log.csv", *flags])
        with pytest.raises(SystemExit):
            main()
        return "".join(capsys.readouterr())

    return fit


@pytest.mark.parametrize("named", [True, False])
def test_the_true_routes_and_times_are_found_and_load_as_they_are(fit, named):
    log = reports(seed=1) if named else reports(seed=1).replace("Step", "Remark", 1)
    report = json.loads(fit(log, "--routes", "--setup", "Kind=S", "--out", "shop.toml", "--json"))
    products = load_settings("shop.toml").products
    for part, route in ROUTES.items():
        steps, figures = products[part].steps, report["products"][part]
        assert not named or list(steps) == list(route)
        for step, (paces, setup) in zip(steps.values(), route.values(), strict=True):
            assert set(step.machines) == set(paces)
            assert (
                step.setup.mean == pytest.approx(60 * setup, rel=0.1) if setup else not step.setup
            )
            assert len(step.on) == len(set(paces.values())) - 1
            for machine, pace in paces.items():
                lots = step.made_on(machine).lots
                assert lots.mean(40) == pytest.approx(40 * 60 * pace, rel=0.12)
                assert lots.sd(40) / lots.mean(40) == pytest.approx(SPREAD, abs=0.08)
        deburred = log.count(f"{part},deburr")
        assert figures["left_out"] == {"deburr" if named else "bench": deburred}
        assert figures["following"] >= 57 - deburred
        assert list(steps.values())[-2].scrap > 0


def test_awkward_names_load_and_few_lots_are_flagged(fit):
    log = 'Order,Part,Step,Machine,Duration (min)\n1,"M8 ""x"" 1.5",a/b,status,5\n,,c,Mill #1,6\n'
    log += ',,a/b,mill 1,7\n,,[d],_#,1\n2,"M8 ""x"" 1.5/c",c,Fräse/Süd,5\n'
    printed = fit(log, "--routes", "--out", "shop.toml")
    settings = load_settings("shop.toml")
    assert set(settings.machines) == {"status-2", "mill-1", "mill-1-2", "machine", "fräse-süd"}
    assert list(settings.products['M8 "x" 1.5'].steps) == ["a/b", "c 2", "a/b 2", "[d]"]
    assert "5 of the 5 steps rest on fewer than 5 lots" in printed
    assert "each order counted as one piece" in printed
    assert "shop.toml exists already" in fit(log, "--routes", "--out", "shop.toml")
    assert "--machine: is for proposing routes" in fit(log, "--machine", "Machine")


def test_people_are_proposed_from_an_operator_column(fit):
    rows = [("ID1", "lathe")] * 3 + [
        ("ID2", "lathe"),
        ("ID2", "mill"),
        ("id2", "mill"),
        ("", "mill"),
    ]
    log = "Order,Part,Machine,Duration (min),Worker ID\n" + "".join(
        f"{k},on {machine},{machine},{5 + k},{name}\n" for k, (name, machine) in enumerate(rows)
    )
    fit(log, "--routes", "--out", "shop.toml")
    people = load_settings("shop.toml").people
    assert {name: it.machines for name, it in people.items()} == {
        "ID1": ("lathe",),
        "ID2": ("mill",),
    }


def test_a_set_up_may_be_an_operation_of_its_own_and_each_time_have_its_unit(fit):
    rows = "{0},pin,newref,saw,0.5,HOURS\n{0},pin,cut,saw,10,MINUTES\n{0},pin,turn,lathe,1,HOURS\n"
    log = "Order,Part,Operation,Machine,Run time,Run time unit\n"
    log += "".join(rows.format(order) for order in range(1, 13))
    fit(log, "--routes", "--step", "Operation", "--setup", "Operation=newref", "--out", "shop.toml")
    cut, turn = (steps := load_settings("shop.toml").products["pin"].steps).values()
    assert list(steps) == ["cut", "turn"]
    assert (cut.setup.mean, cut.model.mean, turn.model.mean) == pytest.approx(
        (1800, 600, 3600), rel=0.1
    )
