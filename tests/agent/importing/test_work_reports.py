import pytest

from agent.importing.work_reports import ReportOptions, propose_routes, read_work_reports
from config.history import HistoryError
from config.hours import WorkingHours

HEAD = "Order,Part,Operation,Machine,Start,End,Qty\n"


def rows(text, order=1, day=2):
    """From "step machine start end pieces; ...", with times in hours."""
    lines = []
    for row in text.split(";"):
        *step, machine, start, end, pieces = row.split()
        times = (f"2026-03-{day:02} {int(h):02}:00" if h.isdigit() else h for h in (start, end))
        lines.append(f"{order},gear,{' '.join(step)},{machine},{','.join(times)},{pieces}\n")
    return "".join(lines)


@pytest.fixture
def read(tmp_path):
    def read(content, calendar=None, product=None, **options):
        (tmp_path / "log.csv").write_text(content, encoding="utf-8")
        options = ReportOptions(**options)
        return read_work_reports(tmp_path / "log.csv", options, calendar, product=product)

    return read


def steps(order):
    return [(f"{'~' * s.rework}{s.key}", s.seconds / 3600, s.pieces) for s in order.steps]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # A lot that is passed on in parts
        ("a L 1 2 4; b M 2 3 4; a L 4 6 6; b M 6 7 6", [("a", 3, 10), ("b", 2, 10)]),
        # A check of the first piece
        ("b M 1 2 0; a L 2 5 10; b M 6 7 10", [("a", 3, 10), ("b", 2, 10)]),
        # Two workers at once
        ("a L 1 4 4; a L 2 5 6", [("a", 4, 10)]),
        # Rework
        ("a L 1 2 10; b M 2 3 10; a L 4 5 2", [("a", 1, 10), ("b", 1, 10), ("~a", 1, 2)]),
        # A second visit of the whole lot
        (
            "L 1 2 10; M 2 3 10; N 3 4 9; L 4 6 9",
            [("L", 1, 10), ("M", 1, 10), ("N", 1, 9), ("L", 2, 9)],
        ),
        # A lot split between machines
        ("K 0 1 10; L 1 3 6; M 1 2 4; N 4 5 10", [("K", 1, 10), ("L", 3, 10), ("N", 1, 10)]),
        # Machines in the names of steps, and a set-up as a step
        (
            "Setup L4 1 2 0; Turn - L4 L4 2 3 4; TURN (L5) L5 2 3 6; b M 4 5 10",
            [("Turn", 3, 10), ("b", 1, 10)],
        ),
    ],
)
def test_rows_become_steps_in_whichever_order_they_stand(read, text, expected):
    lines = rows(text).splitlines(keepends=True)
    for content in (lines, lines[::-1]):
        (order,) = read(HEAD + "".join(content)).orders
        assert [(key.lower(), *rest) for key, *rest in steps(order)] == [
            (key.lower(), *rest) for key, *rest in expected
        ]
        assert order.quantity == 10


def test_a_quantity_on_every_row_is_the_orders_and_is_not_added_up(read):
    found = read(HEAD + rows("a L 1 2 10; a L 3 4 10; b M 5 6 10"))
    assert (found.orders[0].quantity, found.read["ordered"]) == (10, "Qty")


def test_durations_with_set_ups_beside_them_go_in_the_order_of_the_file(read):
    found = read(
        "WO,Resource,Setup (h),Run time (h),Lot size\n1,M,1,2,5\n1,L,,3,5\n", product="pin"
    )
    (order,) = found.orders
    assert (order.part, order.quantity, steps(order)) == ("pin", 5, [("M", 3, 0), ("L", 3, 0)])
    assert order.steps[0].setup_s == 3600
    assert "order of its rows" in found.warnings[0]


def test_names_that_differ_in_case_are_one_and_other_near_ones_are_pointed_out(read):
    found = read(HEAD + rows("a L-1 1 2 4; a l-1 3 4 5; a L1 5 6 1; b M 7 8 10"))
    assert found.orders[0].steps[0].machines == ("L-1", "L1")
    assert found.warnings[0].startswith('"L-1" and "L1" in "Machine" were kept apart')


