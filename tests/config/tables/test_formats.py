import pytest

from config.tables.formats import _shown


@pytest.mark.parametrize(
    ("value", "form", "shown"),
    [
        (123.0, "00000", "00123"),
        (1234567.0, "00000", "1234567"),
        (42.0, '"WO-"0000', "WO-0042"),
        (12345.0, r"000\-000", "012-345"),
        (0.035, "0.0%", "3.5%"),
        (1234.0, "#,##0", 1234.0),
        (12.0, "0.00", 12.0),
        (12.5, "000", 12.5),
        (12.0, "General", 12.0),
    ],
)
def test_a_format_counts_only_where_it_adds_to_the_value(value, form, shown):
    assert _shown(value, form) == shown
