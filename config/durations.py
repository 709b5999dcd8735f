"""Durations as people write them."""

import math
import re

from config.errors import shown

DAY = 86_400
LAST_MOMENT = 32_472_144_000.0  # the start of 2999, as Windows cannot convert times after 3000

_UNIT_NAMES = {
    0.001: "ms msec msecs millis millisecond milliseconds",
    1.0: "s sec secs second seconds sek sekunden",
    60.0: "m min mins minute minutes minuten",
    3600.0: "h hr hrs hour hours std stunden",
    float(DAY): "d day days",
}
SECONDS_IN = {name: size for size, names in _UNIT_NAMES.items() for name in names.split()}

_LONGEST_TEXT = 64
# A comma before exactly three digits may group thousands, so it is no decimal mark here.
_NUMBER = r"(?:\d+(?:\.\d*|,(?!\d{3}(?!\d))\d+)?|\.\d+)"
_PART = re.compile(rf"({_NUMBER})\s*([a-z]+)\.?[\s,]*")
_CLOCK = re.compile(r"(?:(\d+)(?: days?,? |d ?|\.))?(\d+):([0-5]?\d):([0-5]?\d(?:[.,]\d+)?)")
_DAYS = re.compile(r"(?i)[\d.]\s*d|^\s*\d+\.\d+:")
_ISO = re.compile(r"p(\d+d)?t(.+)")


def parse_duration(value: object) -> float:
    """Seconds, from a number of seconds or text such as "90s", "1h30m" or "00:08:17"."""
    seconds = None
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        try:
            seconds = float(value)
        except (ValueError, OverflowError):
            seconds = spelt_seconds(str(value))
    if seconds is None or not math.isfinite(seconds):
        raise ValueError(f'{shown(value)} is not a duration; write "3min" or a number of seconds')
    if seconds < 0:
        raise ValueError(f"{shown(value)} is negative; write a duration of 0 or more")
    if isinstance(value, str) and _DAYS.search(value):
        raise ValueError(
            f"{shown(value)} counts days, whose working time differs from shop to shop; "
            'write working hours, such as "16h", or for an outside step 24h for each day'
        )
    return seconds


def spelt_seconds(text: str) -> float | None:
    """Seconds in text that carries its own unit, a day being 24 hours; else None."""
    text = text.strip().lower()
    if not text or len(text) > _LONGEST_TEXT:
        return None
    sign = -1 if text[0] in "-−" else 1
    text = text[1:] if sign < 0 else text
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = clock.groups("0")
        whole = int(days) * DAY + int(hours) * 3600 + int(minutes) * 60
        return sign * (whole + float(seconds.replace(",", ".")))
    if iso := _ISO.fullmatch(text):
        text = "".join(iso.groups(""))
    total, position, larger = 0.0, 0, math.inf
    while part := _PART.match(text, position):
        size = SECONDS_IN.get(part[2], math.inf)
        if size >= larger:
            return None
        total += float(part[1].replace(",", ".")) * size
        position, larger = part.end(), size
    return sign * total if 0 < position == len(text) else None
