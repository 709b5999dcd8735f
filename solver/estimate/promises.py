"""Whether promises are being kept, and by how much to widen new ones while they are not."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from solver.distributions import Array

RECENT = 800  # jobs; only this many of the latest count
USUAL = 200  # and this many are shown

_WINDOWS = (50, USUAL, RECENT)  # a short one sees a sudden fault, and a long one a slight one
_FEWEST = 20
_CHANCE = 0.001  # a shortfall that luck explains less often than this is a fault,
_SHORTFALL = 0.05  # if it is at least this large
_LUCK_AGAIN = 0.1
_PAIRED = 200  # jobs, spread over the window, whose pairs stand for all
_LEAST_WIDENING, _MOST_WIDENING = 0.01, 1.0


class Outcomes(NamedTuple):
    """Completed jobs, oldest first, with their times on any one scale.

    since: how many times as long as was allowed for in its quote such a job is now thought to be.
    """

    quoted: Array
    due: Array
    lateness: Array
    promised: Array
    since: Array

    def latest(self, count: int) -> "Outcomes":
        return Outcomes(*(column[-count:] for column in self))

    def quoted_after(self, moment: float) -> "Outcomes":
        return Outcomes(*(column[self.quoted > moment] for column in self))


class Tally(NamedTuple):
    """Promised against achieved. `chance` is how often luck alone would leave so few on time."""

    jobs: int
    promised: float
    achieved: float
    chance: float


@dataclass(frozen=True)
class Verdict:
    """Whether promises are `kept`, and when that last changed.

    widening: the share by which times would have to be longer for them to be.
    """

    kept: bool = True
    changed_at: float = -math.inf
    widening: float = 0.0


def judge(outcomes: Outcomes, before: Verdict, now: float) -> tuple[Verdict, Tally | None]:
    """The verdict, and the tally that changed it, if one did.

    Only jobs quoted since it last changed can change it again.
    """
    fresh, cause = outcomes.quoted_after(before.changed_at), None
    if before.kept and fresh.due.size >= _FEWEST:
        cause = next(filter(_is_fault, (tally(fresh.latest(jobs)) for jobs in _WINDOWS)), None)
    elif fresh.due.size >= _WINDOWS[0]:
        latest = tally(fresh.latest(_WINDOWS[0]))
        cause = latest if latest.chance > _LUCK_AGAIN else None
    verdict = replace(before, kept=not before.kept, changed_at=now) if cause else before
    if outcomes.due.size and (verdict.widening or not verdict.kept):
        jobs = cause.jobs if cause and not verdict.kept else max(fresh.due.size, _WINDOWS[0])
        verdict = replace(verdict, widening=_widening(outcomes.latest(min(jobs, USUAL))))
    return verdict, cause


def tally(outcomes: Outcomes) -> Tally:
    promised, achieved = float(outcomes.promised.mean()), float((outcomes.lateness <= 0).mean())
    count = independent(outcomes.quoted, outcomes.due)
    # The binomial tail, which the incomplete beta function extends to counts that are not whole.
    late = count * (1 - achieved)
    chance = float(betainc(late, count - late + 1, 1 - promised)) if late else 1.0
    return Tally(outcomes.due.size, promised, achieved, chance)


def range_of_luck(promised: float, count: float) -> tuple[float, float]:
    """The shares on time that so many independent jobs stay within, 19 times in 20 or more."""
    shares = np.linspace(0, 1, 201)
    kept, late = count * shares, count * (1 - shares)
    as_few = np.where(late > 0, betainc(late.clip(1e-9), kept + 1, 1 - promised), 1)
    as_many = np.where(kept > 0, betainc(kept.clip(1e-9), late + 1, promised), 1)
    likely = np.append(shares[np.minimum(as_few, as_many) >= 0.025], promised)
    return float(likely.min()), float(likely.max())


def _is_fault(found: Tally) -> bool:
    return found.chance < _CHANCE and found.achieved < found.promised - _SHORTFALL


def independent(quoted: Array, due: Array) -> float:
    """How many independent jobs these are worth.

    A delay between a job's quote and its date counts against it. So two jobs are late together
    as far as those two spans overlap: those of one batch, or of one busy spell, nearly always.
    """
    jobs, every = due.size, -(-due.size // _PAIRED)
    quoted, due = quoted[::every], due[::every]
    overlap = np.minimum.outer(due, due) - np.maximum.outer(quoted, quoted)
    root = np.sqrt(np.maximum(due - quoted, 1e-9))
    together = overlap.clip(0) / np.outer(root, root)
    pairs = (together.sum() - together.trace()) / max(due.size * (due.size - 1), 1)
    return float(jobs / (1 + (jobs - 1) * pairs))


def _widening(outcomes: Outcomes) -> float:
    """The stretch that would have kept the promises, less what has been learned since."""
    allowed = np.maximum(outcomes.due - outcomes.quoted, 1e-9)
    needed = (1 + outcomes.lateness / allowed) / outcomes.since
    widening = float(np.quantile(needed, outcomes.promised.mean())) - 1
    return round(min(widening, _MOST_WIDENING), 2) if widening >= _LEAST_WIDENING else 0.0
