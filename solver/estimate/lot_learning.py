"""Learn the times of lots from finished ones, for one product or for a machine's products at once.

A product has seven figures. Three set a lot's mean: the pace at its usual quantity, the share of
that which is fixed, and the set-up. Four set the variance: the lot's spread, and the scatter of a
piece, of the fixed part and of a set-up. Each starts at its setting, moved by what the machine's
other products have shown. All are found by Fisher scoring. The means go by a gamma
quasi-likelihood, which gets the average right whatever the shape of the times.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from solver.distributions import Array, log_sd
from solver.estimate.lots import USUAL_SPREAD, Lots
from solver.estimate.samples import checked
from solver.processing import WILDEST, Processing

WINDOW = 200  # only this many of a product's latest lots count,
_FADE = 0.985  # and each for this much of the next, so that a change of pace is followed

# The figures. All but the fixed share are logarithms, and the last four are of variances.
_PACE, _FIXED, _SETUP, _SPREAD = range(4)
_OWN = np.array([0.2, 0.2, 0.25, 0.7, 0.7, 0.7, 1.0])  # how far a product is usually off
_COMMON = np.array([0.2, 0.15, 0.2, 1.5, 0.5, 1.5, 0.5])  # and all those of one machine together
_PEERS = 2  # `_OWN` counts as this many products
_TAILS = 4  # degrees of freedom: a setting may be far off, and then soon gives way
_STEADIEST = 0.03  # the least scatter that learning starts from
_MOST_FIXED = 0.98
_HISTORY_LOTS = 50  # a setting that was fitted to a history is as firm as at most this many
_LONGEST_HISTORY = 5000
_MOST_DOUBT = 1.0  # the variance of a logarithm; with more, a mean would be all far tail
_ROUNDS = 60


class Sample(NamedTuple):
    """A finished lot."""

    quantity: float
    duration: float
    set_up: bool = False


@dataclass(frozen=True)
class Habits:
    """What a machine's products have in common, for each of the figures.

    bias: how far they are from their settings, on average.
    doubt: how far one more product may be from that.
    quantity, duration: of the machine's usual lot.
    """

    bias: tuple[float, ...]
    doubt: tuple[float, ...]
    quantity: float
    duration: float

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        return cls(**{**values, "bias": tuple(values["bias"]), "doubt": tuple(values["doubt"])})

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"bias": list(self.bias), "doubt": list(self.doubt)}

    def differ_from(self, other: "Habits") -> bool:
        """By enough to matter for a new product."""
        moved = np.subtract([self.bias, self.doubt], [other.bias, other.doubt])
        return bool((np.abs(moved) > np.divide(self.doubt, 8)).any())

    @property
    def spread(self) -> float:
        return USUAL_SPREAD * math.exp(self.bias[_SPREAD] / 2)


def learn_lots(setting: Lots, samples: Sequence[Sample], habits: Habits | None = None) -> Lots:
    """A product's coming lots, given its finished ones, oldest first, and its machine's habits."""
    habits = None if setting.seen else habits  # its own history says more
    if not (samples or habits):
        return setting
    return _learned(setting, samples[-WINDOW:], habits, _FADE)


def fit_lots(samples: Sequence[Sample]) -> Lots:
    """From a history alone, in which old lots count as much as new ones."""
    samples = samples[-_LONGEST_HISTORY:]
    pace = sum(lot.duration for lot in samples) / sum(lot.quantity for lot in samples)
    return _learned(Lots.of(replace(_gamma(pace, USUAL_SPREAD), mean_error=1.0)), samples, None, 1)


def _learned(setting: Lots, samples: Sequence[Sample], habits: Habits | None, fade: float) -> Lots:
    fit = _Fit([(setting, _in_cycles(setting, samples))], habits, fade)
    bias = np.array(habits.bias) if habits else np.zeros(_OWN.size)
    doubt = np.array(habits.doubt) if habits else np.hypot(_OWN, _COMMON)
    if habits and not setting.stated:
        fit.settings[:, _SPREAD] = _log_variance(USUAL_SPREAD)
    else:
        bias[_SPREAD] = 0.0
    doubt = np.maximum(doubt / math.sqrt(1 + min(setting.seen, _HISTORY_LOTS) / 5), fit.errors)
    fit.figures = fit.settings + bias
    fit.figures[:, _FIXED] = fit.figures[:, _FIXED].clip(0, _MOST_FIXED)
    for _ in range(_ROUNDS):
        if fit.improve(bias, doubt) < 1e-3:
            break
    return replace(fit.lots(setting), seen=len(samples), per_cycle=setting.per_cycle)


def learn_habits(products: Iterable[tuple[Lots, Sequence[Sample]]]) -> Habits | None:
    """From each product's setting and finished lots. None if there are no lots."""
    known = [(setting, _in_cycles(setting, seen[-WINDOW:])) for setting, seen in products if seen]
    if not known:
        return None
    lots = np.array([lot[:2] for _, seen in known for lot in seen])
    usual = Habits((0.0,), (), *_rounded(np.exp(np.log(lots).mean(axis=0)), 4))
    fit = _Fit(known, usual, _FADE)
    widest = np.maximum(_COMMON, np.median(fit.errors, axis=0))
    fit.settings[:, _SPREAD] = _log_variance(USUAL_SPREAD)  # spreads are pooled as they are
    bias, own, times = np.zeros(_OWN.size), _OWN.copy(), [_PACE, _SETUP]
    for _ in range(_ROUNDS):
        moved = fit.improve(bias, np.maximum(own, fit.errors))
        gaps = fit.figures - fit.settings - bias
        # The share of each figure that its own lots decide, and the pull of the rest.
        told = (1 - fit.variances * fit.firmness).clip(0)
        common = _firmness(bias, widest)
        precision = (told * fit.firmness).sum(axis=0) + common
        step = (((gaps * fit.firmness).sum(axis=0) - bias * common) / precision).clip(-1, 1) / 2
        bias += step
        fit.figures += (1 - told) * step
        fit.figures[:, _FIXED] = fit.figures[:, _FIXED].clip(0, _MOST_FIXED)
        squares = ((gaps - told * step) ** 2).sum(axis=0) + _PEERS * _OWN**2
        own[times] = np.sqrt(squares / (told.sum(axis=0) + _PEERS))[times]
        if max(moved, np.abs(step).max()) < 5e-3:
            break
    return replace(usual, bias=_rounded(bias, 4), doubt=_rounded(np.hypot(own, precision**-0.5), 4))


