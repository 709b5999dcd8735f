"""The time of a lot:  set-up + factor × (fixed part + the sum of its pieces).

The factor is the lot's pace. It has a mean of 1, and all the pieces share it, so it does not
average out however many they are.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np
from scipy.special import gammaln, softmax

from solver.distributions import Array, log_sd
from solver.estimate.rows import COARSE, FINE, Rows, rows_of
from solver.processing import WILDEST, Processing

USUAL_SPREAD = 0.3
WHOLE_LOT = 10**9  # as `per_cycle`: more pieces than any lot has

_FEW = 8  # pieces; the sum of more has lost the shape of one
# Lots that scatter by this share of their mean, or more, are taken to do so only through
# interruptions. The second is for learned lots, whose scatter holds all that befell them. Both were
# chosen on the machines with odd numbers in `benchmarks.lots`.
_ERRATIC_AS_SET, _ERRATIC_AS_LEARNED = 0.6, 0.4
_SLIGHT = 0.25  # of the scatter; an error this large widens it by 3%
_WIDEST_REST = 2.0
_LEAST_SPREAD = 0.05  # progress can always show that a lot is off its pace,
_SURPRISE, _FAR_OFF = 0.005, 0.7  # and this share of lots are off by this much, in logarithms


@dataclass(frozen=True)
class Lots:
    """How long the lots of one product take on one machine.

    fixed: the mean time that every lot takes whatever its size, with an sd of `fixed_sd`.
    spread: the sd of the factor. Unless it is `stated`, a lot of one has only its piece's scatter.
    doubt: the covariances of the means of the piece, the fixed part and the set-up, row by row.
        With none, the `mean_error` of `piece` and of `setup` stand in.
    seen: the number of lots that it was learned from.
    per_cycle: the pieces that are made at once. `piece` is then the time of a cycle, full or not.
    """

    piece: Processing
    setup: Processing | None = None
    fixed: float = 0.0
    spread: float = 0.0
    stated: bool = False
    fixed_sd: float = 0.0
    doubt: tuple[float, ...] = ()
    seen: int = 0
    per_cycle: int = 1

    @classmethod
    def of(cls, piece: Processing) -> Self:
        """With nothing else known, a lot's pace is taken to vary as much as one piece does."""
        return cls(piece, spread=round(min(piece.sd / piece.mean, USUAL_SPREAD), 6))

    @staticmethod
    def from_dict(values: Mapping[str, Any]) -> "Lots":
        return _parsed(json.dumps(values))  # each plan asks again for every job in the queue

    def to_dict(self) -> dict[str, Any]:
        times = {"piece": self.piece.to_dict(), "setup": self.setup and self.setup.to_dict()}
        values = vars(self) | times | {"doubt": list(self.doubt)}
        if self.per_cycle == 1:  # Stored models are compared by these values, and have no such key.
            del values["per_cycle"]
        return values

    def cycles(self, quantity: float) -> float:
        return quantity if self.per_cycle == 1 else math.ceil(quantity / self.per_cycle)

    def mean(self, quantity: float, set_up: bool = False) -> float:
        setup = self.setup.mean if set_up and self.setup else 0.0
        return setup + self.fixed + self.cycles(quantity) * self.piece.mean

    def sd(self, quantity: float, set_up: bool = False) -> float:
        """Of one lot, with the error in the mean left out."""
        run = self.mean(quantity) * _joint(self.spread_of(quantity), self.scatter_of(quantity))
        return math.hypot(run, self.setup.sd if set_up and self.setup else 0)

    def spread_of(self, quantity: float) -> float:
        return self.spread if self.cycles(quantity) > 1 or self.stated else 0.0

    def scatter_of(self, quantity: float) -> float:
        """The sd of its pieces and its fixed part together, as a share of their mean."""
        of_pieces = math.sqrt(self.cycles(quantity)) * self.piece.sd
        return math.hypot(of_pieces, self.fixed_sd) / self.mean(quantity)

    def error(self, quantity: float, set_up: bool = False) -> float:
        """The relative error of that mean."""
        if self.doubt:
            counts = np.array([self.cycles(quantity), 1, set_up])
            variance = max(counts @ np.reshape(self.doubt, (3, 3)) @ counts, 0.0)
            return min(math.sqrt(variance) / self.mean(quantity, set_up), WILDEST / 3)
        of_setup = self.setup.mean * self.setup.mean_error if set_up and self.setup else 0.0
        of_pieces = self.mean(quantity) * self.piece.mean_error
        return math.hypot(of_pieces, of_setup) / self.mean(quantity, set_up)


