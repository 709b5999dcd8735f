"""Figures and users' text, written for people."""

from collections.abc import Sequence
from datetime import datetime, tzinfo
from decimal import Decimal


def span(seconds: float) -> str:
    """A duration as a shop would say it: 4.2s, 12min 50s, 3h 05min."""
    sign, size = "-" if seconds <= -0.005 else "", abs(seconds)
    if size < 59.95:
        return f"{sign}{round(size, 2 if size < 10 else 1):g}s"
    if round(size) < 3600:
        return "{}{}min {:02}s".format(sign, *divmod(round(size), 60))
    return "{}{}h {:02}min".format(sign, *divmod(round(size / 60), 60))


def early_or_late(lateness: float) -> str:
    return f"{span(abs(lateness))} {'late' if lateness > 0 else 'early'}"


def local_time(moment: float, zone: tzinfo) -> str:
    return datetime.fromtimestamp(moment, zone).strftime("%Y-%m-%d %H:%M:%S %Z")


def day_and_time(moment: float, zone: tzinfo, now: float) -> str:
    """As a planner says it: Fri 5 Mar 16:00. Seconds and the year come where they matter."""
    at, away = datetime.fromtimestamp(moment, zone), abs(moment - now)
    year = f" {at.year}" * (away > 180 * 86400)
    day = f"{at:%a} {at.day} {at:%b}{year}".replace(" ", "\N{NO-BREAK SPACE}")
    return f"{day} {at:%H:%M}" + f":{at:%S}" * (away < 120)


def roughly(seconds: float) -> str:
    """A length of time in one unit: 40 s, 25 min, 7 h, 3 days."""
    for unit, size, below in (("s", 1, 90), ("min", 60, 90), ("h", 3600, 48)):
        if (number := max(round(seconds / size), 1)) < below:
            return f"{number}\N{NO-BREAK SPACE}{unit}"
    return f"{round(seconds / 86400):,}\N{NO-BREAK SPACE}days"


def money(amount: float) -> str:
    """To the cent, or to three digits if that says more; never with an exponent."""
    return f"{amount:,.2f}" if abs(amount) >= 1 else f"{Decimal(f'{round(amount, 8):.3g}'):f}"


def percent(chance: float) -> str:
    """Never rounded to a certainty that it is not."""
    if 0 < chance < 0.005 or 0.995 <= chance < 1:
        return "under 1%" if chance < 0.5 else "over 99%"
    return f"{chance:.0%}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(ids: Sequence[str], most: int = 10) -> str:
    return ", ".join(ids[:most]) + f" and {len(ids) - most:,} more" * (len(ids) > most)


def stranded_jobs(machine: str, job_ids: Sequence[str]) -> str:
    return (
        f"{machine} is no longer in the settings, but has {count(len(job_ids), 'unfinished job')} "
        f"({listed(job_ids)}). To carry them over: duetime move --all --machine {machine} --to "
        f"MACHINE. To drop them: duetime cancel --all --machine {machine}"
    )


def printable(text: str) -> str:
    """The text with control characters escaped, so that it cannot forge a line or move a cursor."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