def _in_cycles(setting: Lots, samples: Sequence[Sample]) -> list[Sample]:
    return [lot._replace(quantity=setting.cycles(lot.quantity)) for lot in samples]


class _Fit:
    """The figures of several products, one row each, and their lots in one list."""

    def __init__(
        self, products: Sequence[tuple[Lots, Sequence[Sample]]], habits: Habits | None, fade: float
    ) -> None:
        counts = [len(samples) for _, samples in products]
        self._of = np.repeat(np.arange(len(products)), counts)
        lots = np.array([lot for _, samples in products for lot in samples], float).reshape(-1, 3)
        self._quantity, self._duration = checked(lots[:, 0]), checked(lots[:, 1])
        self._set_up = lots[:, 2] * np.repeat([bool(it.setup) for it, _ in products], counts)
        stated = np.repeat([setting.stated for setting, _ in products], counts)
        self._spreads = stated | (self._quantity != 1)
        self._weight = np.concatenate([fade ** np.arange(count)[::-1] for count in counts])
        self._members = self._of == np.arange(len(products))[:, np.newaxis]
        self._members = self._members.astype(float)
        self._usual = np.exp(self._members @ np.log(self._quantity) / np.maximum(counts, 1))
        if habits:  # a slow part must not borrow a fixed part that is counted in quick ones
            paces = np.array([_rough_pace(*product, habits) for product in products])
            borrowed = np.minimum(habits.quantity, habits.duration / paces)
            self._usual = np.maximum(self._usual, borrowed)
        self.errors = np.array([_errors(setting) for setting, _ in products])
        pairs = zip(products, self._usual, strict=True)
        self.settings = np.array([_figures(setting, usual) for (setting, _), usual in pairs])
        self.figures = self.settings.copy()

    def improve(self, bias: Array, doubt: Array) -> float:
        """One step towards the likeliest figures. Returns the furthest that one has moved."""
        figures, quantity, usual = self.figures[self._of], self._quantity, self._usual[self._of]
        pace, _, setup, spread, of_piece, of_fixed, of_setup = np.exp(figures).T
        share, setup = figures[:, _FIXED], setup * self._set_up
        run = pace * (quantity + share * (usual - quantity))
        spread = spread * self._spreads
        parts = np.column_stack(
            [
                spread * run**2,
                of_piece * (1 + spread) * quantity * (pace * (1 - share)) ** 2,
                of_fixed * (1 + spread) * (pace * share * usual) ** 2,
                of_setup * setup**2,
            ]
        )
        mean, variance = run + setup, parts.sum(axis=1)
        self._scatter = math.sqrt((variance / mean**2).sum() / max(mean.size, 1))
        miss, weight = self._duration - mean, self._weight / variance

        gaps = self.figures - self.settings - bias
        self.firmness = _firmness(gaps, doubt)
        slopes = np.column_stack([run, pace * (usual - quantity), setup])
        means, self._covariance = self._step(slopes, weight, miss, gaps, slice(0, 3))
        # A lot lies closer to a mean that it helped to set than the next one will.
        leverage = np.einsum("ni,nij,nj->n", slopes, self._covariance[self._of], slopes) * weight
        miss -= np.einsum("ni,ni->n", slopes, means[self._of])
        excess = miss**2 / variance + leverage - 1
        weight = self._weight / (2 + 6 * np.minimum(variance / mean**2, 1))  # skew tells less
        shares = parts / variance[:, np.newaxis]
        scatters, unsure = self._step(shares, weight, excess, gaps, slice(3, None))

        self.variances = np.hstack([it.diagonal(0, 1, 2) for it in (self._covariance, unsure)])
        before, self.figures = self.figures, self.figures + 0.7 * np.hstack([means, scatters])
        self.figures[:, 3:] = self.figures[:, 3:].clip(_log_variance(0, 1e-3), _log_variance(3))
        return float(np.abs(self.figures - before).max())

    def lots(self, setting: Lots) -> Lots:
        """The first product's. A logarithm that is in doubt has its mean above its middle."""
        figures, usual, covariance = self.figures[0], self._usual[0], self._covariance[0]
        variances = np.minimum(self.variances[0], _MOST_DOUBT)
        narrowed = np.sqrt(variances[:3] / covariance.diagonal())
        covariance = covariance * np.outer(narrowed, narrowed)
        pace, _, setup, *scatters = np.exp(figures + variances / 2)
        share = max(round(figures[_FIXED], 4), 0.0)
        spread, of_piece, of_fixed, of_setup = np.sqrt(scatters).tolist()
        piece, fixed = pace * (1 - share), pace * share * usual
        slopes = np.array([[piece, -pace, 0], [fixed, pace * usual, 0], [0, 0, setup]])
        widened = np.sqrt(np.expm1(covariance.diagonal()) / covariance.diagonal())
        if count := self._weight.sum():  # a sample that lacks slow lots also looks too steady
            widened *= 1 + 3 * min(self._scatter, 1) / math.sqrt(count + 3)
        doubt = (slopes * widened) @ covariance @ (slopes * widened).T
        fixed, fixed_sd, spread = _rounded(np.array([fixed, fixed * of_fixed, spread]))
        return Lots(
            _gamma(piece, of_piece),
            _gamma(setup, of_setup) if setting.setup else None,
            fixed=fixed,
            fixed_sd=fixed_sd,
            spread=spread,
            stated=setting.stated,
            doubt=_rounded(doubt.ravel(), 9),
        )

    def _step(
        self, slopes: Array, weight: Array, miss: Array, gaps: Array, figures: slice
    ) -> tuple[Array, Array]:
        """Weighted least squares for some figures of each product, and their covariances."""
        firmness, weighted = self.firmness[:, figures], slopes * weight[:, np.newaxis]
        pairs = np.einsum("ni,nj->nij", weighted, slopes)
        precision = np.tensordot(self._members, pairs, 1)
        precision += firmness[:, np.newaxis] * np.eye(slopes.shape[1])
        pull = self._members @ (weighted * miss[:, np.newaxis]) - firmness * gaps[:, figures]
        covariance = np.linalg.inv(precision)
        step = np.einsum("pij,pj->pi", covariance, pull)
        if figures.start == _PACE:  # a fixed share that would pass a bound stops there
            share = self.figures[:, _FIXED] + step[:, _FIXED]
            beyond = (share - share.clip(0, _MOST_FIXED)) / covariance[:, _FIXED, _FIXED]
            step -= covariance[:, _FIXED] * beyond[:, np.newaxis]
        return step / np.abs(step).max(axis=1, keepdims=True).clip(1), covariance