@lru_cache(maxsize=4096)
def _parsed(text: str) -> Lots:
    values = json.loads(text)
    times = {key: Processing.from_dict(values[key]) for key in ("piece", "setup") if values[key]}
    return Lots(**values | times | {"doubt": tuple(values["doubt"])})


@lru_cache(maxsize=4096)
def lot_time(lots: Lots, quantity: int, set_up: bool = False, *, alone: bool = False) -> Processing:
    """The time of one lot. For a lot `alone`, any real error in its mean joins its scatter."""
    if lots.per_cycle > 1:
        return lot_time(replace(lots, per_cycle=1), lots.cycles(quantity), set_up, alone=alone)
    error = lots.error(quantity, set_up)
    if alone and error * lots.mean(quantity, set_up) <= _SLIGHT * lots.sd(quantity, set_up):
        return lot_time(lots, quantity, set_up)  # which planning has composed already
    shared = 0.0 if alone else round(min(error, 1.0), 6)
    own = math.sqrt(max((1 + error**2) / (1 + shared**2) - 1, 0.0)) if error > shared + 1e-6 else 0
    spread = lots.spread_of(quantity)
    setup = lots.setup if set_up else None
    if quantity == 1 and not (spread or setup or lots.fixed or own):
        return lots.piece if shared == lots.piece.mean_error else _with_error(lots.piece, shared)

    run, scatter = lots.mean(quantity), lots.scatter_of(quantity)
    # Measured lots are now and then far quicker than usual, which a lognormal all but rules out.
    shape = "gamma" if lots.seen or scatter > spread else "lognormal"
    if quantity > _FEW and not (setup or own):  # a named curve is quicker, here and in the solver
        return _with_error(_curve(shape, run, _joint(spread, scatter)), shared)
    if quantity > _FEW:
        rows = rows_of(_curve("gamma", run, scatter))
    else:
        rows = _sum_of(lots.piece, quantity)
        if lots.fixed:
            fixed = _curve("gamma", lots.fixed, lots.fixed_sd / lots.fixed)
            rows = _paired(np.add, rows, rows_of(fixed))
    rows = _times_factor(rows, shape, spread)
    if setup:
        rows = _paired(np.add, rows, rows_of(setup))
    return _times_factor(rows, "lognormal", own).processing(shared)


@lru_cache(maxsize=256)
def lot_time_given(lots: Lots, quantity: int, set_up: bool, made: int, spent: float) -> Processing:
    """The time of a lot whose first `made` pieces took `spent`, with its set-up and fixed part."""
    if lots.per_cycle > 1:
        by_cycle, cycles = replace(lots, per_cycle=1), lots.cycles(quantity)
        if done := made // lots.per_cycle:
            return lot_time_given(by_cycle, cycles, set_up, done, spent)
        return lot_time(by_cycle, cycles, set_up, alone=True)
    # Lots that scatter widely do so through interruptions, which the first pieces do not foretell.
    scatter = math.hypot(lots.spread, lots.fixed_sd / lots.mean(quantity))
    erratic = min(scatter / (_ERRATIC_AS_LEARNED if lots.doubt else _ERRATIC_AS_SET), 1) ** 2
    of_piece = lots.piece.sd**2 + (erratic * scatter * lots.mean(quantity)) ** 2 / quantity
    width = log_sd(_joint(max(lots.spread, _LEAST_SPREAD), lots.error(quantity)))
    if lots.doubt:  # Learning counts interruptions as a fixed part, but they do not all come first.
        lots = _fixed_part_shared_out(lots, quantity, erratic)
    pace, doubt = _pace(lots, width, lots.setup if set_up else None, made, spent, of_piece)
    left = max(quantity - made, 0.5)  # with all made, the completion is still to be reported
    spread = _joint(doubt, math.sqrt(of_piece / left) / lots.piece.mean)
    rest = rows_of(_curve("gamma", pace * left * lots.piece.mean, min(spread, _WIDEST_REST)))
    return rest.plus(_exactly(spent)).processing()


