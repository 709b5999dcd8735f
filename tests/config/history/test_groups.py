import random

import pytest


def table(text):
    return text.replace(" / ", "\n")


def minutes(history):
    return [seconds / 60 for seconds in history.durations]


@pytest.mark.parametrize(
    "text",
    [
        "Job,Minutes / Lathe (3),36 / J1,10 / J2,12 / J3,14",
        "Minutes,Job / 36,Lathe (3) / 10,J1 / 12,J2 / 14,J3",
        "Job,Minutes / Lathe [3 items],12 / Shaft,10 / Gear,12 / Pin,14",
        "Job,Minutes / Lathe (2),22 / J1,10 / J2,12 / Mill (1),14 / J3,14",
        "Job,Minutes / Lathe (3),36 / Bolt (8),10 / Bolt (1),12 / Bolt (2),14",
        "Job,Minutes / Lathe (3),36 /     Day (2),22 / J1,10 / J2,12 /     Night (1),14 / J3,14",
        "Job,By,Minutes / Lathe (3),, / J1,Ann,10 / J2,Bo,12 / J3,Ann,14",
        "Job,By,Minutes / Lathe (2),,36 / J1,Ann,10 / ,Bo,12 / J2,Ann,14",
        "Job,By,Minutes / Lathe,,36 / J1,Ann,10 / J2,Bo,12 / J3,Ann,14",
        "Machine,Job,Minutes / Lathe,,22 / ,J1,10 / ,J2,12 / Mill,,14 / ,J3,14",
        "Row Labels,Sum of Minutes / Lathe,36 / J1,10 / J2,12 / J3,14 / Grand Total,36",
        "Row Labels,Minutes / Hall,36 / Lathe,22 / J1,10 / J2,12 / Mill,14 / J3,14",
        "Job,Minutes / J1,10 / J2,12 / Eszterga összeg,22 / J3,14 / Maró összeg,14",
        "Job,Machine,Minutes / J1,A,10 / J2,A,12 / ,A Total,22 / J3,B,14 / ,B Total,14",
        "Job,Machine,Minutes / J1,A,10 / J2,A,12 / ,A Average,11 / J3,B,14 / ,B Average,14",
        "Machine,Job,Minutes / A,J1,10 / ,J2,12 / Total A,,22 / B,J3,14 / Total B,,14",
        "Machine,Job,Minutes / A,J1,10 / A,J2,12 / A,,22 / B,J3,14 / B,,14 / ,,36",
        "S,Job,Minutes / ,J1,10 / ,J2,12 / *,,22 / ,J3,14 / *,,14 / **,,36",
        "Job,By,Minutes / J1,Ann,10 / J2,Bo,12 / J3,Ann,14 / ,,36",
        "Job,Minutes / J1,10 / J2,12 / J3,14 / 'Total',36",
        "Job,Minutes / Shaft,10 / Gear,12 / Pin,14 / Total Lathe,36",
        "Job,Minutes / J1,10 / Lathe (2),26 / J2,12 / J3,14",
        "Job,Minutes / Saw (9),70 / Lathe (3),36 / J1,10 / J2,12 / J3,14 / Mill (4),50",
        "Job,Minutes / Lathe (2),23 / J1,10 / J2,12 / Mill (1),15 / J3,14",
        "Row Labels,Minutes / Lathe,36 / Shaft,10 / Gear,12 / Pin,14 / Grand Total,36",
        "Machine,Minutes / A,10 / A,12 / A Average,11 / B,14 / B Average,14 / Grand Average,12",
        "Order,Machine,Minutes / O1,A,10 / O2,A,12 / *,A,22 / O3,B,14 / *,B,14 / **,,36",
    ],
)
def test_rows_that_sum_up_others_are_left_out_and_named(read_saved, text):
    history = read_saved(table(text))
    assert minutes(history) == [10, 12, 14]
    assert sum(history.skipped.values()) == text.count(" / ") - 3
    for reason, count in history.skipped.items():
        assert f'{count} skipped as "{reason}", first row' in " ".join(history.warnings)


@pytest.mark.parametrize(
    "text",
    [
        "Job,Minutes / Bracket (2),10 / Gear,12 / Pin,14",
        "Job,Minutes / Copy (1),10 / Copy (2),10 / Copy (3),10",
        "Job,Minutes / J1,22 / J2,10 / J3,12",
        "Job,Minutes / J1,10 / J2,5 / J3,5 / J4,10 / J5,5 / J6,5",
        "Job,Note,Minutes / J1,a,10 / J2,b,12 / J3,,22 / J4,c,9",
        "Customer,Minutes / Acme,10 / Total Care,10 / Mean Well,12",
        "Customer,Job,Minutes / Total Care,J1,10 / Mean Well,J2,12",
    ],
)
def test_jobs_that_only_resemble_sums_are_kept(read_saved, text):
    assert not read_saved(table(text)).skipped


def test_ordinary_files_with_round_times_and_blank_cells_lose_no_rows(read):
    chance = random.Random(1)
    for _ in range(100):
        rows = [
            f"J{n},{chance.choice(['Ann', 'Bo', 'Cy', ''])},{15 * chance.randint(1, 8)}"
            for n in range(chance.randint(8, 40))
        ]
        assert not read("\n".join(["Job,By,Minutes", *rows])).skipped, rows


def test_parts_with_a_number_in_brackets_lose_no_rows(read):
    chance = random.Random(2)
    for _ in range(100):
        names = chance.sample(["Bolt (2)", "Nut (3)", "Pin (1)", "Gear", "Hub"], 3)
        rows = [f"{chance.choice(names)},{5 * chance.randint(1, 8)}" for _ in range(30)]
        assert not read("\n".join(["Name,Minutes", *rows])).skipped, rows


def test_a_printed_list_of_sap_is_read(read):
    text = (
        "Zeitliste / ------------- / |Auftrag|Platz|Dauer (min)| / |-----------| / |1001|A|10,0| / "
        "|1002|A|12,0| / |*   |A|22,0| / |1003|B|14,0| / |*   |B|14,0| / |**||36,0| / -------------"
    )
    history = read(table(text))
    assert (minutes(history), history.skipped) == ([10, 12, 14], {"totals row": 3})


def test_a_sum_that_may_be_chance_is_kept_with_a_warning(read):
    history = read(table("Part,Minutes / Lathe,36 / Shaft,10 / Gear,12 / Pin,14"))
    assert len(history.durations) == 4
    assert 'row 2, "Lathe" looks like the sum' in history.warnings[0]


def test_rounded_sums_count_too(read):
    text = "Job;Wer;Stunden / A;;0,51 / 1;Ann;0,17 / 2;Bo;0,17 / 3;Bo;0,18"
    assert read(table(text)).skipped == {"group header": 1}


def test_a_header_that_spans_its_jobs_is_no_job(read):
    text = "Job,Start,End / Lathe (2),08:00,09:00 / J1,08:00,08:10 / J2,08:48,09:00"
    assert minutes(read(table(text))) == [10, 12]


def test_an_outlines_header_says_which_machine_its_jobs_ran_on(read_saved):
    text = "Machine,Job,Minutes / Lathe (2),,22 / ,J1,10 / ,J2,12 / Mill (1),,14 / ,J3,14"
    assert minutes(read_saved(table(text), where="Machine=Lathe")) == [10, 12]


def test_blanks_under_a_wanted_value_are_pointed_out(read_saved):
    history = read_saved(
        table("Machine,Job,Minutes / A,J1,10 / ,J2,12 / B,J3,9"), where="Machine=A"
    )
    assert "such as row 3" in history.warnings[0]
