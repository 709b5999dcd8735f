"""What the settings hold beyond their own syntax."""

from collections.abc import Iterator
from datetime import UTC, datetime

from agent.check.findings import Finding
from agent.mqtt.builtin import store_of
from agent.mqtt.client import new_client
from agent.wording import count
from config import Settings
from config.broker import broker_config
from config.errors import dotted
from config.holidays import missed_regions


def check_settings(settings: Settings) -> Iterator[Finding]:
    """Raises a ValueError for whatever would stop `duetime run`."""
    for product in settings.products.values():
        product.check_times()
        _ = product.costs
    for machine in settings.machines.values():
        _ = machine.handling_model
    new_client(settings.mqtt)  # reads any certificate
    if settings.mqtt.url is None:
        broker_config(settings, store_of(settings), "")

    sizes = {"machine": len(settings.machines), "product": len(settings.products)}
    counts = [count(size, noun) for noun, size in sizes.items()]
    if people := len(settings.people):
        counts.append("1 person" if people == 1 else f"{people:,} people")
    yield Finding("ok", "settings", ", ".join(counts))
    # Orders that bring their own routes need only the default costs.
    usable = sizes | ({"product": 1} if settings.default_product else {})
    for noun in (noun for noun, size in usable.items() if not size):
        yield Finding("warning", "settings", f"nothing can be quoted; add a [{noun}s.NAME] table")
    yield from (Finding("warning", *each) for each in holiday_warnings(settings))
    for name, machine in settings.machines.items():
        if machine.attention < 1 and name not in settings.crews:
            yield Finding(
                "warning", name, "has `attention`, but needs nobody; list it under [people.NAME]"
            )
        if sum(bool(signal.counter or signal.completed) for signal in machine.signals) > 1:
            yield Finding(
                "warning",
                name,
                "several signals complete jobs; if they report the same part, keep `counter` or "
                "`completed` in only one",
            )


def holiday_warnings(settings: Settings) -> Iterator[tuple[str, str]]:
    """The key and the warning, for each calendar that may be open on its region's holidays."""
    for name, hours in settings.calendars.items():
        if hours.holidays and (regions := missed_regions(hours.holidays, datetime.now(UTC).year)):
            yield (
                dotted(("calendars", name, "holidays")),
                f'"{hours.holidays}" has only the holidays of the whole country; if the plant also '
                f"closes on its region's, write one of {', '.join(regions)}",
            )