def test_closed_hours_are_no_work(read):
    days = WorkingHours(timezone="UTC", hours={"mon-fri": ["08:00-16:00"]}).calendar
    assert steps(read(HEAD + rows("a L 6 10 1; a L 9 20 2"), days).orders[0]) == [("a", 8, 3)]


def test_every_row_is_used_or_counted_and_a_bad_one_spoils_its_steps_time(read):
    text = "a L 1 2 4; a L 1 2 4; a L 3 soon 3; a L 5 6 3; b M 7 8 10; c N 9 8 1; d - 9 10 1"
    found = read(HEAD + rows(text))
    reasons = ["repeat of an earlier row", "unreadable", "ends before it starts", "blank"]
    assert found.skipped == dict.fromkeys(reasons, 1)
    assert [(step.rows, step.whole) for step in found.orders[0].steps] == [
        ((2, 5), False),
        ((6,), True),
    ]
    (route,) = propose_routes(found.orders).routes
    assert ([step.name for step in route.steps], route.left_out) == (["b"], {"a": 1})


@pytest.mark.parametrize(
    ("head", "options", "message"),
    [
        (HEAD.replace("Machine", "Where"), {}, "name it with --machine COLUMN"),
        (HEAD.replace("Order", "Ticket"), {}, "name it with --job COLUMN"),
        (HEAD.replace("Part", "Thing"), {}, "--part COLUMN, or add --product NAME"),
        (HEAD, {"product": "gears"}, 'no order is for "gears"; did you mean "gear"?'),
        (HEAD, {"setup": "Operation=S"}, 'no row has "S" in "Operation"'),
    ],
)
def test_what_is_missing_is_named(read, head, options, message):
    with pytest.raises(HistoryError) as refusal:
        read(head + rows("a L 1 2 4"), **options)
    assert message in str(refusal.value)


def proposal(read, orders):
    """An order a day, each as the letters of its steps."""
    texts = (
        ";".join(f"{s} {s.upper()} {2 * n} {2 * n + 1} 5" for n, s in enumerate(o)) for o in orders
    )
    content = "".join(rows(text, day, day) for day, text in enumerate(texts, 1))
    return propose_routes(read(HEAD + content).orders)


def test_the_route_is_what_most_orders_do_and_the_others_are_counted(read):
    (route,) = proposal(read, ["cd", "acbd", "abxcd", "abcd", "abd", "abcd", "abcad", "ab"]).routes
    assert "".join(step.name for step in route.steps) == "abcd"
    assert (route.following, route.cut_off, route.reordered, route.differing) == (3, 2, 1, 2)
    assert (route.left_out, route.steps[0].scrap) == ({"x": 1}, pytest.approx(1 / 8))
    assert route.work_covered == pytest.approx(28 / 29)


def test_two_steps_in_either_order_are_each_proposed_once(read):
    (route,) = proposal(read, ["abc", "acb"] * 4 + ["acb"]).routes
    assert [(step.name, step.samples) for step in route.steps] == [("a", 9), ("c", 9), ("b", 9)]


def test_a_machine_that_takes_orders_side_by_side_is_pointed_out(read):
    found = read(HEAD + rows("a L 1 3 5") + rows("a L 1 3 5", order=2))
    assert propose_routes(found.orders).warnings[0].startswith('50% of the time reported on "L"')


def test_a_lot_that_is_slow_but_not_large_is_named_and_kept(read):
    lots = ["a L 1 2 5", "a L 1 2 6", "a L 1 23 90", "a L 1 23 5", "a L 1 2 4"]
    found = read(HEAD + "".join(rows(text, day, day) for day, text in enumerate(lots, 1)))
    (step,) = propose_routes(found.orders).routes[0].steps
    assert (step.far_out, step.samples) == ((5,), 5)
