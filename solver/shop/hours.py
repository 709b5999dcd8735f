"""When a machine, a person or a supplier works."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from solver.distributions import Array, Numbers
from solver.errors import SolverError, number


@dataclass(frozen=True)
class Hours:
    """When work is done: always, but for the `closed` stretches, which are in order.

    Beyond the `horizon` (or the last of them, if later) work goes on evenly at the `share` of the
    clock that is usually open.
    """

    closed: tuple[tuple[float, float], ...] = ()
    horizon: float = 0.0
    share: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "closed", tuple((a, b) for a, b in self.closed))
        number("horizon", self.horizon)
        if number("share", self.share, positive=True) > 1:
            raise SolverError(f"share: {self.share:g} is above 1; write 0.24 for 40 hours a week")
        edges = [number("closed", edge) for stretch in self.closed for edge in stretch]
        if edges != sorted(edges):
            raise SolverError("closed: the stretches overlap or are out of order; sort them")

    def __hash__(self) -> int:
        return self.key

    @cached_property
    def key(self) -> int:
        """Hashing hundreds of stretches takes longer than a dispatch, so it is done once."""
        return hash((self.closed, self.horizon, self.share))

    @property
    def always_open(self) -> bool:
        return not self.closed and self.share == 1

    @cached_property
    def edges(self) -> Array:
        """Each closing and opening in turn. The horizon is a last stretch of no length."""
        horizon = max(self.horizon, self.closed[-1][1] if self.closed else 0.0)
        return np.array([*self.closed, (horizon, horizon)], dtype=float).ravel()

    @cached_property
    def worked_at_edges(self) -> Array:
        closings, openings = self.edges[::2], self.edges[1::2]
        lost = np.cumsum(np.append(0, (openings - closings)[:-1]))
        return np.repeat(closings - lost, 2)

    def worked(self, moment: Numbers) -> Numbers:
        """A clock that stands still while it is closed. Only differences mean anything."""
        if self.always_open:
            return moment
        return _along(moment, self.edges, self.worked_at_edges, self.share)

    def start(self, worked: Numbers) -> Numbers:
        """The moment when work can go on from that reading of `worked`: Monday morning."""
        if self.always_open:
            return worked
        return _along(worked, self.worked_at_edges, self.edges, 1 / self.share)

    def finish(self, worked: Numbers) -> Numbers:
        """The moment when `worked` first reaches that reading: Friday evening."""
        if self.always_open:
            return worked
        rounding = 1e-13 * np.maximum(np.abs(worked), 1.0)
        return self.start(worked - rounding) + rounding


ALWAYS = Hours()


def _along(value: Numbers, known: Array, gives: Array, final_slope: float) -> Numbers:
    before, beyond = np.minimum(value - known[0], 0), np.maximum(value - known[-1], 0)
    return np.interp(value + 0.0, known, gives, left=gives[0]) + before + beyond * final_slope


@lru_cache(maxsize=1024)
def last_meeting(one: Hours, other: Hours) -> tuple[float, float]:
    """The last known moment at which both are open, and how far ahead their hours are known."""
    known = min((hours.edges[-1] for hours in (one, other) if hours.closed), default=0.0)
    edges = np.unique(np.concatenate([[0.0], one.edges, other.edges]).clip(max=known))
    shared = np.minimum(np.diff(one.worked(edges)), np.diff(other.worked(edges)))
    return float(edges[1:][shared > 1e-9 * np.diff(edges)].max(initial=0.0)), float(known)


@lru_cache(maxsize=1024)
def open_between(hours: Hours, since: float, until: float) -> float:
    return float(hours.worked(until) - hours.worked(since))
