"""From a history to the processing time of one piece, and to that of a lot."""

from dataclasses import replace

import numpy as np

from config.history.reading import History
from solver import Processing
from solver.estimate.lot_learning import Sample, fit_lots
from solver.estimate.lots import Lots
from solver.fitting import Fit, fit
from solver.processing import WILDEST

_FEWEST_DRAWN = 30  # fewer draws would misstate the spread


def fit_history_lots(history: History) -> Lots | None:
    """The fixed part, the piece time and the spread. None unless some job had several pieces."""
    if max(history.quantities, default=1) <= 1:
        return None
    pairs = zip(history.quantities, history.durations, strict=True)
    return fit_lots([Sample(pieces, pieces * pace) for pieces, pace in pairs])


def fit_history(history: History) -> Fit:
    """The model's mean is total time over total pieces, so each lot counts by its size."""
    paces, pieces = np.array(history.durations), np.array(history.quantities)
    if not pieces.size or np.ptp(pieces) == 0 or np.ptp(paces) <= 1e-9 * paces.mean():
        return fit(paces)
    shares = pieces / pieces.max()
    shares /= shares.sum()
    mean = float(shares @ paces)
    worth = round(1 / float(shares @ shares))  # as many equal lots would tell as much (Kish)
    if worth >= _FEWEST_DRAWN:
        # Pieces at even steps through the history, each with the pace of its lot.
        drawn = paces[np.searchsorted(np.cumsum(shares), (np.arange(worth) + 0.5) / worth)]
        if np.ptp(drawn) > 1e-9 * mean:
            return fit(drawn * mean / drawn.mean())
    # Lots that are worth one show no spread by their weights, so take at least two.
    worth = max(worth, 2)
    sd = min(
        float(np.sqrt(shares @ (paces - mean) ** 2 * worth / (worth - 1))), 0.99 * WILDEST * mean
    )
    error = float(np.linalg.norm(shares * (paces - mean))) / mean * (worth / (worth - 1)) ** 0.5
    processing = Processing.from_dict(
        {"distribution": "gamma", "mean": float(f"{mean:.6g}"), "sd": float(f"{sd:.6g}")}
    )
    few = (
        f"too few samples to be sure of the mean and the tail: by their sizes, the {paces.size:,} "
        f"lots count as {worth}, where {_FEWEST_DRAWN} or more are wanted; "
        "leave learn = true to refine them"
    )
    processing = replace(processing, mean_error=round(min(error, 1), 6))
    return Fit(processing, {}, (few,) if worth < _FEWEST_DRAWN else ())
