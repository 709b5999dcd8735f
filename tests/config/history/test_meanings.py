"""Which columns and rows are meant: plans, quantities and products."""

import pytest

PLANS = [
    *("Expected Duration", "Planned duration", "duration_expected", "Standard time", "Est. hours"),
    *("Erwartete Dauer", "Plandauer", "Sollzeit", "Vorgabezeit", "Durée prévue", "Durée attendue"),
    *("Duración esperada", "Tiempo estimado", "Durata prevista", "Duração esperada"),
    *("Verwachte duur", "Плановая длительность", "预计时长"),
]


@pytest.mark.parametrize("name", PLANS)
def test_plans_are_fitted_only_with_a_warning_and_for_want_of_better(read, name):
    for options in ({}, {"duration": name}):
        history = read(f"Job,{name}\nA,10min\nB,12min", **options)
        assert history.durations == (600, 720)
        assert "are plans" in history.warnings[0]
    for real in ("Real Duration", "Actual"):
        history = read(f"Job,{name},{real}\nA,10min,11min")
        assert (history.durations, history.warnings) == ((660,), ())


def test_planned_starts_and_ends_are_plans_too(read):
    assert "are plans" in read("Planned start,Planned end\n08:00,09:00").warnings[0]


def test_a_sheet_of_plans_gives_way_to_one_of_measurements(read):
    book = {"Plan": [["Planned minutes"], [5]], "Done": [["Minutes"], [6]]}
    assert read(book).durations == (360,)


@pytest.mark.parametrize(
    "name",
    [
        *("CantidadHoras", "CANTIDADHORAS", "Cantidad de horas", "Anzahl Stunden", "Qty Hours"),
        *("Quantity (h)", "Nombre d'heures", "QuantitàOre", "QtdHoras", "Aantal uren", "Hours qty"),
    ],
)
def test_an_amount_of_time_is_a_duration_and_no_quantity(read, refusal, name):
    history = read(f"Orden,{name},Cantidad\nA,2,5")
    assert history.durations == (7200,)
    assert history.warnings[0].endswith('add --quantity "Cantidad"')
    assert f'--duration "{name}"' in refusal(f"Duración,{name}\n3,2")


PARTS = "Job,{},Minutes,Qty\nJ1,Shaft,10,2\nJ2,Gear,50,1\nJ3,SHAFT,12,3"


@pytest.mark.parametrize("name", ["Part", "Item Code", "Artikelnummer", "Código de producto", "X"])
def test_a_product_is_selected_from_a_file_of_many(read_saved, name):
    history = read_saved(PARTS.format(name), product="shaft", quantity="Qty")
    assert (history.durations, history.quantities) == ((300, 240), (2, 3))
    assert (history.products, history.filtered, history.warnings) == (("Shaft", "SHAFT"), 1, ())


@pytest.mark.parametrize("product", ["SH-1", "Long shaft"])
def test_a_product_goes_by_its_code_or_its_name(read, product):
    content = "Product,Minutes\n[SH-1] Long\xa0shaft,5\n[G-1] Gear,9"
    assert read(content, product=product).durations == (300,)


@pytest.mark.parametrize("product", [None, "axle"])
def test_parts_are_never_mixed_in_silence(read, product):
    history = read(PARTS.format("Part"), product=product, quantity="Qty")
    assert len(history.durations) == 3
    assert "are mixed" in history.warnings[0]


def test_a_condition_on_the_part_leaves_the_product_a_mere_name(read):
    history = read(PARTS.format("Part"), product="shaft", where="Part=Gear", quantity="Qty")
    assert (history.durations, history.warnings) == ((3000,), ())


def test_quantities_and_products_stay_with_their_samples_when_sorted(read):
    content = "Date,Part,Seconds,Qty\n2026-03-03,A,6,2\n2026-03-01,007,8,4\n2026-03-02,B,5,5"
    history = read(content, quantity="Qty")
    assert history.durations == (2, 1, 3)
    assert (history.quantities, history.products) == ((4, 5, 2), ("007", "B", "A"))