def _figures(lots: Lots, usual: float) -> list[float]:
    setup = lots.setup or lots.piece
    return [
        math.log(lots.mean(usual) / usual),
        min(lots.fixed / lots.mean(usual), _MOST_FIXED),
        math.log(setup.mean),
        _log_variance(lots.spread),
        _log_variance(lots.piece.sd / lots.piece.mean),
        _log_variance(lots.fixed_sd / lots.fixed if lots.fixed_sd else USUAL_SPREAD),
        _log_variance(setup.sd / setup.mean),
    ]


def _rough_pace(setting: Lots, samples: Sequence[Sample], habits: Habits) -> float:
    pace = setting.piece.mean * math.exp(habits.bias[_PACE])
    return min([pace, *(lot.duration / lot.quantity for lot in samples)])


def _errors(lots: Lots) -> list[float]:
    """How unsure a setting says that it is."""
    pace, setup = (log_sd(time.mean_error) if time else 0 for time in (lots.piece, lots.setup))
    return [pace, 0, setup, 0, 0, 0, 0]


def _firmness(gaps: Array, doubt: Array) -> Array:
    """The precision with which Student's curve holds a figure that is this far from its centre."""
    return (_TAILS + 1) / ((_TAILS + 1) * doubt**2 + gaps**2)


def _log_variance(spread: float, least: float = _STEADIEST) -> float:
    return 2 * math.log(max(spread, least))


def _gamma(mean: float, spread: float) -> Processing:
    mean, sd = _rounded(np.array([mean, mean * min(spread, WILDEST / 2)]))
    return Processing("gamma", (("mean", mean), ("sd", sd)))


def _rounded(numbers: Array, digits: int = 6) -> tuple[float, ...]:
    return tuple(float(f"{number:.{digits}g}") for number in numbers)
