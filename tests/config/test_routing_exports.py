"""Routings as ERPs export them. Times are constant, so a quote is the lot's exact time."""

import json
import subprocess
import sys

import pytest

from config import SettingsError, load_settings

MACHINES = "saw", "lathe", "lathe2", "mill", "oven", "press", "bench"
SHOP = """
[product_table]
file = "parts.csv"
spread = 0
defaults = { holding_cost = 1, tardiness_cost = 8 }
"""


@pytest.fixture
def settings(tmp_path):
    def write(table, keys=""):
        (tmp_path / "parts.csv").write_text(table.replace("|", "\n"), encoding="utf-8")
        machines = "".join(f"[machines.{name}]\n" for name in MACHINES)
        (file := tmp_path / "duetime.toml").write_text(f"{SHOP}{keys}\n{machines}")
        return file

    return write


def minutes_and_machines(file, pieces):
    product, seconds = load_settings(file).products["pin"], 0
    for made in product.steps.values() or [product]:
        seconds += made.lots.mean(pieces, True) if made.lots else made.model.mean * pieces
    seconds += sum(step.wait_after for step in product.route)
    places = [step.machines for step in product.route] or [product.machines]
    return round(seconds / 60, 6), " ".join("/".join(it) for it in places)


STEPS = "Part,Op no,Machine"
UNITS = "Setup Time,Setup Time Unit of Meas. Code,Run Time,Run Time Unit of Meas. Code"


@pytest.mark.parametrize(
    ("table", "minutes", "machines"),
    [
        ("Item,BOM Quantity,Operation,Workstation,Time (min)|pin,100,turn,lathe,100", 100, "lathe"),
        (f"{STEPS},Base qty,Setup (min),Time (min)|pin,1,saw,1000,10,500", 60, "saw"),
        ("Item,Operation,Workstation,Time (min),Batch Size|pin,bake,oven,30,6", 510, "oven"),
        ("Part,Machine,Cycle time (s),Cavities|pin,press,60,8", 13, "press"),
        (f"{STEPS},Minutes per piece,Batch size|pin,1,saw,2,50", 200, "saw"),
        (
            "Item,Operation,Workstation,Time In Mins,Fixed Time|pin,warm,oven,15,1"
            "|pin,turn,lathe,2,0",
            215,
            "oven lathe",
        ),
        (f"{STEPS},Time (min),Fixed time (min),Teardown (min)|pin,1,saw,1,1,4", 105, "saw"),
        ("Teil;AFO;Arbeitsplatz;tr (min);te (min/100 Stk)|pin;10;saw;10;50", 60, "saw"),
        ("Part,Machine,Hours per 1000|pin,saw,5", 30, "saw"),
        (
            f"Item No.,Operation No.,Work Center No.,{UNITS}|pin,10,saw,15,MINUTES,0.05,HOURS"
            "|pin,20,lathe,1,HOURS,2,MINUTES",
            575,
            "saw lathe",
        ),
        (f"{STEPS},Setup,Unit,Run time,Unit|pin,1,saw,1,H,30,S", 110, "saw"),
        (
            f"{STEPS},Setup,Run time,Time unit|pin,1,saw,1,0.01,h|pin,2,mill,5,1,min",
            225,
            "saw mill",
        ),
        (f"{STEPS},Setup,Setup unit,Run time,Run time unit|pin,1,saw,1,hr,30,sec", 110, "saw"),
        (f"{STEPS},Time (min),UOM|pin,1,saw,1,pcs", 100, "saw"),
        (
            f"{STEPS},Setup (h),Run time (h),Run basis|pin,10,saw,0.5,120,Pieces/Hour"
            "|pin,20,lathe,0.5,0.05,Hours/Piece",
            410,
            "saw lathe",
        ),
        (f"{STEPS},Run time,Std format|pin,1,saw,2,PM|pin,2,mill,3,hours/lot", 230, "saw mill"),
        ("Part,Machine,Setup (min),Run time (pcs/hr)|pin,press,10,120", 60, "press"),
        ("Part,Machine,Parts per minute|pin,press,4", 25, "press"),
        (
            "Part,Op no,Operation,Work center,Setup (hr),Run time (hr)|pin,10,kit,bench,1,0"
            "|pin,20,turn,lathe,0.5,0.02",
            210,
            "bench lathe",
        ),
        (
            "Part,Op no,Operation,Work center,Duration (minutes)|pin,10,issue,bench,00:00"
            "|pin,20,turn,lathe,02:00",
            200,
            "lathe",
        ),
        (
            "Item,Sequence ID,Operation,Workstation,Time (min)|pin,3,mill,mill,2|pin,1,cut,saw,1"
            "|pin,2,turn,lathe,1",
            400,
            "saw lathe mill",
        ),
        (
            "Part,Operation,Work center,Time (min)|pin,turn,lathe,1|pin,mill,mill,1"
            "|pin,turn,lathe,2",
            400,
            "lathe mill lathe",
        ),
        (
            "Part,Routing,Op no,Work center,Time (min)|pin,STD,10,saw,1|pin,STD,20,lathe,2"
            "|pin,ALT,10,press,0.5|pin,ALT,20,mill,4",
            300,
            "saw lathe",
        ),
        (f"{STEPS},Time (min),Version,Default|pin,1,saw,1,A,no|pin,1,mill,2,B,yes", 200, "mill"),
        (f"{STEPS},Time (min),Active|pin,1,saw,1,no|pin,2,mill,2,yes", 200, "mill"),
        (f"{STEPS},Alternative work center,Time (min)|pin,10,lathe,lathe2,2", 200, "lathe/lathe2"),
        (
            f"{STEPS},Alt machine 1,Alt machine 2,Time (min)|pin,10,lathe,lathe2,mill,2",
            200,
            "lathe/lathe2/mill",
        ),
        (
            f"{STEPS},Run time (min),Wait time (min),Move time (min)|pin,10,oven,1,480,30"
            "|pin,20,lathe,1,0,0",
            710,
            "oven lathe",
        ),
        (
            f"{STEPS},Time (min),Wait (h)|pin,1,oven,1,0|pin,2,bench,0,2|pin,3,saw,1,0",
            320,
            "oven saw",
        ),
    ],
)
@pytest.mark.parametrize("keys", ["", 'unit = "min"'])
def test_a_lot_of_100_takes_what_the_export_means(settings, table, minutes, machines, keys):
    assert minutes_and_machines(settings(table, keys), 100) == (minutes, machines)


