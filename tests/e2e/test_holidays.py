import pytest

from agent.check.settings import check_settings
from config import Settings
from tests.conftest import SMALL_SHOP


def calendar(place):
    return {"calendars": {"days": {"timezone": "UTC", "holidays": place}}}


@pytest.mark.parametrize(
    ("place", "regions"),
    [("GB", "GB-ENG, GB-NIR, GB-SCT"), ("ca", "CA-QC"), ("DE", "DE-BY"), ("AU", "AU-NSW")],
)
def test_check_lists_the_regions_of_a_country_whose_regions_have_more(place, regions):
    findings = check_settings(Settings(**SMALL_SHOP | calendar(place)))
    (warning,) = (each for each in findings if each.status == "warning")
    assert warning.subject == "calendars.days.holidays"
    assert regions in warning.detail


@pytest.mark.parametrize("place", ["GB-SCT", "JP", "SE", None])
def test_a_region_or_a_country_with_one_set_of_holidays_passes(place):
    assert {it.status for it in check_settings(Settings(**SMALL_SHOP | calendar(place)))} == {"ok"}


def test_run_warns_too(new_agent):
    assert "GB-SCT" in new_agent(calendar("GB")).start().log
