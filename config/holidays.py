"""Public holidays, by country and region."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from functools import cache
from typing import NamedTuple

from config.errors import shown, suggestion


class _Year(NamedTuple):
    holidays: frozenset[date]
    worked: frozenset[date]


def public_holidays(place: str, years: Iterable[int]) -> frozenset[date]:
    """The holidays of a place such as "DE" or "DE-BY"."""
    return frozenset().union(*(_of_year(place, year).holidays for year in years))


def make_up_days(place: str, years: range) -> frozenset[date]:
    """The weekend days that are worked in return for a day off, as in Hungary and China."""
    around = range(years.start - 1, years.stop + 1)  # the day off may be in another year
    return frozenset().union(*(_of_year(place, year).worked for year in around))


def known_place(place: str) -> str:
    """The place's code as the `holidays` package spells it."""
    import holidays

    country, _, region = place.strip().partition("-")
    try:
        regions = holidays.country_holidays(country.upper()).subdivisions
    except (NotImplementedError, TypeError):
        raise ValueError(
            f'{shown(place)} names no known country; write its ISO code, such as "US", '
            'or add a region, as in "DE-BY"'
        ) from None
    codes = [country.upper(), *(f"{country.upper()}-{name}" for name in regions)]
    for code in codes:
        if code.upper() == place.strip().upper():
            return code
    raise ValueError(f"{shown(region)} is not a known region; {suggestion(place, codes)}")


def missed_regions(place: str, year: int) -> list[str]:
    """For a whole country, its regions that have more holidays in that year or the next."""
    import holidays

    if "-" in place:
        return []
    years = (year, year + 1)
    national = public_holidays(place, years)
    regions = (f"{place}-{name}" for name in holidays.country_holidays(place).subdivisions)
    return [region for region in regions if public_holidays(region, years) - national]


@cache
def _of_year(place: str, year: int) -> _Year:
    import holidays

    country, _, region = place.partition("-")
    days = holidays.country_holidays(country, subdiv=region or None, years=year)
    # Sweden's law makes every Sunday a holiday, but a plant's Sundays are set by its hours.
    repeats = Counter(days.values())
    free = frozenset(day for day, name in days.items() if repeats[name] < 40)
    return _Year(free, frozenset(days.weekend_workdays))
