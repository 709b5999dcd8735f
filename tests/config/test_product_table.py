import pytest
from openpyxl import Workbook

from config import SettingsError, load_settings

SHOP = """
[machines.lathe]
[machines.mill]
[product_table]
file = "parts.csv"
defaults = { holding_cost = 1, tardiness_cost = 5 }
"""


@pytest.fixture
def load(tmp_path):
    def load(table, more="", shop=SHOP):
        if table:
            (tmp_path / "parts.csv").write_text(table, encoding="utf-8")
        (tmp_path / "duetime.toml").write_text(shop + more, encoding="utf-8")
        return load_settings(tmp_path / "duetime.toml").products

    return load


def test_a_key_beats_a_cell_and_a_cell_beats_a_default(load):
    products = load(
        "Teil;Stückzeit (min);Streuung;Rüstzeit (h);Familie;Maschinen;Ausschuss;Tardiness cost\n"
        "007;1,5;20%;0,5;Wellen;lathe, MILL;3%;8\ngear;2;30s;;;;;\npin;1;0;;;;;\n",
        "[products.007]\ntardiness_cost = 20\n[products.own]\nholding_cost = 2\n"
        'min_on_time = 0.9\nprocessing = { distribution = "constant", value = 5 }',
    )
    shaft, gear = products["007"], products["gear"]
    assert (shaft.model.mean, shaft.model.sd, shaft.setup.value) == pytest.approx((90, 18, 1800))
    assert (shaft.family, shaft.machines, shaft.scrap) == ("Wellen", ("lathe", "mill"), 0.03)
    assert (shaft.tardiness_cost, gear.tardiness_cost, gear.processing.sd) == (20, 5, 30)
    assert (gear.setup, gear.machines, products["pin"].processing.value) == (None, None, 60)
    assert products["own"].tardiness_cost is None


def test_a_percentage_in_a_workbook_is_not_divided_twice(load, tmp_path):
    book = Workbook()
    for row in (["Part", "Cycle (s)", "Scrap %"], ["a", 10, 0.03], ["b", 10, 3]):
        book.active.append(row)
    book.active["C2"].number_format = "0%"
    book.save(tmp_path / "parts.csv")
    products = load(None)
    assert [product.scrap for product in products.values()] == [0.03, 0.03]
    assert products["a"].processing.sd == 3


def test_each_error_names_the_file_the_row_the_column_and_the_fix(load):
    with pytest.raises(SettingsError) as refusal:
        load("Part,Cycle (min),Machines,Scrap\na,soon,,\nb,1,lathee,\nc,1,,3\nd,1,,\nd,2,,\ne,,,\n")
    expected = [
        'product_table: parts.csv: row 2, "Cycle (min)": "soon" is not a time; write',
        'row 3, "Machines": "lathee" names "lathee", which is not a machine; did you mean "lathe"?',
        'row 4, "Scrap": "3" cannot be used: 3 must be from 0 to 0.9; write 0.03 for 3%',
        'row 6, "Part": "d" is in row 5 too',
        'row 7, "Cycle (min)": is blank; fill it in',
    ]
    for line, part in zip(str(refusal.value).splitlines(), expected, strict=True):
        assert part in line


@pytest.mark.parametrize(
    ("table", "more", "error"),
    [
        ("Part,Cycle\na,5\n", "", 'has no unit; add unit = "s"'),
        ("Part,Cycle (s),Setup (min/100)\na,5,5\n", "", "write the time for a whole lot"),
        ("Part,Cycle (s),Holding cost (per day)\na,5,1\n", "", "is not a cost an hour"),
        ("Part,Weight\na,5\n", "", "name it with column.processing = "),
        ("Part,Cycle (s)\na,5\n", "[products.a]\nscrap = 7", "products.a.scrap: 7 must be"),
        ("Part,Cycle (s)\na,5\n", "[products.a]\nscarp = 0", "products.a.scarp: is not a setting"),
        ("Part,Cycle (s)\na,5\n", 'column = { procesing = "x" }', 'did you mean "processing"'),
        (None, "", "product_table.file: cannot read"),
    ],
)
def test_what_cannot_be_read_without_a_guess_is_refused(load, table, more, error):
    with pytest.raises(SettingsError) as refusal:
        load(table, more)
    assert error in str(refusal.value)


def test_a_cost_that_nothing_gives_is_named_once(load):
    with pytest.raises(
        SettingsError, match=r"holding_cost = \.\.\. under \[product_table"
    ) as error:
        load("Part,Cycle (s)\na,5\nb,5\n", shop='product_table = "parts.csv"\n')
    assert len(str(error.value).splitlines()) == 1


ROUTED = "Part,Step,Machines,Time (min),Setup (min),Outside,Waiting cost,Tardiness cost,Family\n"


