"""When a machine, a person or a supplier works."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from solver.distributions import Array, Numbers
from solver.errors import SolverError, number

_HARDLY = 1e-6  # the share of hours that are never open; it cannot be zero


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
        if backwards := [(a, b) for a, b in self.closed if b < a]:
            raise SolverError(f"closed: {backwards[0]} ends before it begins; swap the two")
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

    def is_open(self, moments: Array) -> NDArray[np.bool_]:
        return np.asarray(self.edges.searchsorted(moments, "right") % 2 == 0)

    def opens_after(self, moment: float) -> bool:
        """Whether any work can be done from then on."""
        return bool(self.share > _HARDLY or self.worked(self.edges[-1]) > self.worked(moment))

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
def attended(hours: Hours, crew: frozenset[Hours]) -> Hours:
    """The part of these hours in which one of the crew is there."""
    if any(theirs.always_open or theirs == hours for theirs in crew):
        return hours
    every = (hours, *crew)
    edges = np.unique(np.concatenate([[0.0], *(each.edges for each in every)]))
    # Beyond its list of shifts a calendar gives only a share, so the result is known no further.
    by_shifts = [each for each in every if each.share < 1]
    known = min((each.edges[-1] for each in by_shifts), default=edges[-1])
    edges = edges[edges <= known]
    middles = (edges[:-1] + edges[1:]) / 2
    is_open = hours.is_open(middles) & np.any([each.is_open(middles) for each in crew], axis=0)
    turns = np.flatnonzero(np.diff(np.concatenate([[True], is_open, [True]])))
    closed = tuple(map(tuple, edges[turns].reshape(-1, 2).tolist()))

    share = min(hours.share, sum(each.share for each in crew))
    listed_from = max((each.edges[0] or each.edges[1] for each in by_shifts), default=known)
    if listed_from < known:
        share = np.diff(edges)[is_open & (middles > listed_from)].sum() / (known - listed_from)
    return Hours(closed, float(known), min(max(float(share), _HARDLY), 1.0))


@lru_cache(maxsize=1024)
def open_between(hours: Hours, since: float, until: float) -> float:
    return float(hours.worked(until) - hours.worked(since))