def _fixed_part_shared_out(lots: Lots, quantity: int, share: float) -> Lots:
    """The same lot, with this share of its fixed part spread evenly over its pieces."""
    mean = lots.piece.mean + share * lots.fixed / quantity
    piece = _curve("gamma", mean, lots.piece.sd / mean)
    rest = 1 - share
    return replace(lots, piece=piece, fixed=rest * lots.fixed, fixed_sd=rest * lots.fixed_sd)


def _pace(
    lots: Lots, width: float, setup: Processing | None, made: int, spent: float, of_piece: float
) -> tuple[float, float]:
    """A running lot's factor and its relative error, by Bayes' rule on a grid of logarithms.

    `width` is the sd of the factor's logarithm before any piece was made.
    """
    ahead, so_far, spent = setup.mean if setup else 0.0, lots.mean(made), max(spent, 1e-3)
    seen = math.log(max(spent - ahead, spent / 20) / so_far)
    logs = np.linspace(min(seen - 1, -5 * width), max(seen + 1, 5 * width), 600)
    factors, far_off = np.exp(logs), math.log(_SURPRISE) + _log_normal(logs, width + _FAR_OFF)
    belief = np.logaddexp(_log_normal(logs, width), far_off)

    # The last term is for the piece in hand, which a report may catch at any stage.
    variance = factors**2 * (made * of_piece + lots.fixed_sd**2 + lots.piece.mean**2 / 12)
    if setup:
        variance += setup.sd**2 + (ahead * lots.error(0, True)) ** 2
    mean = ahead + factors * so_far
    shape, ratio = mean**2 / variance, spent * mean / variance  # of a gamma curve
    weights = softmax(belief + shape * np.log(ratio) - ratio - gammaln(shape))
    pace = float(weights @ factors)
    return pace, math.sqrt(weights @ (factors / pace - 1) ** 2)


def _joint(*spreads: float) -> float:
    """The sd of a product of independent factors, each with a mean of 1."""
    return math.sqrt(math.prod(1 + spread**2 for spread in spreads) - 1)


def _log_normal(logs: Array, width: float) -> Array:
    return -((logs / width + width / 2) ** 2) / 2 - math.log(width)


def _curve(name: str, mean: float, spread: float) -> Processing:
    return Processing(name, (("mean", mean), ("sd", mean * min(spread, WILDEST))))


def _with_error(time: Processing, error: float) -> Processing:
    return replace(time, mean_error=error)


def _exactly(time: float) -> Rows:
    return Rows(np.array([time]), np.ones(1))


@lru_cache(maxsize=1024)
def _sum_of(piece: Processing, count: int) -> Rows:
    if count == 1:
        return rows_of(piece)
    return _paired(np.add, _sum_of(piece, count // 2), _sum_of(piece, count - count // 2))


def _times_factor(rows: Rows, shape: str, spread: float) -> Rows:
    return _paired(np.multiply, rows, rows_of(_curve(shape, 1.0, spread))) if spread else rows


def _paired(combine: np.ufunc, one: Rows, other: Rows) -> Rows:
    """The sum or the product of two independent times. The narrower needs only a few rows."""

    def width(rows: Rows) -> float:
        scale = rows.mean if combine is np.multiply else 1.0
        return float(rows.weights @ np.abs(rows.values - rows.mean)) / scale

    narrow, wide = sorted((one, other), key=width)
    narrow = narrow.pooled(COARSE)
    values = combine.outer(wide.values, narrow.values).ravel()
    return Rows(values, np.outer(wide.weights, narrow.weights).ravel()).pooled(FINE)