def test_rows_with_a_step_are_a_route(load):
    products = load(
        f"{ROUTED}gear,turn,lathe,10,30,no,0.4,,gears\n,turn,mill,14,,,,,\n"
        "pin,,,1,,,,,\ngear,harden,,16h,0,yes,,9,gears\n,deburr,mill,2,,,,,\nnut,tap,,3,,,,,\n",
        shop=SHOP.replace("{ holding", "{ scrap = 0.1, holding"),
    )
    gear = products["gear"]
    turn, harden, deburr = gear.steps.values()
    assert list(gear.steps) == ["turn", "harden", "deburr"]
    assert [turn.made_on(name).lots.mean(1, True) for name in turn.machines] == [2400, 2640]
    assert (harden.outside, harden.model.mean, harden.scrap, deburr.scrap) == (True, 57600, 0, 0.1)
    assert (gear.tardiness_cost, gear.waiting_costs) == (9, (0.4, 0.7, 1))
    assert deburr.family == "gears/deburr"
    assert products["pin"].route == products["nut"].route == ()


def test_machines_are_named_as_the_shop_writes_them(load):
    cells = ["CNC Lathe 2", "cnc lathe #2 or mill", "mill CNC-Lathe-2", "Mill / CNC Lathe 2"]
    rows = "".join(f"p{n},{cell},5\n" for n, cell in enumerate(cells))
    products = load(f"Part,Work center,Time (min)\n{rows}", "[machines.CNC-Lathe-2]")
    both = ["CNC-Lathe-2", "mill"]
    assert [sorted(it.machines) for it in products.values()] == [both[:1], both, both, both]


@pytest.mark.parametrize("table", ["CNC Lathe 2", '"CNC Lathe 2"'])
def test_a_machine_with_spaces_in_the_settings_is_shown_its_name(load, table):
    with pytest.raises(SettingsError, match=r"as in .*CNC-Lathe-2"):
        load("Part,Machine,Time (min)\na,CNC Lathe 2,5\n", f"[machines.{table}]")


@pytest.mark.parametrize(
    ("head", "cells"),
    [
        ("Outside Days", "Outside,,3"),
        ("Outside Days", "Acme Finishing,0,3"),
        ("Supplier lead time (h)", ",,72"),
        ("Notes", "Subcontract,3 days,"),
        ("Fremdleistung", "Härterei Maier,3 Tage,ja"),
    ],
)
def test_an_outside_step_as_exports_mark_it(load, head, cells):
    products = load(
        f"Part No.,Op #,Operation,Work Center,Run Time (min/pc),{head}\n"
        f"gear,20,harden,{cells}\ngear,10,turn,lathe,5,0\n"
    )
    turn, harden = products["gear"].steps.values()
    assert (turn.outside, harden.outside, harden.model.mean) == (False, True, 72 * 3600)


def test_a_supplier_has_one_time(load):
    with pytest.raises(SettingsError, match="is a second time for the supplier"):
        load("Part,Step,Machine,Time (min),Outside days\na,turn,lathe,1,\na,harden,,5,3\n")


@pytest.mark.parametrize(
    ("head", "cells", "steps"),
    [
        ("Op no,Operation", ["100,check", "20,turn", "30,check"], ["turn", "check", "check 100"]),
        ("Op no", ["100", "20", "30"], ["20", "30", "100"]),
        ("Op", ["0100", "0020", "0030"], ["0020", "0030", "0100"]),
    ],
)
def test_numbered_steps_go_by_their_numbers(load, head, cells, steps):
    rows = "".join(f"gear,{each},lathe,5\n" for each in cells)
    assert list(load(f"Part,{head},Work center,Run time (min)\n{rows}")["gear"].steps) == steps


@pytest.mark.parametrize(
    ("row", "error"),
    [
        ("gear,,mill,1,,,,,", 'row 3, "Part": "gear" is in row 2 too'),
        ("gear,turn,lathe,1,,,,,", 'row 3, "Step": "turn" is in row 2 too; name other machines'),
        ("gear,turn,mill,1,-,,2,,", 'row 3, "Waiting cost": "2" is for the whole step'),
        ("gear,b,,1,,,,,", 'row 3, "Machines": is blank; list where the step can be done'),
        ("gear,b,mill,,,,,,", 'row 3, "Time (min)": is blank'),
        ("gear,b,,1,5,yes,,,", 'row 3, "Setup (min)": "5" cannot be used: does not apply to "b"'),
        ("gear,b,mill,3 days,,,,,", '"3 days" is in days'),
        ("gear,b,mill,1,,yes,,,", '"mill" cannot be used: does not apply to "b"'),
        ("gear,b,Band Saw,1,,,,,", "not a machine; add [machines.Band-Saw] to the settings"),
        ("gear,b,Säge 2,1,,,,,", 'add [machines."Säge-2"]'),
        ("gear,b,,1,,maybe,,,", '"maybe" is neither yes nor no'),
        ("gear,b,mill,1,,,,8,", 'row 3, "Tardiness cost": "8" differs from row 2'),
        ("Gear,b,mill,1,,,,,", 'row 3, "Part": "Gear" is nearly "gear"'),
        ("pin,b,,1,,yes,,,", 'row 3, "Part": "pin" has only outside steps'),
        ("pin,,,1,,yes,,,", 'row 3, "Outside": "yes" is for a step of a route'),
    ],
)
def test_a_bad_step_is_named_by_its_row(load, row, error):
    with pytest.raises(SettingsError) as refusal:
        load(f"{ROUTED}gear,turn,lathe,10,,,,7,\n{row}\n")
    assert error in str(refusal.value)
