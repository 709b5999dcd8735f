"""A machine's floor, written for people."""

from collections.abc import Sequence

from agent.scheduling.shop import Floor, Machine
from agent.scheduling.times import HOUR
from agent.wording import count, listed, span
from solver import Processing
from solver.estimate.lots import WHOLE_LOT, Lots

_NAMED = 3  # machines in a warning


def floor_in_words(floor: Floor[Processing]) -> str:
    parts = []
    if floor.handling and floor.shifts:
        quick, slow = (span(floor.handling.mean * end(floor.shifts)) for end in (min, max))
        parts.append(f"handling takes from {quick} to {slow}, by shift")
    elif floor.handling:
        parts.append(f"handling takes {span(floor.handling.mean)}")
    if floor.stop and floor.stop_rate:
        every = span(HOUR / floor.stop_rate)
        parts.append(f"a stop of {span(floor.stop.mean)} comes every {every} of running")
    elif floor.stop:
        parts.append(f"a stop lasts {span(floor.stop.mean)}")
    if floor.cold_start:
        chance, lasting, _ = floor.cold_start
        parts.append(f"{chance:.0%} of orders that find it idle are held up for {span(lasting)}")
    if _allows(floor):
        parts.append(f"all times have {floor.allowance:.0%} added, for delays not learned yet")
    elif floor.widening:
        parts.append(f"all times are widened by {floor.widening:.0%}, after promises were missed")
    if floor.samples and not parts:
        return f"no time was lost in {count(floor.samples, 'job')} (floor {floor.version})"
    source = f"from {count(floor.samples, 'job')}" if floor.samples else "from the settings"
    return f"{', and '.join(parts) or 'no time is lost'} (floor {floor.version}, {source})"


def allowances_in_words(machines: Sequence[Machine]) -> list[str]:
    """What a quote says of the allowances on its machines: one warning for them all, if any."""
    shares = {it.name: it.floor.allowance or 0 for it in machines if _allows(it.floor)}
    if not shares:
        return []
    most = "up to " * (len(set(shares.values())) > 1) + f"{max(shares.values()):.0%}"
    return [
        f"These dates allow {most} more time on {listed([*shares], _NAMED)}, for stops and other "
        "delays that have not been learned yet."
    ]


def _allows(floor: Floor[Processing]) -> bool:
    return (floor.allowance or 0) > floor.widening


def for_lot(pieces: int, set_up: bool) -> str:
    """What a usual time is for, unless that is one piece and nothing else."""
    if pieces == 1 and not set_up:
        return ""
    return f" for {count(pieces, 'piece')}" + " and a set-up" * set_up


def lots_in_words(lots: Lots) -> str:
    fixed = f" plus {span(lots.fixed)} a lot" if lots.fixed else ""
    setup = f", and {span(lots.setup.mean)} for a set-up" if lots.setup else ""
    pace = f"at a pace that varies by {lots.spread:.0%}"
    each = {1: "a piece", WHOLE_LOT: "for any quantity"}.get(
        lots.per_cycle, f"for every {lots.per_cycle:,} pieces"
    )
    return f"{span(lots.piece.mean)} {each}{fixed}, {pace}{setup}"