@pytest.mark.parametrize(
    ("table", "question", "answer", "result"),
    [
        (
            "product,workcenter,run_hours_per_unit,setup_hours_per_batch|pin,saw,0.01,1.5"
            "|pin,lathe,0.02,0.5",
            'rows = "steps" or rows = "alternatives"',
            'rows = "steps"',
            (300, "saw lathe"),
        ),
        (
            "Part,Machine,Time (min)|pin,lathe,1|pin,lathe2,2",
            'rows = "steps" or rows = "alternatives"',
            'rows = "alternatives"',
            (100, "lathe/lathe2"),
        ),
        (
            f"{STEPS},Run time (min),Lot Size|pin,1,saw,30,50",
            '"Lot Size" may be the number of pieces that each time is for',
            'column = { base_quantity = "Lot Size" }',
            (60, "saw"),
        ),
        (
            f"{STEPS},Run time (min),Efficiency|pin,1,saw,1,80",
            'add ignore = ["Efficiency"]',
            'ignore = ["Efficiency"]',
            (100, "saw"),
        ),
        (
            "Part,Pos,Operation,Machine,Time (min)|pin,2,mill,mill,1|pin,1,cut,saw,1",
            '"Pos" may number the steps',
            'column = { step_no = "Pos" }',
            (200, "saw mill"),
        ),
        (
            f"{STEPS},Routing,Time (min)|pin,1,saw,R1,1|pin,1,mill,R2,2",
            'say which of "R1"',
            'where = { Routing = "R2" }',
            (200, "mill"),
        ),
    ],
)
def test_a_real_doubt_gets_a_question_with_its_answer(settings, table, question, answer, result):
    with pytest.raises(SettingsError) as refusal:
        load_settings(settings(table))
    assert question in str(refusal.value)
    assert minutes_and_machines(settings(table, answer), 100) == result


@pytest.mark.parametrize(("pieces", "minutes"), [(12, 75), (13, 105)])
def test_a_quote_counts_whole_loads_and_names_what_is_not_used(settings, pieces, minutes):
    file = settings(
        f"{STEPS},Time (min),Batch size,Fixed time,Inspection time,Drawing"
        "|pin,1,bench,15,,yes,5,D-1|pin,2,oven,30,6,no,5,D-1"
    )
    asked = f"-m agent quote --config {file} --product pin --quantity {pieces} --json"
    done = subprocess.run(
        [sys.executable, *asked.split()], capture_output=True, text=True, check=True
    )
    out, err = done.stdout, done.stderr
    assert json.loads(out)["jobs"][0]["due_in_s"] == pytest.approx(60 * minutes, abs=1)
    assert 'the times in "Inspection time" are not planned' in err
    assert 'the columns "Drawing" are not used' in err


def test_a_subcontractors_step_takes_its_wait_as_the_time_away(settings):
    table = f"{STEPS},Run time (min),Wait time (min),Subcontractor No."
    file = settings(f"{table}|pin,10,saw,1,0,|pin,20,900,0,4320,V30000")
    sawing, hardening = load_settings(file).products["pin"].route
    assert (sawing.outside, hardening.outside, hardening.wait_after) == (False, True, 0)
    assert hardening.model.mean == 4320 * 60
