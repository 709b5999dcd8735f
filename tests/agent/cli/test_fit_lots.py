import json

import numpy as np
import pytest

from agent.cli import main
from config import load_settings

COSTS = "holding_cost = 1\ntardiness_cost = 5\n"
FROM_FILE = """[products.pin]
processing = { distribution = "history", file = "past.csv", quantity = "Qty" }
"""


@pytest.fixture
def report(tmp_path, monkeypatch, capsys):
    """Of lots that take 30 minutes and then one a piece, at a pace that varies by a fifth."""
    rng = np.random.default_rng(1)
    pieces = np.exp(rng.uniform(1.5, 6, 400)).astype(int)
    minutes = (30 + pieces) * rng.gamma(25, 1 / 25, 400)
    rows = "".join(f"{q},{t:.2f}\n" for q, t in zip(pieces, minutes, strict=True))
    (tmp_path / "past.csv").write_text(f"Qty,Duration (min)\n{rows}")
    monkeypatch.chdir(tmp_path)
    command = "duetime fit past.csv --quantity Qty --product pin --json"
    monkeypatch.setattr("sys.argv", command.split())
    with pytest.raises(SystemExit):
        main()
    return json.loads(capsys.readouterr().out)


def product(tmp_path, text):
    (tmp_path / "duetime.toml").write_text(text)
    return load_settings(tmp_path / "duetime.toml").products["pin"]


def test_fit_finds_the_fixed_part_the_piece_and_the_spread(report, tmp_path):
    lots = report["lots"]
    assert (lots["fixed_s"], lots["piece_s"]) == pytest.approx((1800, 60), rel=0.07)
    assert lots["lot_spread"] == pytest.approx(0.2, abs=0.04)
    pasted = product(tmp_path, lots["settings"]).lots
    assert pasted.mean(100) == pytest.approx(lots["fixed_s"] + 100 * lots["piece_s"], rel=1e-4)
    assert pasted.spread == pytest.approx(lots["lot_spread"], abs=0.001)


def test_a_history_in_the_settings_times_lots_and_leaves_single_pieces_be(report, tmp_path):
    pin = product(tmp_path, FROM_FILE + COSTS)
    assert (pin.lots.fixed, pin.lots.spread) == (
        report["lots"]["fixed_s"],
        report["lots"]["lot_spread"],
    )
    assert pin.model.to_dict() == report["model"]
    stated = product(tmp_path, FROM_FILE + COSTS + "per_lot = 0\nlot_spread = 0.5").lots
    assert (stated.fixed, stated.spread, stated.piece) == (0, 0.5, pin.lots.piece)
