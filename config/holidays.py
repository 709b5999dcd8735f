"""Public holidays, by country and region."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from functools import cache

from config.errors import shown, suggestion


def public_holidays(place: str, years: Iterable[int]) -> frozenset[date]:
    """The holidays of a place such as "DE" or "DE-BY"."""
    return frozenset().union(*(_of_year(place, year) for year in years))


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
def _of_year(place: str, year: int) -> frozenset[date]:
    import holidays

    country, _, region = place.partition("-")
    days = holidays.country_holidays(country, subdiv=region or None, years=year)
    # Sweden's law makes every Sunday a holiday, but a plant's Sundays are set by its hours.
    repeats = Counter(days.values())
    return frozenset(day for day, name in days.items() if repeats[name] < 40)
